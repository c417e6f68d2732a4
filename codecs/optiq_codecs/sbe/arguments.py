"""Turns the values that people write into an encoder's arguments, refusing what would not fit."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from optiq_codecs.sbe.errors import EncodeError
from optiq_codecs.sbe.model import ENTRY_COUNT_MAX, Block, FieldType, GroupLayout, MessageLayout
from optiq_codecs.sbe.source import TEXT_CODEC


def checked_arguments(
    layout: MessageLayout, current: MessageLayout, values: Mapping[str, Any]
) -> dict[str, Any]:
    _refuse_unknown(
        layout.name, values, [*_names(layout, current), *layout.used_groups, *current.used_groups]
    )
    arguments = _fields(layout.name, layout, values)
    for name, group in layout.used_groups.items():
        if (entries := values.get(name)) is not None:
            arguments[name] = _entries(
                f"{layout.name}.{name}", group, current.used_groups.get(name, group), entries
            )
    return arguments


def suggestion(name: object, known: Collection[str]) -> str:
    close = difflib.get_close_matches(str(name), known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


def _names(*blocks: Block) -> list[str]:
    return [field.name for block in blocks for field in block.fields]


def _refuse_unknown(place: str, values: Mapping[str, Any], known: Collection[str]) -> None:
    for name in values:
        if name not in known:
            raise EncodeError(f"{place} has no field {name!r}{suggestion(name, known)}")


def _entries(place: str, group: GroupLayout, current: GroupLayout, entries: object) -> list[tuple[Any, ...]]:
    if not isinstance(entries, Sequence) or not all(isinstance(entry, Mapping) for entry in entries):
        raise EncodeError(f"{place}: a group is a list of dicts, not {entries!r}")
    if len(entries) > ENTRY_COUNT_MAX:
        raise EncodeError(f"{place}: {len(entries)} entries are above the limit of {ENTRY_COUNT_MAX}")
    known = _names(group, current)
    rows = []
    for index, entry in enumerate(entries):
        _refuse_unknown(f"{place}[{index}]", entry, known)
        rows.append(tuple(_fields(f"{place}[{index}]", group, entry).values()))
    return rows


def _fields(place: str, block: Block, values: Mapping[str, Any]) -> dict[str, Any]:
    checked = {}
    for field in block.fields:
        value = values.get(field.name)
        try:
            checked[field.name] = None if value is None else _value(field.type, value)
        except EncodeError as error:
            raise EncodeError(f"{place}.{field.name}: {error}") from None
    return checked


def _value(field_type: FieldType, value: object) -> int | str:
    """A number need not be one of an enum's own, so that a test can send an illegal one."""
    if field_type.choices and isinstance(value, str):
        is_character = field_type.is_text and len(value) == 1 and value not in field_type.values
        value = value if is_character else _named(field_type, value)
    elif field_type.kind == "set" and isinstance(value, list | tuple | set | frozenset):
        value = sum({int(_named(field_type, name)) for name in value})
    return _text(field_type, value) if field_type.is_text else _number(field_type, value)


def _named(field_type: FieldType, name: object) -> int | str:
    if not isinstance(name, str) or name not in field_type.values:
        raise EncodeError(f"{name!r} is not one of {', '.join(field_type.values)}")
    return field_type.values[name]


def _text(field_type: FieldType, value: object) -> str:
    if not isinstance(value, str):
        raise EncodeError(f"expected text, not {value!r}")
    try:
        size = len(value.encode(*TEXT_CODEC))
    except UnicodeEncodeError:
        raise EncodeError(f"{value!r} cannot be written in UTF-8") from None
    if size > field_type.size:
        raise EncodeError(f"{value!r} takes {size} bytes, but the field holds {field_type.size}")
    return value


def _number(field_type: FieldType, value: object) -> int:
    if not isinstance(value, int):
        raise EncodeError(f"expected an integer, not {value!r}")
    numbers = field_type.numbers
    if not numbers.start <= value < numbers.stop:
        raise EncodeError(f"{value} is outside the range {numbers.start} to {numbers.stop - 1}")
    return value
