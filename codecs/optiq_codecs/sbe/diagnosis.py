"""The slow codec, for people: a `construct` form of each message, and a frame explained field by field.

Importing `construct` takes time, so `optiq_codecs.sbe` does not import this module.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, Final

import construct as cs
from construct.core import stream_iseof

from optiq_codecs.sbe.errors import DecodeError
from optiq_codecs.sbe.framing import HEADER_SIZE, TEMPLATE_ID_OFFSET
from optiq_codecs.sbe.message import absent_value
from optiq_codecs.sbe.model import Block, FieldType, GroupLayout
from optiq_codecs.sbe.schema import Schema, market_data_schema, order_entry_schema
from optiq_codecs.sbe.source import TEXT_CODEC

_HEADER_FIELDS: Final = ("frame", "blockLength", "templateId", "schemaId", "version")
_HEX_BYTES_MAX: Final = 8
_UNKNOWN_GROUP: Final = GroupLayout(name="UnknownGroup", fields=())


@dataclass(frozen=True, slots=True)
class Reading:
    """One field as found on the wire. A group's fields are named like `Updates[0].price`."""

    offset: int
    size: int
    name: str
    value: object
    text: str


@dataclass(frozen=True, slots=True)
class Explanation:
    """What could be read of a frame and, if it is broken or illegal, where and why."""

    frame: bytes
    message_name: str | None
    readings: list[Reading]
    fault: DecodeError | None

    def __str__(self) -> str:
        width = max((len(reading.name) for reading in self.readings), default=0)
        lines = [f"{self.message_name or 'Unknown message'}, {len(self.frame)} bytes"]
        for reading in self.readings:
            end = reading.offset + reading.size
            raw = self.frame[reading.offset : end]
            shown = raw[:_HEX_BYTES_MAX].hex(" ") + ("..." if len(raw) > _HEX_BYTES_MAX else "")
            mark = ">" if self.fault and reading.offset <= self.fault.offset < end else " "
            lines.append(f"{mark}{reading.offset:5}  {shown:26}  {reading.name:{width}}  {reading.text}")
        if self.fault:
            lines.append(f"Fault at {self.fault}")
        return "\n".join(lines)


def explain(frame: bytes, schema: Schema | None = None) -> Explanation:
    """Never raises, whatever the bytes. With no schema, the template id picks a built-in one."""
    template_id = int.from_bytes(frame[TEMPLATE_ID_OFFSET : TEMPLATE_ID_OFFSET + 2], "little")
    if schema is None:
        schema = market_data_schema() if template_id in market_data_schema().by_id else order_entry_schema()
    layout = schema.by_id.get(template_id) if len(frame) >= HEADER_SIZE else None
    readings: list[Reading] = []
    # The readings stop where construct does; the fast decoder words the cause.
    with suppress(cs.ConstructError):
        form = message_form(schema, layout.name) if layout else cs.Struct(*_header())
        form.parse(frame, readings=readings)
    return Explanation(frame, layout.name if layout else None, readings, _fault(schema, frame, readings))


def _fault(schema: Schema, frame: bytes, readings: list[Reading]) -> DecodeError | None:
    try:
        message = schema.decode(frame)
    except DecodeError as error:
        return error
    if (fault := schema.checker(message.message_name)(message)) is None:
        return None
    if fault.group is None:
        names = [fault.field]
    else:
        names = [f"{fault.group}[{i}].{fault.field}" for i in range(len(getattr(message, fault.group)))]
    offsets = (r.offset for r in readings if r.name in names and r.value == fault.value)
    # A field that was cut off has no reading, so the length that cut it is to blame.
    length_name = f"{fault.group}.blockLength" if fault.group else "blockLength"
    return DecodeError(next(offsets, next(r.offset for r in readings if r.name == length_name)), str(fault))


@cache
def message_form(schema: Schema, name: str) -> Any:
    """A `construct` that parses a whole frame to the dict of `Message.to_dict`, and builds one from it."""
    layout = schema.messages[name]

    def wrap(values: Mapping[str, Any], _context: Any) -> dict[str, Any]:
        groups = {group.name: values.get(group.name) or [] for group in layout.groups}
        size = sum(2 + group.size * len(groups[group.name]) for group in layout.groups)
        header = HEADER_SIZE + layout.size + size, layout.size, layout.template_id, schema.schema_id
        body = {"_block": values, **groups, "_unknown": None}
        return {**dict(zip(_HEADER_FIELDS, (*header, schema.version), strict=True)), "body": body}

    def unwrap(parsed: Any, _context: Any) -> dict[str, Any]:
        return {**parsed.body["_block"], **{name: parsed.body[name] for name in layout.used_groups}}

    body = cs.Struct(
        "_block" / cs.FixedSized(cs.this._.blockLength, _block(layout, lambda _: "")),
        *(
            group.name / cs.IfThenElse(_has_more, _group(group), cs.Computed(lambda _: []))
            for group in layout.groups
        ),
        "_unknown" / cs.If(_has_unread, cs.RepeatUntil(_is_last, _group(_UNKNOWN_GROUP))),
    )
    frame = cs.Struct(
        *_header(),
        cs.Check(cs.this.templateId == layout.template_id),
        cs.Check(cs.this.schemaId == schema.schema_id),
        "body" / cs.FixedSized(cs.this.frame - HEADER_SIZE, body),
    )
    return cs.ExprAdapter(frame, unwrap, wrap)


def _header() -> list[Any]:
    return [name / _length(cs.Int16ul, name) for name in _HEADER_FIELDS]


def _group(group: GroupLayout) -> Any:
    entry = _block(group, lambda context: f"{group.name}[{context._index}].")
    form = cs.Struct(
        "size" / _length(cs.Int8ul, f"{group.name}.blockLength"),
        "count" / _length(cs.Int8ul, f"{group.name}.numInGroup"),
        "entries" / cs.Array(cs.this.count, cs.FixedSized(cs.this.size, entry)),
    )
    return cs.ExprAdapter(
        form,
        lambda parsed, _: list(parsed.entries),
        lambda entries, _: {"size": group.size, "count": len(entries), "entries": entries},
    )


def _block(block: Block, prefix: Callable[[Any], str]) -> Any:
    members = []
    for field in block.fields:
        form = _recorded(_field(field.type), field.type.size, prefix, field.name, field.type.describe)
        members.append(field.name / cs.IfThenElse(_has_more, form, cs.Computed(absent_value(field))))
    names = [field.name for field in block.fields]
    return cs.ExprAdapter(
        cs.Struct(*members),
        lambda parsed, _: {name: parsed[name] for name in names},
        lambda values, _: {name: values.get(name) for name in names},
    )


def _field(field_type: FieldType) -> Any:
    if field_type.is_text:
        return cs.ExprAdapter(
            cs.Bytes(field_type.size),
            lambda raw, _: raw.rstrip(b"\0").decode(*TEXT_CODEC) or None,
            lambda text, _: (text or "").encode(*TEXT_CODEC).ljust(field_type.size, b"\0"),
        )
    return cs.ExprAdapter(
        cs.BytesInteger(field_type.size, signed=field_type.numbers.start < 0, swapped=True),
        lambda number, _: None if number == field_type.null and field_type.kind != "set" else number,
        lambda number, _: field_type.null if number is None else number,
    )


def _length(integer: Any, name: str) -> Any:
    return _recorded(integer, integer.sizeof(), lambda _: "", name, str)


def _recorded(
    form: Any, size: int, prefix: Callable[[Any], str], name: str, describe: Callable[[object], str]
) -> Any:
    """`form`, which also notes what it parsed when the caller passed a list as `readings`."""

    def record(value: object, context: Any) -> None:
        if (readings := context._params.get("readings")) is not None:
            text = "null" if value is None else describe(value)
            readings.append(Reading(context._io.tell() - size, size, prefix(context) + name, value, text))

    # Naming a hooked form would copy its hook and run it twice, so it is wrapped first.
    return cs.Subconstruct(form * record)


def _has_more(context: Any) -> bool:
    """An older sender's block or frame stops early."""
    return bool(context._building) or _has_unread(context)


def _has_unread(context: Any) -> bool:
    return bool(context._parsing) and not stream_iseof(context._io)


def _is_last(_group: object, _groups: object, context: Any) -> bool:
    return not _has_unread(context)
