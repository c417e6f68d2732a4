"""A line of the message log."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Final, Literal

Kind = Literal["in", "out", "refusal", "note"]
Pair = tuple[str, str]

_CHARACTERS_MAX: Final = 500


@dataclass(eq=False)
class Entry:
    time_ns: int
    kind: Kind
    session: str
    describe: Callable[[], tuple[str, list[Pair]]]  # put off, as most entries are never looked at
    id: int = 0

    @cached_property
    def content(self) -> tuple[str, list[Pair]]:
        """The message's name and its fields."""
        name, fields = self.describe()
        return name, [(printable(key), printable(value)) for key, value in fields]

    @cached_property
    def searchable(self) -> str:
        name, fields = self.content
        return " ".join([self.session, name, *(f"{key}={value}" for key, value in fields)]).casefold()


def remark(time_ns: int, kind: Kind, session: str, text: str) -> Entry:
    """An entry in the exchange's own words."""
    return Entry(time_ns, kind, session, lambda: (kind.title(), [("text", text)]))


def printable(text: str) -> str:
    """Escapes controls, and bytes that were not UTF-8, which could neither be seen nor sent as JSON."""
    if len(text) > _CHARACTERS_MAX:
        text = f"{text[:_CHARACTERS_MAX]}…"
    return text if text.isprintable() else repr(text)[1:-1]
