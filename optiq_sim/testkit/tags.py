"""Reading and writing FIX tags, on top of simplefix."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

Pair = tuple[int, Any]  # a pair whose value is None is left out

_SECOND_NS = 1_000_000_000


def timestamp(time_ns: int) -> str:
    seconds, fraction = divmod(time_ns, _SECOND_NS)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y%m%d-%H:%M:%S}.{fraction:09d}"


def positions(bits: int, width: int) -> str:
    """A flag set: 2 at a width of 3 is "0 1 0"."""
    return " ".join(str(bits >> bit & 1) for bit in range(width))


def group(count_tag: int, entries: Sequence[Sequence[Pair]]) -> list[Pair]:
    """A repeating group. One with no entries is left out."""
    return [(count_tag, len(entries) or None), *(pair for entry in entries for pair in entry)]


def overridden(pairs: Iterable[Pair], overrides: Mapping[int, Any]) -> list[Pair]:
    """Each override replaces the first pair with its tag, or else goes last."""
    left = dict(overrides)
    return [(tag, left.pop(tag, value)) for tag, value in pairs] + list(left.items())


class Tags:
    """A received message, or one entry of a group. A tag that is absent reads as None."""

    def __init__(self, pairs: Iterable[tuple[int, bytes]]) -> None:
        self._pairs = list(pairs)
        self._first = dict(reversed(self._pairs))

    def text(self, tag: int) -> str | None:
        value = self._first.get(tag)
        return None if value is None else value.decode(errors="replace")

    def number(self, *tags: int) -> int | None:
        """The value of the first of these tags that is present. NA reads as None."""
        values = (self._first[tag] for tag in tags if tag in self._first)
        return next((int(value) for value in values if value != b"NA"), None)

    def flags(self, tag: int) -> int:
        return sum(int(digit) << bit for bit, digit in enumerate(self._first.get(tag, b"").split()))

    def time_ns(self, *tags: int) -> int | None:
        text = next(filter(None, map(self.text, tags)), None)
        if text is None:
            return None
        second = datetime.strptime(text[:17], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC)
        return int(second.timestamp()) * _SECOND_NS + int(text[18:].ljust(9, "0"))

    def entries(self, count_tag: int, *members: int) -> list["Tags"]:
        """A group's entries. `members` are all the tags in it, nested ones too, the delimiter first."""
        start = next((at + 1 for at, (tag, _) in enumerate(self._pairs) if tag == count_tag), None)
        entries: list[list[tuple[int, bytes]]] = []
        for tag, value in self._pairs[start:] if start else ():
            if tag == members[0]:
                entries.append([])
            elif tag not in members or not entries:
                break
            entries[-1].append((tag, value))
        return [Tags(entry) for entry in entries]
