"""The kinds of value that a tag can hold, and their text on the wire."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Any, Final

NOT_AVAILABLE: Final = "NA"

SECOND_NS: Final = 1_000_000_000
_FRACTION_SCALES: Final = {21: 1_000_000, 24: 1_000, 27: 1}  # by the length of the whole timestamp
_SECOND: Final = re.compile(rb"(\d{4})(\d\d)(\d\d)-(\d\d):(\d\d):(\d\d)")
_DIGITS_MAX: Final = 40


class OutOfRangeError(ValueError):
    """Well formed, but not a value of this tag. Any other ValueError means a wrong format."""


class Kind(ABC):
    """Reads and writes one kind of value. `fix_type` is its name in the FIX standard."""

    fix_type: str

    @abstractmethod
    def read(self, text: bytes) -> Any: ...

    @abstractmethod
    def write(self, value: Any) -> bytes: ...


def _whole_number(text: bytes) -> int:
    # int() alone would also take spaces, underscores and a plus sign.
    if len(text) > _DIGITS_MAX or not (text.isdigit() or (text[:1] == b"-" and text[1:].isdigit())):
        raise ValueError("must be a whole number")
    return int(text)


@dataclass
class Number(Kind):
    low: int
    high: int
    fix_type: str

    def read(self, text: bytes) -> Any:
        value = int(text) if text.isdigit() and len(text) <= _DIGITS_MAX else _whole_number(text)
        return value if self.low <= value <= self.high else self._within_range(value)

    def write(self, value: Any) -> bytes:
        if not isinstance(value, int):
            raise ValueError("must be a whole number")
        return b"%d" % self._within_range(value)

    def _within_range(self, value: int) -> int:
        if not self.low <= value <= self.high:
            raise OutOfRangeError(f"must be from {self.low} to {self.high}")
        return value


class Identifier(Number):
    """A number that the exchange issues, or NA where it issued none."""

    def read(self, text: bytes) -> Any:
        return NOT_AVAILABLE if text == b"NA" else super().read(text)

    def write(self, value: Any) -> bytes:
        return b"NA" if value == NOT_AVAILABLE else super().write(value)


@dataclass
class Choice(Kind):
    meanings: dict[Any, str]
    fix_type: str

    def read(self, text: bytes) -> Any:
        return self._listed(_whole_number(text) if self.fix_type == "INT" else text.decode("latin-1"))

    def write(self, value: Any) -> bytes:
        self._listed(value)
        return b"%d" % value if self.fix_type == "INT" else str(value).encode()

    def _listed(self, value: Any) -> Any:
        if value not in self.meanings:
            raise OutOfRangeError(f"must be one of {', '.join(map(str, self.meanings))}")
        return value


@dataclass
class Text(Kind):
    length_max: int
    fix_type = "STRING"

    def read(self, text: bytes) -> str:
        try:
            return self._short_enough(text).decode()
        except UnicodeDecodeError:
            raise ValueError("must be UTF-8") from None

    def write(self, value: Any) -> bytes:
        if not isinstance(value, str) or not value or "\x01" in value:
            raise ValueError("must be text, neither empty nor holding the field separator")
        return self._short_enough(value.encode())

    def _short_enough(self, text: bytes) -> bytes:
        if len(text) > self.length_max:
            raise OutOfRangeError(f"must be at most {self.length_max} bytes long")
        return text


class Boolean(Kind):
    fix_type = "BOOLEAN"

    def read(self, text: bytes) -> bool:
        if text not in (b"Y", b"N"):
            raise ValueError("must be Y or N")
        return text == b"Y"

    def write(self, value: Any) -> bytes:
        if not isinstance(value, int):
            raise ValueError("must be True or False")
        return b"Y" if value else b"N"


@dataclass
class Flags(Kind):
    """Positions of 0 or 1, bit 0 first. Missing positions at the end are 0."""

    width: int
    fix_type = "MULTIPLECHARVALUE"

    def read(self, text: bytes) -> int:
        positions = text.split(b" ")
        if not set(positions) <= {b"0", b"1"}:
            raise ValueError("must be 0s and 1s with a space between them")
        if len(positions) > self.width:
            raise OutOfRangeError(f"must have at most {self.width} positions")
        return int(b"".join(reversed(positions)), 2)

    def write(self, value: Any) -> bytes:
        if not isinstance(value, int) or not 0 <= value < 1 << self.width:
            raise OutOfRangeError(f"must be a mask of {self.width} bits")
        return b" ".join(b"%d" % (value >> bit & 1) for bit in range(self.width))


class Date(Kind):
    fix_type = "LOCALMKTDATE"

    def read(self, text: bytes) -> date:
        if len(text) != 8 or not text.isdigit():
            raise ValueError("must be YYYYMMDD")
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))

    def write(self, value: Any) -> bytes:
        if not isinstance(value, date):
            raise ValueError("must be a date")
        return b"%04d%02d%02d" % (value.year, value.month, value.day)


@lru_cache(maxsize=64)
def _read_second_ns(text: bytes) -> int:
    match = _SECOND.fullmatch(text)
    if match is None:
        raise ValueError("must be YYYYMMDD-HH:MM:SS with 0, 3, 6 or 9 decimals")
    year, month, day, hour, minute, second = map(int, match.groups())
    if second > 60:  # 60 is a leap second
        raise ValueError("second must be in 0..60")
    if not 1970 <= year <= 2553:
        raise OutOfRangeError("must fit 64 bits of nanoseconds since 1970")
    return (int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()) + second) * SECOND_NS


@lru_cache(maxsize=64)
def second_template(second: int) -> bytes:
    """The timestamp of a second since 1970, with a place for its nanoseconds."""
    return datetime.fromtimestamp(second, UTC).strftime("%Y%m%d-%H:%M:%S.%%09d").encode()


def timestamp(time_ns: int) -> bytes:
    return second_template(time_ns // SECOND_NS) % (time_ns % SECOND_NS)


class Time(Kind):
    fix_type = "UTCTIMESTAMP"

    def read(self, text: bytes) -> int:
        scale = _FRACTION_SCALES.get(len(text))
        fraction = text[18:]
        if scale and text[17] == 0x2E and fraction.isdigit():
            return _read_second_ns(text[:17]) + int(fraction) * scale
        return _read_second_ns(text)

    def write(self, value: Any) -> bytes:
        if not isinstance(value, int) or not 0 <= value < 1 << 64:
            raise OutOfRangeError("must be nanoseconds since 1970")
        return timestamp(value)
