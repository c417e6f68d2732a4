"""The neutral description of a schema, which the parsers produce and the codecs are built from."""

import keyword
import re
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Final, Literal, Self

from optiq_codecs.sbe.errors import SchemaError

Kind = Literal["number", "text", "enum", "set"]

STRUCT_CODES: Final = {
    "u8": "B",
    "u16": "H",
    "u32": "I",
    "u64": "Q",
    "i8": "b",
    "i16": "h",
    "i32": "i",
    "i64": "q",
    "char": "s",
}
ENTRY_SIZE_MAX: Final = 255
ENTRY_COUNT_MAX: Final = 254

# Names become identifiers in generated code, whose own all start with an underscore.
_NAME: Final = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_RESERVED_NAMES: Final = frozenset({"template_id", "message_name", "acting_version", "to_dict"})


@dataclass(frozen=True)
class Choice:
    """A value of an enum, or the position of a bit in a set."""

    name: str
    value: int | str
    since: int = 0


@dataclass(frozen=True)
class FieldType:
    kind: Kind
    primitive: str
    length: int = 1
    name: str = ""
    choices: tuple[Choice, ...] = ()

    def __post_init__(self) -> None:
        if self.primitive not in STRUCT_CODES:
            raise SchemaError(f"{self.primitive!r} is not a supported encoding")
        if self.length < 1 or (self.length > 1 and self.kind != "text"):
            raise SchemaError(f"a length of {self.length} is not supported for this type")
        if self.kind == "set" and not self.primitive.startswith("u"):
            raise SchemaError("a bit set needs an unsigned encoding")
        for choice in self.choices:
            if not self._holds(choice.value):
                raise SchemaError(f"{choice.name!r} = {choice.value!r} does not fit {self.primitive}")

    def _holds(self, value: int | str) -> bool:
        if isinstance(value, str):
            return len(value.encode()) == 1
        if self.kind == "set":
            return 0 <= value < 8 * self.size
        return value in self.numbers or value == self.null

    @property
    def is_text(self) -> bool:
        """Whether values are `str`: text, and enums of characters."""
        return self.primitive == "char"

    @cached_property
    def struct_code(self) -> str:
        return f"{self.length}s" if self.is_text else STRUCT_CODES[self.primitive]

    @cached_property
    def size(self) -> int:
        return struct.calcsize(f"<{self.struct_code}")

    @cached_property
    def null(self) -> int | bytes:
        """What `struct` packs for an absent value."""
        if self.is_text:
            return b""
        if self.kind == "set":
            return 0
        return self.numbers.start - 1 if self.primitive.startswith("i") else self.numbers.stop

    @cached_property
    def numbers(self) -> range:
        """The integers that fit, less the one that stands for null."""
        span = 1 << 8 * self.size
        if self.kind == "set":
            return range(span)
        return range(1 - span // 2, span // 2) if self.primitive.startswith("i") else range(span - 1)

    @cached_property
    def values(self) -> Mapping[str, int | str]:
        """An enum's values, or a set's bit masks, by name."""
        if self.kind == "set":
            return {choice.name: 1 << int(choice.value) for choice in self.choices}
        return {choice.name: choice.value for choice in self.choices}

    def describe(self, value: object) -> str:
        """The value as people read it: with an enum's or a set's names in place of numbers."""
        if self.kind == "set" and isinstance(value, int) and value:
            names = {choice.value: choice.name for choice in self.choices}
            bits = (bit for bit in range(value.bit_length()) if value >> bit & 1)
            return "|".join(names.get(bit, f"bit{bit}") for bit in bits)
        if self.kind == "enum":
            return next((choice.name for choice in self.choices if choice.value == value), repr(value))
        return repr(value)

    def at_version(self, version: int) -> Self:
        choices = tuple(choice for choice in self.choices if choice.since <= version)
        return self if len(choices) == len(self.choices) else replace(self, choices=choices)


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    optional: bool = False
    since: int = 0


@dataclass(frozen=True, kw_only=True)
class Block:
    """Fields packed one after another: a group's entry, or the root of a message."""

    name: str
    fields: tuple[Field, ...]
    since: int = 0

    def __post_init__(self) -> None:
        _check_names([self.name])
        _check_names(field.name for field in self.fields)

    @cached_property
    def struct_codes(self) -> str:
        return "".join(field.type.struct_code for field in self.fields)

    @cached_property
    def size(self) -> int:
        return sum(field.type.size for field in self.fields)

    def at_version(self, version: int) -> Self:
        kept = (field for field in self.fields if field.since <= version)
        return replace(self, fields=tuple(replace(f, type=f.type.at_version(version)) for f in kept))


@dataclass(frozen=True, kw_only=True)
class GroupLayout(Block):
    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size > ENTRY_SIZE_MAX:
            raise SchemaError(f"an entry of {self.size} bytes is above the limit of {ENTRY_SIZE_MAX}")


@dataclass(frozen=True, kw_only=True)
class MessageLayout(Block):
    template_id: int
    groups: tuple[GroupLayout, ...] = ()

    def __post_init__(self) -> None:
        _check_names([self.name])
        _check_names([*(field.name for field in self.fields), *(group.name for group in self.groups)])

    @cached_property
    def used_groups(self) -> Mapping[str, GroupLayout]:
        """The groups that can hold something, by name: all but the NotUsedGroup placeholders."""
        return {group.name: group for group in self.groups if group.fields}

    def at_version(self, version: int) -> Self:
        groups = tuple(group.at_version(version) for group in self.groups if group.since <= version)
        return replace(super().at_version(version), groups=groups)


@dataclass(frozen=True)
class SchemaLayout:
    schema_id: int
    version: int
    messages: tuple[MessageLayout, ...]

    def __post_init__(self) -> None:
        _check_names(message.name for message in self.messages)
        owners: dict[int, MessageLayout] = {}
        for message in self.messages:
            owner = owners.setdefault(message.template_id, message)
            if owner is not message:
                raise SchemaError(f"{owner.name} and {message.name} share the id {message.template_id}")

    def at_version(self, version: int) -> Self:
        kept = (message.at_version(version) for message in self.messages if message.since <= version)
        return replace(self, version=version, messages=tuple(kept))


def header_number(text: str, meaning: str) -> int:
    """A version, id or length from a schema file. None of them can pass a header's 16 bits."""
    if not re.fullmatch(r"[0-9]{1,5}", text) or int(text) > 0xFFFF:
        raise SchemaError(f"{meaning} must be a number from 0 to 65535, not {text!r}")
    return int(text)


def parse_choice(name: str, text: str, primitive: str, since: int) -> Choice:
    if primitive == "char":
        return Choice(name, text, since)
    if not re.fullmatch(r"-?[0-9]{1,20}", text):
        raise SchemaError(f"the value of {name!r} must be a number, not {text!r}")
    return Choice(name, int(text), since)


def _check_names(names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if not _NAME.fullmatch(name) or keyword.iskeyword(name) or name in _RESERVED_NAMES:
            raise SchemaError(f"{name!r} cannot be used as a name")
        if name in seen:
            raise SchemaError(f"the name {name!r} is used twice")
        seen.add(name)
