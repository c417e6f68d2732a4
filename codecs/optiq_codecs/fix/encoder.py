"""Turns fields into bytes, in the dictionary's order. A field whose value is None is left out.

As in the decoder, each set of names is checked once and kept as a plan.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any, Final

from optiq_codecs.fix.framing import seal
from optiq_codecs.fix.model import Fields, Group, Layout, Member, Message
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.plans import Source
from optiq_codecs.fix.values import SECOND_NS, Number, Text, Time, second_template

_Writer = Callable[[Any], bytes]

_PLANS_MAX: Final = 1024
# Their values are not worth remembering.
_EVER_NEW: Final = frozenset(
    {"ClOrdID", "OrigClOrdID", "OrderID", "OrderPriority", "ExecID"}
    | {"ClientMessageSendingTime", "BookINTime", "TransactTime"}
)
_FRAMING: Final = frozenset({"BeginString", "BodyLength", "CheckSum"})


def encode(fields: Fields) -> bytes:
    """A whole frame from header and body fields. Raises ValueError for what the dictionary does not allow."""
    content = {name: value for name, value in fields.items() if name not in _FRAMING}
    return seal(_write(_with_header(fields.get("MsgType")), content))


def encode_body(message_type: str, fields: Fields) -> bytes:
    """What follows the required header fields. A group may be given as the bytes from `encode_group`."""
    return _write(_with_optional_header(message_type), fields)


def encode_group(message_type: str, name: str, entries: Sequence[Fields]) -> bytes:
    """One repeating group of a message, for a caller that will send it many times."""
    return _writer(_message(message_type).by_name[name])(entries)


def fit(name: str, value: Any) -> Any:
    """A value from another protocol as the field can carry it, or None where FIX has no form for it."""
    if value is None:
        return None
    kind = dictionary().by_name[name].kind
    if isinstance(kind, Text) and isinstance(value, str):
        value = value.replace("\x01", " ").encode(errors="replace")[: kind.length_max].decode(errors="ignore")
    try:
        kind.write(value)
    except ValueError:
        return None
    return value


def _message(message_type: str) -> Message:
    if message_type not in dictionary().messages:
        raise ValueError(f"MsgType {message_type!r} is not one of Optiq's")
    return dictionary().messages[message_type]


@cache
def _with_header(message_type: str) -> Layout:
    message = _message(message_type)
    header = [member for member in dictionary().header.members if member.field.name not in _FRAMING]
    return Layout(message.name, (*header, *message.members))


@cache
def _with_optional_header(message_type: str) -> Layout:
    message = _message(message_type)
    header = [member for member in dictionary().header.members if not member.required]
    return Layout(message.name, (*header, *message.members))


def _write(layout: Layout, fields: Fields) -> bytes:
    return _plan(layout, tuple(fields))(*fields.values())


@lru_cache(maxsize=_PLANS_MAX)
def _plan(layout: Layout, names: tuple[str, ...]) -> Callable[..., bytes]:
    for name in names:
        if name not in layout.by_name:
            raise ValueError(f"{name} is not part of {layout.name}")
    for member in layout.members:
        if member.required and member.field.name not in names:
            raise ValueError(f"{member.field} is required in {layout.name}")
    source = Source()
    pieces = [_piece(member, source) for member in layout.members if member.field.name in names]
    return source.compile(", ".join(names), f"b''.join([{', '.join(pieces)}])")


def _piece(member: Member, source: Source) -> str:
    """An expression for a member's bytes, given its value under its name. The usual case needs no call."""
    value, kind = member.field.name, member.field.kind
    general = f"{source.name(_writer(member))}({value})"
    if member.group:
        return f"{value} if type({value}) is bytes else {general}"
    if isinstance(kind, Number) and value in _EVER_NEW:
        usual = f"type({value}) is int and {kind.low} <= {value} <= {kind.high}"
        return f"b'{member.field.tag}=%d\\x01' % {value} if {usual} else {general}"
    if isinstance(kind, Time) and value in _EVER_NEW:
        tag = member.field.tag
        template = source.name(lru_cache(4)(lambda second: b"%d=%b\x01" % (tag, second_template(second))))
        usual = f"type({value}) is int and 0 <= {value} < {1 << 64}"
        return f"{template}({value} // {SECOND_NS}) % ({value} % {SECOND_NS}) if {usual} else {general}"
    return general


@cache
def _writer(member: Member) -> _Writer:
    if member.group:
        return partial(_write_group, member, member.group)
    template = b"%d=%%b\x01" % member.field.tag
    write_kind = member.field.kind.write

    @lru_cache(maxsize=256)
    def write(value: Any) -> bytes:
        if value is None and not member.required:
            return b""
        try:
            return template % write_kind(value)
        except ValueError as error:
            raise ValueError(f"{member.field} is {value!r}: {error}") from None

    return write


def _write_group(member: Member, group: Group, entries: Sequence[Fields] | bytes | None) -> bytes:
    if isinstance(entries, bytes):
        return entries
    if not entries and not member.required:
        return b""
    if not entries or not group.entries_min <= len(entries) <= group.entries_max:
        raise ValueError(f"{member.field} must have from {group.entries_min} to {group.entries_max} entries")
    written = [_write(group, entry) for entry in entries]
    return b"%d=%d\x01%b" % (member.field.tag, len(entries), b"".join(written))
