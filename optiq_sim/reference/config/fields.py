"""The base of every table in a user's file, and the types of value that forgive how people write them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal, InvalidOperation
from enum import Enum
from fractions import Fraction
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from optiq_sim.reference.prices import Spread, scaled
from optiq_sim.reference.reading import ConfigError, blame, suggest

T = TypeVar("T")
R = TypeVar("R")


class Table(BaseModel):
    """Refuses unknown keys. A key that is no switch goes back to its default when set to `false`."""

    model_config = ConfigDict(frozen=True, extra="forbid", str_strip_whitespace=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        fields, kept = cls.model_fields, {}
        for name, value in data.items():
            if name not in fields:
                raise ConfigError(f"unknown key; {suggest(name, list(fields))}", (name,))
            annotation = fields[name].annotation
            if not isinstance(value, bool) or bool in (annotation, *get_args(annotation)):
                kept[name] = value
            elif value:
                raise ConfigError("expected a value or a table, not true", (name,))
        return kept


def key(description: str, default: object = ..., **limits: Any) -> Any:
    """A key of a table; required unless it has a default."""
    return Field(default, description=description, **limits)


def _spelling(name: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(name).strip().lower())


def one_of(choices: type[Enum] | Mapping[str, object]) -> PlainValidator:
    """Takes a choice by its name, in any letter case, with hyphens or spaces for underscores."""
    if isinstance(choices, type):
        choices = {name.lower(): member for name, member in choices.__members__.items()}
    values = {_spelling(name): value for name, value in choices.items()}
    names = ", ".join(choices)

    def choose(given: object) -> object:
        spelling = _spelling(given.name if isinstance(given, Enum) else given)
        if spelling not in values:
            raise ValueError(f"{str(given)!r} is not one of: {names}")
        return values[spelling]

    return PlainValidator(choose)


def code(pattern: str, shape: str) -> Callable[[object], str]:
    """Reads an upper-case code of a fixed shape."""

    def check(given: object) -> str:
        text = str(given).strip().upper()
        if not isinstance(given, str | int) or not re.fullmatch(pattern, text):
            raise ValueError(f"{str(given)!r} is not {shape}")
        return text

    return check


def fits(size_bytes: int) -> AfterValidator:
    """Text for a wire field of a fixed size."""

    def check(text: str) -> str:
        if re.search(r"[\x00-\x1f\x7f-\x9f]", text):
            raise ValueError(f"{text!r} has a control character")
        if len(text.encode()) > size_bytes:
            raise ValueError(f"takes {len(text.encode())} bytes, and its wire field holds {size_bytes}")
        return text

    return AfterValidator(check)


def number(given: object) -> Decimal:
    try:
        value = Decimal(str(given))
    except InvalidOperation:
        raise ValueError(f"{str(given)!r} is not a number, such as 7500.5") from None
    if not value.is_finite() or not -18 <= value.adjusted() < 18:
        raise ValueError(f"{value} is out of range")
    return value


def positive(given: object) -> Decimal:
    if (value := number(given)) <= 0:
        raise ValueError(f"{value} is not above zero")
    return value


def _time_of_day(given: object) -> time:
    if isinstance(given, time) and given.tzinfo is None and not given.microsecond:
        return given
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", str(given).strip()):
        hour, minute, second = map(int, match.groups("0"))
        return time(hour, minute, second)
    raise ValueError(f'{str(given)!r} is not a time of day, such as "09:00" or "17:30:15"')


def _day(given: object) -> date:
    if isinstance(given, date) and not isinstance(given, datetime):
        return given
    try:
        return date.fromisoformat(str(given).strip())
    except ValueError:
        raise ValueError(f"{str(given)!r} is not a date, such as 2030-12-24") from None


def _name(given: object) -> str:
    if not (text := str(given).strip().upper()):
        raise ValueError("may not be empty")
    return text


def firm_id(given: object) -> str:
    text = str(given).strip().upper()
    if isinstance(given, bool) or not re.fullmatch(r"[A-Z0-9]{1,8}", text):
        raise ValueError(f"{str(given)!r} is not a firm id of up to 8 digits or letters")
    return text.zfill(8)


@dataclass(frozen=True, slots=True)
class Width:
    """A distance between prices, before a contract's decimals are known."""

    value: Decimal
    percent: bool

    def spread(self, decimals: int) -> Spread:
        return Spread(Fraction(self.value if self.percent else scaled(self.value, decimals)), self.percent)


def _width(given: object) -> Width:
    text = str(given).strip()
    return Width(positive(text.removesuffix("%")), text.endswith("%"))


Number = Annotated[Decimal, PlainValidator(number)]
Positive = Annotated[Decimal, PlainValidator(positive)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day)]
Day = Annotated[date, PlainValidator(_day)]
FirmId = Annotated[str, PlainValidator(firm_id)]
Distance = Annotated[Width, PlainValidator(_width)]  # 75 or "1%"
Name = Annotated[str, PlainValidator(_name)]  # of another entry
Mic = Annotated[str, PlainValidator(code(r"[A-Z0-9]{4}", "a MIC of 4 letters or digits"))]


def each(section: str, entries: Mapping[str, T], resolve: Callable[[str, T], R]) -> dict[str, R]:
    """Resolves a section's entries, blaming each for its own faults."""
    resolved = {}
    for name, entry in entries.items():
        with blame(section, name):
            resolved[name] = resolve(name, entry)
    return resolved


def distinct(section: str, field: str, values: Iterable[tuple[str, object]]) -> None:
    """Refuses a value that two entries claim."""
    owners: dict[object, str] = {}
    for name, value in values:
        if value in owners:
            raise ConfigError(f"{value} is already used by {owners[value]}", (section, name, field))
        owners[value] = name


def numbered(section: str, field: str, given: Mapping[str, int | None], first: int) -> dict[str, int]:
    """Gives each entry that has no number the next free one."""
    distinct(section, field, ((name, value) for name, value in given.items() if value is not None))
    taken = set(given.values())
    free = (value for value in range(first, first + len(given) + 1) if value not in taken)
    return {name: next(free) if value is None else value for name, value in given.items()}
