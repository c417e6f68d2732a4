"""A schema and the codecs that are compiled from it, each on its first use."""

import struct
from collections.abc import Mapping
from functools import cache, cached_property
from importlib import resources
from pathlib import Path
from typing import Any, Final

from optiq_codecs.sbe.arguments import checked_arguments, suggestion
from optiq_codecs.sbe.checker import Checker, compile_checker
from optiq_codecs.sbe.decoder import Decoder, compile_decoder
from optiq_codecs.sbe.encoder import Encoder, compile_encoder
from optiq_codecs.sbe.errors import (
    DecodeError,
    EncodeError,
    LengthError,
    SchemaError,
    UnknownTemplateError,
    WrongSchemaError,
)
from optiq_codecs.sbe.framing import (
    BLOCK_SIZE_OFFSET,
    FRAME_SIZE_MAX,
    HEADER,
    HEADER_SIZE,
    SCHEMA_ID_OFFSET,
    TEMPLATE_ID_OFFSET,
    Buffer,
    cut_header,
    read_header,
    short_frame,
)
from optiq_codecs.sbe.message import Message
from optiq_codecs.sbe.model import FieldType, MessageLayout, SchemaLayout
from optiq_codecs.sbe.notation import parse_notation

_unpack_header: Final = HEADER.unpack_from


class Schema:
    """The messages of one interface at one version.

    Callers always write for the built-in version, `current`. A schema that is older drops what it
    lacks when it encodes, and reads it as absent when it decodes.
    """

    def __init__(self, layout: SchemaLayout, current: SchemaLayout | None = None) -> None:
        self.schema_id: Final = layout.schema_id
        self.version: Final = layout.version
        self.messages: Final[Mapping[str, MessageLayout]] = {m.name: m for m in layout.messages}
        self.by_id: Final[Mapping[int, MessageLayout]] = {m.template_id: m for m in layout.messages}
        self._layout = layout
        self._current = current or layout
        self._current_messages = {**self.messages, **{m.name: m for m in self._current.messages}}
        self._older: dict[int, Schema] = {}
        self._encoders: dict[str, Encoder] = {}
        self._decoders: dict[int, Decoder] = {}
        self._checkers: dict[str, Checker] = {}

    def __repr__(self) -> str:
        return f"<Schema version {self.version}, {len(self.messages)} messages>"

    @cached_property
    def types(self) -> Mapping[str, FieldType]:
        """The enums and bit sets, by their XML names less the `_enum` or `_set`."""
        blocks = (block for message in self.messages.values() for block in (message, *message.groups))
        return {field.type.name: field.type for block in blocks for field in block.fields if field.type.name}

    def at_version(self, version: int) -> "Schema":
        """This schema without the messages, groups, fields and values added after `version`."""
        if version < 0:
            raise SchemaError(f"a version cannot be negative, as {version} is")
        if version >= self.version:
            return self
        if version not in self._older:
            self._older[version] = Schema(self._layout.at_version(version), self._current)
        return self._older[version]

    def encoder(self, name: str) -> Encoder:
        """The fast, trusting way to write a message: keyword arguments in, the whole frame out.

        An omitted or None field is null. A group is a sequence of tuples in field order. Text that
        is too long is cut to fit. Arguments may also be positional, in the built-in schema's order,
        which is about twice as fast when there are more than 15.
        """
        if name not in self._encoders:
            layout, current = self._message(name), self._current_messages[name]
            self._encoders[name] = compile_encoder(layout, current, self.schema_id, self.version)
        return self._encoders[name]

    def encode(self, name: str, values: Mapping[str, Any] | None = None) -> bytes:
        """The checked way: entries are dicts, and enum values and set bits may be given by name."""
        arguments = checked_arguments(self._message(name), self._current_messages[name], values or {})
        try:
            return self.encoder(name)(**arguments)
        except struct.error:
            raise EncodeError(f"{name} would be longer than a frame's {FRAME_SIZE_MAX} bytes") from None

    def checker(self, name: str, entry_counts: Mapping[str, range] | None = None) -> Checker:
        """A function that gives the first missing or invalid field of a decoded message, or None.

        No template limits the number of a group's entries, but `entry_counts` can.
        """
        if entry_counts:
            return compile_checker(self._message(name), entry_counts)
        if name not in self._checkers:
            self._checkers[name] = compile_checker(self._message(name), {})
        return self._checkers[name]

    def decode(self, buffer: Buffer, offset: int = 0) -> Message:
        """The message whose frame starts at `offset`. Bytes after the frame are left alone."""
        try:
            frame_size, block_size, template_id, schema_id, version = _unpack_header(buffer, offset)
        except struct.error:
            raise cut_header(buffer) from None
        end = offset + frame_size
        start = offset + HEADER_SIZE
        if start + block_size > end or end > len(buffer) or schema_id != self.schema_id:
            raise self._bad_header(buffer, offset)
        decoder = self._decoders.get(template_id) or self._compile_decoder(template_id, offset)
        return decoder(buffer, start, block_size, end, version)

    def _message(self, name: str) -> MessageLayout:
        if name not in self.messages:
            hint = suggestion(name, self.messages)
            raise SchemaError(f"version {self.version} of the schema has no message {name!r}{hint}")
        return self.messages[name]

    def _compile_decoder(self, template_id: int, offset: int) -> Decoder:
        if (layout := self.by_id.get(template_id)) is None:
            raise UnknownTemplateError(offset + TEMPLATE_ID_OFFSET, f"no message has the id {template_id}")
        self._decoders[template_id] = compile_decoder(layout, self._current_messages[layout.name])
        return self._decoders[template_id]

    def _bad_header(self, buffer: Buffer, offset: int) -> DecodeError:
        frame_size, block_size, _, schema_id, _ = read_header(buffer, offset)
        if frame_size < HEADER_SIZE:
            return short_frame(offset, frame_size)
        if frame_size > (left := len(buffer) - offset):
            return LengthError(offset, f"the frame states {frame_size} bytes, but the data has {left}")
        if schema_id != self.schema_id:
            cause = f"the schema id is {schema_id}, not {self.schema_id}"
            return WrongSchemaError(offset + SCHEMA_ID_OFFSET, cause)
        cause = f"the block states {block_size} bytes, but the frame has {frame_size - HEADER_SIZE} left"
        return LengthError(offset + BLOCK_SIZE_OFFSET, cause)


def order_entry_schema(template: Path | None = None) -> Schema:
    """The order entry gateway's schema: the built-in one, or that of a Euronext XML template."""
    return _load("oeg.sbe", template)


def market_data_schema(template: Path | None = None) -> Schema:
    """The market data gateway's schema: the built-in one, or that of a Euronext XML template."""
    return _load("mdg.sbe", template)


@cache
def _load(resource: str, template: Path | None) -> Schema:
    ours = _built_in_layout(resource)
    if template is None:
        return Schema(ours)
    # Most runs never need the XML parser, so they do not pay for its import.
    from optiq_codecs.sbe.template import parse_template, require_same_lineage

    theirs = parse_template(template)
    require_same_lineage(template, theirs, ours)
    return Schema(theirs, ours)


@cache
def _built_in_layout(resource: str) -> SchemaLayout:
    text = resources.files("optiq_codecs.schemas").joinpath(resource).read_text(encoding="utf-8")
    return parse_notation(text, resource)
