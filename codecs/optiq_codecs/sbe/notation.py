"""Reads the project's own schema notation, which the head of `schemas/oeg.sbe` explains."""

import re
from dataclasses import dataclass, field
from typing import Final, Literal

from optiq_codecs.sbe.errors import SchemaError
from optiq_codecs.sbe.model import (
    STRUCT_CODES,
    Field,
    FieldType,
    GroupLayout,
    MessageLayout,
    SchemaLayout,
    header_number,
    parse_choice,
)

_TEXT_TYPE: Final = re.compile(r"char([0-9]+)")
_CHOICE: Final = re.compile(r"(\w+)=([^@]+)(?:@(.*))?")


@dataclass
class _Line:
    number: int
    indent: int
    words: list[str]
    children: list["_Line"] = field(default_factory=list)


def parse_notation(text: str, source: str) -> SchemaLayout:
    parser = _Parser()
    try:
        return parser.schema(_outline(text))
    except SchemaError as error:
        raise SchemaError(f"{source}: line {parser.line_number}: {error}") from None


def _outline(text: str) -> list[_Line]:
    """The lines as a tree, each under the nearest line above it that is indented less."""
    parents = [_Line(0, -1, [])]
    for number, raw in enumerate(text.splitlines(), start=1):
        if words := raw.partition("#")[0].split():
            line = _Line(number, len(raw) - len(raw.lstrip()), words)
            while parents[-1].indent >= line.indent:
                parents.pop()
            parents[-1].children.append(line)
            parents.append(line)
    return parents[0].children


class _Parser:
    def __init__(self) -> None:
        self.line_number = 1
        self._types = {name: FieldType("number", name) for name in STRUCT_CODES if name != "char"}

    def schema(self, lines: list[_Line]) -> SchemaLayout:
        match self._read(lines[0]) if lines else None:
            case ["schema", schema_id, "version", version], 0:
                header = header_number(schema_id, "the schema id"), header_number(version, "the version")
            case _:
                raise SchemaError("expected 'schema ID version VERSION'")
        messages = []
        for line in lines[1:]:
            match self._read(line):
                case ["enum", name, primitive], 0:
                    self._types[name] = self._choice_type(line, "enum", name, primitive)
                case ["set", name, primitive], 0:
                    self._types[name] = self._choice_type(line, "set", name, primitive)
                case ["message", name, template_id], since:
                    messages.append(self._message(line, name, header_number(template_id, "the id"), since))
                case _:
                    raise SchemaError("expected 'enum NAME TYPE', 'set NAME TYPE' or 'message NAME ID'")
        return SchemaLayout(*header, tuple(messages))

    def _read(self, line: _Line) -> tuple[list[str], int]:
        """A line's words and its `since` version."""
        self.line_number = line.number
        if line.words[-1].startswith("@"):
            return line.words[:-1], header_number(line.words[-1][1:], "a version")
        return line.words, 0

    def _choice_type(self, line: _Line, kind: Literal["enum", "set"], name: str, primitive: str) -> FieldType:
        choices = []
        for child in line.children:
            self.line_number = child.number
            for word in child.words:
                if not (parts := _CHOICE.fullmatch(word)):
                    raise SchemaError(f"expected NAME=VALUE, not {word!r}")
                since = header_number(parts[3] or "0", "a version")
                choices.append(parse_choice(parts[1], parts[2], primitive, since))
        self.line_number = line.number
        return FieldType(kind, primitive, name=name, choices=tuple(choices))

    def _message(self, line: _Line, name: str, template_id: int, since: int) -> MessageLayout:
        fields: list[Field] = []
        groups: list[GroupLayout] = []
        for child in line.children:
            match self._read(child):
                case ["group", group_name], group_since:
                    entry = tuple(self._field(member) for member in child.children)
                    groups.append(GroupLayout(name=group_name, fields=entry, since=group_since))
                case _ if groups:
                    raise SchemaError("a message's fields must come before its groups")
                case _:
                    fields.append(self._field(child))
        self.line_number = line.number
        return MessageLayout(
            name=name, template_id=template_id, fields=tuple(fields), groups=tuple(groups), since=since
        )

    def _field(self, line: _Line) -> Field:
        match self._read(line):
            case [name, type_name], since if not line.children:
                return Field(name, self._type(type_name.removesuffix("?")), type_name.endswith("?"), since)
            case _:
                raise SchemaError("expected 'NAME TYPE', with nothing indented under it")

    def _type(self, name: str) -> FieldType:
        if name not in self._types:
            if not (text := _TEXT_TYPE.fullmatch(name)):
                raise SchemaError(f"the type {name!r} is not defined above")
            self._types[name] = FieldType("text", "char", header_number(text[1], "a length"))
        return self._types[name]
