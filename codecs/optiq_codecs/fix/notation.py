"""Reads the dictionary from its notation, which each file in `schemas/*.fix` explains at its top."""

import re
from collections import deque
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Final, cast

from optiq_codecs.fix import values
from optiq_codecs.fix.model import Dictionary, Field, Flow, Group, Layout, Member, Message

_FILES: Final = ("fields.fix", "messages.fix")
_KIND: Final = re.compile(r"(\w+)(?:\((-?\d+)(?:\.\.(\d+))?\))?")
_MEMBER: Final = re.compile(r"(\w+)([*~]?)(?:\((\d+)\.\.(\d+)\))?")
_TOKEN: Final = re.compile(r"[\[\]]|[^\s\[\]]+")

# Each range leaves out the value that means "absent" in SBE. Numbers wider than 31 bits are typed as text,
# because the INT of QuickFIX has 32.
_PLAIN_KINDS: Final[dict[str, values.Kind]] = {
    "uint8": values.Number(0, 2**8 - 2, "INT"),
    "uint16": values.Number(0, 2**16 - 2, "INT"),
    "uint32": values.Number(0, 2**32 - 2, "STRING"),
    "uint64": values.Number(0, 2**64 - 2, "STRING"),
    "int32": values.Number(1 - 2**31, 2**31 - 1, "STRING"),
    "int64": values.Number(1 - 2**63, 2**63 - 1, "STRING"),
    "id32": values.Identifier(0, 2**32 - 2, "STRING"),
    "id64": values.Identifier(0, 2**64 - 2, "STRING"),
    "price": values.Number(1 - 2**63, 2**63 - 1, "PRICE"),
    "quantity": values.Number(0, 2**64 - 2, "QTY"),
    "remainder": values.Number(-1, 2**64 - 2, "QTY"),
    "sequence": values.Number(1, 2**32 - 2, "SEQNUM"),
    "count": values.Number(0, 2**31 - 1, "NUMINGROUP"),
    "bool": values.Boolean(),
    "date": values.Date(),
    "time": values.Time(),
}


@cache
def dictionary() -> Dictionary:
    folder = resources.files("optiq_codecs.schemas")
    return parse("\n".join(folder.joinpath(name).read_text(encoding="utf-8") for name in _FILES))


def parse(text: str) -> Dictionary:
    reader = _Reader()
    for statement in _statements(text):
        try:
            reader.read(deque(_TOKEN.findall(statement)))
        except (ValueError, LookupError) as error:
            raise ValueError(f"FIX dictionary, {' '.join(statement.split()[:3])!r}: {error}") from None
    return reader.finish()


def _statements(text: str) -> Iterator[str]:
    for statement in re.split(r"\n(?=\S)", text):
        if statement.strip() and not statement.startswith("#"):
            yield statement


def _kind(word: str, choices: list[str]) -> values.Kind:
    match = _KIND.fullmatch(word)
    name, first, second = match.groups() if match else (word, None, None)
    meanings = dict(choice.rsplit("=", 1) for choice in choices)
    if name == "int" and first and second:
        return values.Number(int(first), int(second), "INT")
    if name == "int":
        return values.Choice({int(value): meaning for value, meaning in meanings.items()}, "INT")
    if name == "char":
        return values.Choice(meanings, "CHAR" if max(map(len, meanings)) == 1 else "STRING")
    if name == "text" and first:
        return values.Text(int(first))
    if name == "flags" and first:
        return values.Flags(int(first))
    if word not in _PLAIN_KINDS:
        raise ValueError(f"unknown kind {word}")
    return _PLAIN_KINDS[word]


class _Reader:
    def __init__(self) -> None:
        self._fields: dict[str, Field] = {}
        self._blocks: dict[str, tuple[Member, ...]] = {}
        self._groups: dict[str, tuple[Member, ...]] = {}
        self._messages: dict[str, Message] = {}

    def read(self, tokens: deque[str]) -> None:
        keyword, key = tokens.popleft(), tokens.popleft()
        match keyword:
            case "field":
                name, kind, *choices = tokens
                self._fields[name] = Field(int(key), name, _kind(kind, choices))
            case "block":
                self._blocks[key] = self._members(tokens)
            case "group":
                self._groups[key] = self._members(tokens)
            case "message":
                name, flow = tokens.popleft(), cast(Flow, tokens.popleft())
                self._messages[key] = Message(name, self._members(tokens), key, flow)
            case _:
                raise ValueError(f"unknown keyword {keyword}")

    def finish(self) -> Dictionary:
        header, trailer = (Layout(name, self._blocks[name]) for name in ("Header", "Trailer"))
        return Dictionary(
            {field.tag: field for field in self._fields.values()}, header, trailer, self._messages
        )

    def _members(self, tokens: deque[str]) -> tuple[Member, ...]:
        members: list[Member] = []
        while tokens and (token := tokens.popleft()) != "]":
            members += self._blocks.get(token) or [self._member(token, tokens)]
        return tuple(members)

    def _member(self, token: str, tokens: deque[str]) -> Member:
        match = _MEMBER.fullmatch(token)
        if match is None or match[1] not in self._fields:
            raise ValueError(f"unknown field {token}")
        name, mark, low, high = match.groups()
        if low is None:
            return Member(self._fields[name], bool(mark))
        if tokens and tokens[0] == "[":
            tokens.popleft()
            members = self._members(tokens)
        else:
            members = self._groups[name]
        return Member(self._fields[name], bool(mark), Group(name, members, int(low), int(high), mark == "~"))
