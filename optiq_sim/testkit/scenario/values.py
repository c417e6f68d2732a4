"""Turns a line's words into the values of a request's or a report's fields, by the fields' types."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from datetime import date
from decimal import Decimal
from enum import Enum, Flag
from types import UnionType
from typing import Any, Final, get_args, get_origin, get_type_hints

from optiq_sim.reference.config.fields import number
from optiq_sim.reference.reading import blame, find
from optiq_sim.testkit.instruments import Instrument
from optiq_sim.testkit.messages.base import PARTS, Phrase
from optiq_sim.testkit.messages.orders import Order
from optiq_sim.testkit.scenario.phrases import Quoted, Value, Words, arguments, is_word, single

_SWITCHES: Final = {"true": True, "yes": True, "false": False, "no": False}
_NOT_FOR_FILES: Final = frozenset({"overrides", "raw"})


@dataclass
class Names:
    """What a scenario has named so far. Contracts go by their product codes."""

    error_codes: Mapping[str, int]
    instruments: dict[str, Instrument] = field(default_factory=dict)
    orders: dict[str, Order] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict)

    def instrument(self, name: str) -> Instrument:
        return find(self.instruments, name, "instrument or contract")

    def order(self, name: str) -> Order:
        return find(self.orders, name, "order named")

    def variable(self, name: str) -> Any:
        return find(self.variables, name, "remembered value")

    def symbols(self) -> dict[int, str]:
        return {instrument.symbol_index: name for name, instrument in reversed(self.instruments.items())}


def is_variable(value: Value) -> bool:
    return isinstance(value, str) and not isinstance(value, Quoted) and value.startswith("$")


def field_types(kind: type[Any]) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {each.name: hints[each.name] for each in fields(kind) if each.name not in _NOT_FOR_FILES}


def entry_type(hint: Any) -> Any:
    """That of a tuple's entries, or None for a field that is no tuple."""
    return next((get_args(each)[0] for each in _choices(hint) if get_origin(each) is tuple), None)


def entries_of(value: Value) -> list[Words]:
    if isinstance(value, str):
        raise ValueError("expected a list in brackets, such as [a, b]")
    return value


def build(phrase: Phrase, words: Words, names: Names) -> Any:
    """A request, or a part of one."""
    types = field_types(phrase.kind)
    values = dict(phrase.implied)
    for key, value in arguments(words, phrase.positional, types).items():
        with blame(key):
            values[key] = convert(key, value, types[key], names)
    try:
        return getattr(phrase.kind, "build", phrase.kind)(**values)
    except (TypeError, KeyError):
        required = (
            f.name for f in fields(phrase.kind) if f.default is MISSING and f.default_factory is MISSING
        )
        missing = sorted(set(required) - set(values), key=[*phrase.positional, *types].index)
        if not missing:
            raise
        raise ValueError(f"no {missing[0]} is given; the order is: {' '.join(phrase.positional)}") from None


def convert(key: str, value: Value, hint: Any, names: Names) -> Any:
    if (entry := entry_type(hint)) is not None:
        if entry in PARTS:
            return tuple(build(PARTS[entry], words, names) for words in entries_of(value))
        return tuple(convert(key, word, entry, names) for words in entries_of(value) for word in words)
    text, choices = single(value), _choices(hint)
    if is_variable(text):
        return names.variable(text)
    if type(None) in choices and (is_word(text, "none") or (key == "price" and is_word(text, "market"))):
        return None
    if key == "code" and not text.isdecimal():
        return find(names.error_codes, text.lower(), "reason")
    if key.endswith("symbol_index") and not text.isdecimal():
        return names.instrument(text).symbol_index
    return _read(text, choices[0], names)


def _choices(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if isinstance(hint, UnionType) else (hint,)


def _read(text: str, kind: Any, names: Names) -> Any:
    if issubclass(kind, Enum):
        return choice(text, kind)
    readers: dict[Any, Any] = {
        Instrument: names.instrument,
        Order: names.order,
        Decimal: number,
        int: whole_number,
        bool: lambda text: find(_SWITCHES, text.lower(), "switch position"),
        date: date.fromisoformat,
    }
    return readers.get(kind, str)(text)


def whole_number(text: str) -> int:
    if not text.removeprefix("-").isdecimal():
        raise ValueError(f"{text!r} is not a whole number")
    return int(text)


def choice(text: str, kind: type[Enum]) -> Any:
    """By name or by number. Flags are joined by a bar."""
    if text.isdecimal() and issubclass(kind, int):
        return next((member for member in kind if member.value == int(text)), int(text))
    members = {name.lower(): member for name, member in kind.__members__.items()}
    spelled = text.lower().replace("-", "_")
    if issubclass(kind, Flag):
        return kind(sum(find(members, name, "flag").value for name in set(spelled.split("|"))))
    return find(members, spelled, "choice")
