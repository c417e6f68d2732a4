"""Turns a frame into fields, and refuses what the dictionary does not allow.

A client sends the same few sequences of tags all day. The structure of each sequence is therefore checked
once and kept as a plan, which leaves only the values to be checked for each message.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import Any, Final, NoReturn

from optiq_codecs.fix.faults import FixError, RejectReason
from optiq_codecs.fix.model import Field, Fields, Group, Layout, Member, Message
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.plans import Source
from optiq_codecs.fix.values import OutOfRangeError, Time

_PLANS_MAX: Final = 256
_VALUES_MAX: Final = 512  # remembered for each tag
_EVER_NEW: Final = frozenset({"MsgSeqNum", "ClOrdID"})

_Plan = Callable[[list[bytes]], Fields]
_latest_plans: dict[tuple[bytes, int], _Plan] = {}  # by MsgType and number of fields


def decode(frame: bytes) -> Fields:
    """The fields of a frame that a Splitter has passed. Raises FixError for its first fault."""
    pairs = frame.split(b"\x01")
    if len(pairs) < 5 or not pairs[2].startswith(b"35="):
        raise FixError(RejectReason.TAG_OUT_OF_ORDER, 35, "MsgType (35) must be the third field")
    likeness = pairs[2], len(pairs)
    if guess := _latest_plans.get(likeness):
        try:
            return guess(pairs)
        except FixError:
            pass  # it may only have other tags, and if not, its own plan names the fault
    plan = _plan(pairs[2][3:], b"\x01".join([pair.partition(b"=")[0] for pair in pairs[:-1]]))
    if len(_latest_plans) >= _PLANS_MAX:
        _latest_plans.clear()
    _latest_plans[likeness] = plan
    return plan(pairs)


@dataclass(slots=True)
class _Shape:
    """Where the values of a message, or of one group entry, stand in the frame."""

    positions: dict[str, int] = field(default_factory=dict)
    groups: list[tuple[Field, Group, list["_Shape"]]] = field(default_factory=list)

    def text(self, fields: list[Field], source: Source) -> str:
        """An expression for its dict, given the frame's fields as `pairs`."""
        reads = {
            name: f"{source.name(_reader(fields[at]))}(pairs[{at}])" for name, at in self.positions.items()
        }
        for count, group, entries in self.groups:
            found = len(entries)
            listed = f"[{', '.join(entry.text(fields, source) for entry in entries)}]"
            if stated := reads.get(count.name):
                refusal = f"{source.name(partial(_refuse_count, count, group, found))}({stated})"
                allowed = group.entries_min <= found <= group.entries_max
                listed = f"{listed} if {stated} == {found} else {refusal}" if allowed else refusal
            reads[count.name] = listed
        return f"{{{', '.join(f'{name!r}: {read}' for name, read in reads.items())}}}"


def _refuse_count(count: Field, group: Group, found: int, stated: int) -> NoReturn:
    if stated != found:
        explanation = f"{count} is {stated}, but the group has {found} entries"
        raise FixError(RejectReason.WRONG_GROUP_COUNT, count.tag, explanation)
    explanation = f"{count} must be from {group.entries_min} to {group.entries_max}, not {stated}"
    raise FixError(RejectReason.VALUE_OUT_OF_RANGE, count.tag, explanation)


@cache
def _reader(of: Field) -> Callable[[bytes], Any]:
    """Reads `tag=value`. It refuses any other tag, which is what makes it safe to guess a plan."""
    read_kind, tag = of.kind.read, b"%d" % of.tag

    def read(pair: bytes) -> Any:
        found, _, text = pair.partition(b"=")
        if found != tag:
            raise FixError(RejectReason.TAG_OUT_OF_ORDER, of.tag, f"{of} is not in its place")
        if not text:
            raise FixError(RejectReason.TAG_WITHOUT_VALUE, of.tag, f"{of} has no value")
        try:
            return read_kind(text)
        except ValueError as error:
            in_format = isinstance(error, OutOfRangeError)
            reason = RejectReason.VALUE_OUT_OF_RANGE if in_format else RejectReason.WRONG_DATA_FORMAT
            raise FixError(reason, of.tag, f"{of} is {text[:40].decode('latin-1')!r}: {error}") from None

    return read if isinstance(of.kind, Time) or of.name in _EVER_NEW else lru_cache(_VALUES_MAX)(read)


@lru_cache(maxsize=_PLANS_MAX)
def _plan(message_type: bytes, tags: bytes) -> _Plan:
    if not message_type:
        raise FixError(RejectReason.TAG_WITHOUT_VALUE, 35, "MsgType (35) has no value")
    name = message_type[:40].decode("latin-1")
    message = dictionary().messages.get(name)
    if message is None:
        raise FixError(RejectReason.INVALID_MSG_TYPE, 35, f"MsgType (35) {name!r} is not one of Optiq's")
    fields = [_field(tag) for tag in tags.split(b"\x01")]
    if fields[-1].name != "CheckSum":
        raise FixError(RejectReason.TAG_OUT_OF_ORDER, 10, "CheckSum (10) must be the last field")
    source = Source()
    return source.compile("pairs", _Planner(message, fields).plan().text(fields, source))


def _field(tag: bytes) -> Field:
    if not tag.isdigit() or tag.startswith(b"0") or len(tag) > 9:
        explanation = f"{tag[:40].decode('latin-1')!r} is not a tag number"
        raise FixError(RejectReason.INVALID_TAG_NUMBER, 0 if tag == b"0" else None, explanation)
    if int(tag) not in dictionary().fields:
        raise FixError(RejectReason.UNDEFINED_TAG, int(tag), f"tag {int(tag)} is not one of Optiq's")
    return dictionary().fields[int(tag)]


class _Planner:
    """Walks one sequence of tags. Those outside groups may come in any order, the header's first."""

    def __init__(self, message: Message, fields: list[Field]) -> None:
        self._message = message
        self._fields = fields
        self._position = 0
        self._shape = _Shape()
        # Each layout whose members may stand at the top level, and the shape that takes them.
        self._places: list[tuple[Layout, _Shape]] = [
            (dictionary().header, self._shape),
            (message, self._shape),
        ]
        for member in message.members:
            if member.group and member.group.count_optional and member.field not in fields:
                self._shape.groups.append((member.field, member.group, [entry := _Shape()]))
                self._places.append((member.group, entry))

    def plan(self) -> _Shape:
        in_body = False
        while self._position < len(self._fields) - 1:
            current = self._fields[self._position]
            layout, shape = self._place_of(current)
            if current.name in shape.positions:
                raise FixError(RejectReason.TAG_REPEATED, current.tag, f"{current} appears twice")
            in_header = layout is dictionary().header
            if in_header and in_body:
                raise FixError(RejectReason.TAG_OUT_OF_ORDER, current.tag, f"{current} belongs in the header")
            in_body = not in_header
            self._take(layout.by_tag[current.tag], shape)
        for layout, shape in self._places:
            _check_required(layout, shape)
        self._shape.positions["CheckSum"] = self._position
        return self._shape

    def _place_of(self, current: Field) -> tuple[Layout, _Shape]:
        for layout, shape in self._places:
            if current.tag in layout.by_tag:
                return layout, shape
        if current.tag in self._message.nested_tags:
            explanation = f"{current} is outside its repeating group"
            raise FixError(RejectReason.GROUP_FIELDS_OUT_OF_ORDER, current.tag, explanation)
        if current.tag in dictionary().trailer.by_tag:
            raise FixError(RejectReason.TAG_OUT_OF_ORDER, current.tag, f"{current} must be the last field")
        explanation = f"{current} is not part of {self._message.name}"
        raise FixError(RejectReason.TAG_NOT_IN_MESSAGE, current.tag, explanation)

    def _take(self, member: Member, shape: _Shape) -> None:
        shape.positions[member.field.name] = self._position
        self._position += 1
        if member.group:
            shape.groups.append((member.field, member.group, self._entries(member.group)))

    def _entries(self, group: Group) -> list[_Shape]:
        """A group ends at the first tag that is not one of its members."""
        entries: list[_Shape] = []
        last_rank = len(group.members)
        while member := group.by_tag.get(self._fields[self._position].tag):
            rank, current = group.members.index(member), member.field
            if rank == 0:
                entries.append(_Shape())
            elif entries and current.name in entries[-1].positions:
                explanation = f"{current} appears twice in one entry of {group.name}"
                raise FixError(RejectReason.TAG_REPEATED, current.tag, explanation)
            elif rank < last_rank:
                order = " ".join(str(each.field.tag) for each in group.members)
                explanation = f"{current} is out of place: the order in {group.name} is {order}"
                raise FixError(RejectReason.GROUP_FIELDS_OUT_OF_ORDER, current.tag, explanation)
            last_rank = rank
            self._take(member, entries[-1])
        for entry in entries:
            _check_required(group, entry)
        return entries


def _check_required(layout: Layout, shape: _Shape) -> None:
    present = {*shape.positions, *(count.name for count, _, _ in shape.groups)}
    for member in layout.members:
        if member.required and member.field.name not in present:
            explanation = f"{member.field} is required in {layout.name}"
            raise FixError(RejectReason.REQUIRED_TAG_MISSING, member.field.tag, explanation)
