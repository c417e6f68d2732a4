"""Turns an object into a row of plain values, and back.

A row's meaning is its position. Stored rows must open for ever, so a column is only ever added at the end.
"""

from collections.abc import Callable, Mapping
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Final, NamedTuple, Protocol

Fact = Any  # what JSON can hold
Named = dict[str, Fact]


class Form(Protocol):
    """Neither way is ever given None, which stands for itself."""

    @property
    def pack(self) -> Callable[[Any], Fact]: ...

    @property
    def unpack(self) -> Callable[[Fact], Any]: ...


class Value(NamedTuple):
    pack: Callable[[Any], Fact]
    unpack: Callable[[Fact], Any]


DATE: Final = Value(date.isoformat, date.fromisoformat)
TIME: Final = Value(time.isoformat, time.fromisoformat)
DECIMAL: Final = Value(str, Decimal)
FRACTION: Final = Value(str, Fraction)


def number(kind: Callable[[int], object]) -> Value:
    """A member of an enumeration, as Optiq numbers it."""
    return Value(int, kind)


def several(form: Form) -> Value:
    return Value(lambda values: [*map(form.pack, values)], lambda facts: tuple(map(form.unpack, facts)))


def packed(form: Form, value: object) -> Fact:
    return None if value is None else form.pack(value)


def unpacked(form: Form, fact: Fact) -> Any:
    return None if fact is None else form.unpack(fact)


class Layout:
    """The `usual` value is stored as 0. `forms` are for the columns that are not plain already."""

    def __init__(
        self, make: Callable[..., Any], columns: str, usual: object = None, /, **forms: Form
    ) -> None:
        self.make = make
        self.columns = columns.split()
        self._usual = usual
        self._forms = forms

    @cached_property
    def pack(self) -> Callable[[Any], Fact]:
        """Compiled, as a loop over the columns would double what the store costs an order."""
        names: dict[str, Any] = {"usual": self._usual}
        cells = [self._cell(name, names) for name in self.columns]
        source = f"lambda it: 0 if it is usual else {self._display(cells)}"
        compiled: Callable[[Any], Fact] = eval(source, names)
        return compiled

    def _cell(self, column: str, names: dict[str, Any]) -> str:
        """Adds to `names` whatever its expression needs."""
        value, form = f"it.{column}", self._forms.get(column)
        if form is None:
            return value
        names[column] = form.pack
        cell = f"None if {value} is None else {column}({value})"
        if isinstance(form, Layout) and form._usual is not None:
            names[f"usual_{column}"] = form._usual
            return f"0 if {value} is usual_{column} else {cell}"
        return cell

    def _display(self, cells: list[str]) -> str:
        return f"({', '.join(cells)},)"

    def unpack(self, row: Fact) -> Any:
        return self.make(**self._read(dict(zip(self.columns, row, strict=False)))) if row else self._usual

    def _read(self, facts: Named) -> dict[str, Any]:
        for name, form in self._forms.items():
            if facts.get(name) is not None:
                facts[name] = form.unpack(facts[name])
        return facts


class Record(Layout):
    """The same as a JSON object, for what is written too seldom for its size to matter."""

    def _display(self, cells: list[str]) -> str:
        return (
            "{" + ", ".join(f"{name!r}: {cell}" for name, cell in zip(self.columns, cells, strict=True)) + "}"
        )

    def unpack(self, row: Named) -> Any:
        return self.make(**self._read({name: row[name] for name in self.columns if name in row}))

    def load(self, target: object, facts: Named) -> None:
        """Gives an object that exists the values of a record whose `make` is dict."""
        for name, value in self.unpack(facts).items():
            setattr(target, name, value)


class Choice(dict[type, tuple[str, Layout]]):
    """One of several layouts, as its name and then its row. A subclass takes the layout of its base."""

    def __init__(self, layouts: Mapping[str, Layout]) -> None:
        super().__init__(
            {row.make: (name, row) for name, row in layouts.items() if isinstance(row.make, type)}
        )
        self.layouts = layouts

    def __missing__(self, kind: type) -> tuple[str, Layout]:
        if kind.__base__ is None:
            raise KeyError(kind)
        self[kind] = self[kind.__base__]
        return self[kind]

    def pack(self, value: object) -> Fact:
        name, layout = self[type(value)]
        return name, layout.pack(value)

    def unpack(self, fact: Fact) -> Any:
        name, row = fact
        return self.layouts[name].unpack(row)
