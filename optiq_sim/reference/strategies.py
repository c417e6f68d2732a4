"""The structures of recognised strategies, their notation, and a contract's set-up for them."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum
from typing import TYPE_CHECKING, Final

from optiq_sim.reference.vocabulary import Side

if TYPE_CHECKING:
    from optiq_sim.reference.products import Instrument

# In the order of their bits in the feed's StrategyAuthorized set.
STRATEGY_CODES: Final = tuple("ABCDEFGHIJKLMNOPQRSVWXYZabcdefghijkmnpqrstuvwxyzTUl12")
MAX_LEGS: Final = 32
HEDGE: Final = "U"

_LEG: Final = re.compile(r"([-+?])([1-9]\d{0,4}|[mn])?([CPFU])(?:\((.+)\))?", re.ASCII)
_VARIABLE: Final = re.compile(r"[KT][a-z]|[KTQSX][1-9]\d?", re.ASCII)
_CONDITION: Final = re.compile(r"(\w+) *(<|!=) *(\w+)", re.ASCII)
_SIDES: Final = {"+": Side.BUY, "-": Side.SELL, "?": None}


class Basis(StrEnum):
    """How sure we are of a structure."""

    EURONEXT = "euronext"
    LIFFE = "liffe"
    CONVENTION = "convention"


class ImpliedModel(IntEnum):
    """The values of the feed's DerivativesMarketModel."""

    NONE = 0
    SIM = 1
    EDIM = 2


@dataclass(frozen=True, slots=True)
class Slot:
    """What one leg must be."""

    side: Side | None  # None for either
    ratio: int | str | None  # a number, a variable, or None for any delta
    kind: str  # "C" call, "P" put, "F" future, "U" hedge
    variables: tuple[str, ...]

    def next(self) -> "Slot":
        """The leg after this one in an open-ended form, where each numbered variable counts on."""
        names = (f"{name[0]}{int(name[1:]) + 1}" if name[1:].isdigit() else name for name in self.variables)
        return replace(self, variables=tuple(names))


@dataclass(frozen=True, slots=True)
class Form:
    """One way to build a strategy, such as a butterfly of puts."""

    text: str
    slots: tuple[Slot, ...]  # as many as it can have
    min_legs: int

    @property
    def on_options(self) -> bool:
        return self.slots[0].kind in "CP"

    @property
    def inter_contract(self) -> bool:
        return any(name[0] == "X" for name in self.slots[0].variables)


@dataclass(frozen=True, slots=True)
class Structure:
    code: str
    name: str
    basis: Basis
    forms: tuple[Form, ...]
    conditions: tuple[tuple[str, str, str], ...]  # variable, "<" or "!=", variable
    legs_multiple: int
    by_default: bool

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


@dataclass(frozen=True, slots=True)
class StrategyRules:
    structures: dict[str, Structure]  # those enabled, by code, each with the forms that suit the contract
    between: tuple[str, ...]  # an inter-contract strategy's leg contracts, by product code
    implied_model: ImpliedModel
    implied_codes: frozenset[str]
    component_implieds: bool
    morning_spreads: tuple[tuple[int, int], ...]  # places among the expiries that trade, from 1
    opens_after_seconds: int
    max_strategies: int
    legs_on_tick: bool
    delta_tolerance: int  # in delta points

    @property
    def spread_code(self) -> str:
        """That of the spreads which are generated each morning."""
        return "Q" if self.between else "E"


@dataclass(frozen=True, slots=True)
class Hedge:
    """The underlying leg of a delta-neutral strategy. It is no part of the strategy's price."""

    instrument: "Instrument"  # a future, or a share
    side: int  # as the strategy's buyer sees it
    delta: int  # in whole percent
    price: int  # at its own decimals


def parse_form(text: str) -> Form:
    """Reads such as "+C(K1) -2C(K2) +C(K3)". A last word "...8" repeats the last leg, up to 8 legs."""
    words, most = text.split(), 0
    if words and (repeat := re.fullmatch(r"\.\.\.([0-9]{1,2})", words[-1])):
        words, most = words[:-1], int(repeat[1])
    slots = [*map(_parse_slot, words)]
    if not slots or max(len(slots), most) > MAX_LEGS:
        raise ValueError(f"a form has 1 to {MAX_LEGS} legs")
    while len(slots) < most:
        slots.append(slots[-1].next())
    if slots[0].kind == HEDGE or any(slot.kind == HEDGE for slot in slots[:-1]):
        raise ValueError("the hedge leg U comes last, after another leg")
    return Form(" ".join(text.split()), tuple(slots), len(words))


def _parse_slot(word: str) -> Slot:
    if not (match := _LEG.fullmatch(word)):
        raise ValueError(f"{word!r} is not a leg, such as -2C(K2,T1)")
    sign, ratio, kind, listed = match.groups()
    variables = tuple(listed.split(",")) if listed else ()
    for name in variables:
        if not _VARIABLE.fullmatch(name) or kind == HEDGE or (kind == "F" and name[0] in "KS"):
            raise ValueError(f"{name!r} is not a variable that the leg {word!r} can have")
    if kind == HEDGE:
        return Slot(_SIDES[sign], int(ratio) if ratio and ratio.isdigit() else None, kind, ())
    if not any(name[0] in "TQS" for name in variables):
        variables += ("T",)  # the expiry that such legs share
    return Slot(_SIDES[sign], int(ratio) if ratio and ratio.isdigit() else ratio or 1, kind, variables)


def parse_condition(text: str, forms: tuple[Form, ...]) -> tuple[str, str, str]:
    known = {name for form in forms for slot in form.slots for name in (*slot.variables, slot.ratio)}
    match = _CONDITION.fullmatch(text)
    alike = match and (match[1][0] == match[3][0] or {match[1], match[3]} == {"m", "n"})
    if not match or not alike or not known >= {match[1], match[3]}:
        raise ValueError(f"{text!r} does not compare two like variables of the forms, as Ka != Kb does")
    return match[1], match[2], match[3]
