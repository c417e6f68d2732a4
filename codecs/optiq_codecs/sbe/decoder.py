"""Compiles a message's layout into a function from bytes to a `Message`.

The lengths on the wire decide where things are, so a sender of any version is understood.
"""

import struct
from collections.abc import Callable
from functools import partial

from optiq_codecs.sbe.errors import LengthError
from optiq_codecs.sbe.framing import Buffer
from optiq_codecs.sbe.message import Message, absent_value, entry_class, message_class
from optiq_codecs.sbe.model import Block, Field, GroupLayout, MessageLayout
from optiq_codecs.sbe.source import TEXT_CODEC, FunctionSource

# Takes the buffer, the block's offset and size, the frame's end and the sender's version.
Decoder = Callable[[Buffer, int, int, int, int], Message]


def compile_decoder(layout: MessageLayout, current: MessageLayout) -> Decoder:
    source = FunctionSource(f"decode_{layout.name}", "_buffer, _at, _size, _end, _version")
    source.add(f"_message = {source.bind(message_class(layout, current))}()")
    source.add("_message.acting_version = _version")
    _read_block(source, layout, "_message")
    source.add("_last = _end - 1")
    for group in layout.groups:
        _read_group(source, group, current.used_groups.get(group.name, group))
    with source.block("if _at != _end"):
        source.add(f"{source.bind(_skip_unknown_groups)}(_buffer, _at, _end)")
    source.add("return _message")
    return source.build()


def _read_block(source: FunctionSource, block: Block, record: str) -> None:
    if block.fields:
        variables = [f"_{index}" for index in range(len(block.fields))]
        whole = source.bind(struct.Struct(f"<{block.struct_codes}").unpack_from)
        short = source.bind(partial(_unpack_short_block, block))
        source.add(
            f"{', '.join(variables)}, = "
            f"{whole}(_buffer, _at) if _size >= {block.size} else {short}(_buffer, _at, _size)"
        )
        for field, variable in zip(block.fields, variables, strict=True):
            source.add(f"{record}.{field.name} = {_value(field, variable)}")
    source.add("_at += _size")


def _value(field: Field, variable: str) -> str:
    if field.type.is_text:
        return f"{variable}.rstrip(b'\\0').decode{TEXT_CODEC} or None"
    if field.type.kind == "set":
        return variable
    return f"None if {variable} == {field.type.null!r} else {variable}"


def _read_group(source: FunctionSource, group: GroupLayout, current: GroupLayout) -> None:
    """Steps two bytes on even for a group beyond the frame's end, which saves a test for each group."""
    with source.block("if _at < _last and (_count := _buffer[_at + 1])"):
        source.add("_size = _buffer[_at]", "_at += 2")
        with source.block("if _at + _size * _count > _end"):
            source.add(f"raise {source.bind(_overrun)}({group.name!r}, _buffer, _at - 2, _end)")
        if group.fields:
            source.add(f"_message.{group.name} = _entries = []")
            with source.block("while _count"):
                source.add(f"_entry = {source.bind(entry_class(group, current))}()")
                _read_block(source, group, "_entry")
                source.add("_entries.append(_entry)", "_count -= 1")
        else:
            source.add("_at += _size * _count")
    with source.block("else"):
        source.add("_at += 2")
        if group.fields:
            source.add(f"_message.{group.name} = ()")


def _unpack_short_block(block: Block, buffer: Buffer, at: int, size: int) -> list[int | bytes | None]:
    """An older sender's block, which stops after fewer fields."""
    end = at + size
    values: list[int | bytes | None] = []
    for field in block.fields:
        if at >= end:
            values.append(b"" if field.type.is_text else absent_value(field))
        elif at + field.type.size > end:
            raise LengthError(at, f"the length of {block.name}, {size} bytes, ends inside {field.name}")
        else:
            values += struct.unpack_from(f"<{field.type.struct_code}", buffer, at)
        at += field.type.size
    return values


def _skip_unknown_groups(buffer: Buffer, at: int, end: int) -> None:
    """A newer sender's extra groups must still add up to the frame."""
    while at < end - 1:
        following = at + 2 + buffer[at] * buffer[at + 1]
        if following > end:
            raise _overrun("an unknown group", buffer, at, end)
        at = following
    if (at - end) % 2:
        raise LengthError(end - 1, "the frame ends inside a group's 2-byte header")


def _overrun(name: str, buffer: Buffer, at: int, end: int) -> LengthError:
    size, count, left = buffer[at], buffer[at + 1], end - at - 2
    return LengthError(at, f"{name} states {count} entries of {size} bytes, but the frame has {left} left")
