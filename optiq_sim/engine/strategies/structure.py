"""Holds a strategy's legs against the structure of its code, from the buyer's side (HMW 4.5.1)."""

import operator
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from math import gcd
from typing import Any, Final, NamedTuple

from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.strategies import reasons
from optiq_sim.reference.products import Instrument, Leg
from optiq_sim.reference.strategies import HEDGE, Form, Slot, Structure
from optiq_sim.reference.vocabulary import InstrumentKind, Side

_KINDS: Final = {
    "C": ("a call", {InstrumentKind.CALL}),
    "P": ("a put", {InstrumentKind.PUT}),
    "F": ("a future", {InstrumentKind.FUTURE}),
    HEDGE: ("the underlying", {InstrumentKind.FUTURE, InstrumentKind.SHARE}),
}
_SUBJECTS: Final = {
    "K": "strike",
    "T": "expiry",
    "Q": "expiry",
    "S": "series",
    "X": "contract",
    "m": "ratio",
    "n": "ratio",
}
_MONTHS_IN_A_QUARTER: Final = 3
_RELATIONS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "the same as": operator.eq,
    "other than": operator.ne,
    "above": operator.gt,
    "below": operator.lt,
    "a quarter after": lambda month, other: month == other + _MONTHS_IN_A_QUARTER,
}


class _Value(NamedTuple):
    """What a variable stands for, and the leg that first said so."""

    rank: Any
    text: str
    leg: int


def form_of(structure: Structure, legs: Sequence[Leg]) -> Form:
    """The form that the legs have. The refusal is about the form that they come nearest to."""
    forms = [form for form in structure.forms if form.min_legs <= len(legs) <= len(form.slots)]
    if not forms or len(legs) % structure.legs_multiple:
        shapes = " or ".join(form.text for form in structure.forms)
        multiple = f", in multiples of {structure.legs_multiple}" * (structure.legs_multiple > 1)
        raise Refusal(
            reasons.WRONG_STRUCTURE, f"{structure} cannot have {len(legs)} legs: it is {shapes}{multiple}"
        )
    misfits = []
    for form in sorted(forms, key=lambda form: legs[0].instrument.kind not in _KINDS[form.slots[0].kind][1]):
        misfit = next(_misfits(structure, form, legs), None)
        if misfit is None:
            return form
        misfits.append((*misfit, form))
    number, fault, form = max(misfits, key=lambda misfit: misfit[0])
    raise Refusal(reasons.WRONG_STRUCTURE, f"leg {number} {fault}: {structure} is {form.text}")


def _misfits(structure: Structure, form: Form, legs: Sequence[Leg]) -> Iterator[tuple[int, str]]:
    """Each broken constraint, with its leg's number. Only the first is sure to make sense."""
    values: dict[str, _Value] = {}
    for number, (slot, leg) in enumerate(zip(form.slots, legs, strict=False), 1):
        for fault in _slot_faults(slot, leg):
            yield number, fault
        for name in (*slot.variables, *([slot.ratio] if isinstance(slot.ratio, str) else [])):
            value = _Value(*_measure(name, leg), number)
            for fault in _variable_faults(structure, name, value, values):
                yield number, f"has the {_SUBJECTS[name[0]]} {value.text}, which must be {fault}"
            values.setdefault(name, value)
        for earlier, other in enumerate(legs[: number - 1], 1):
            if other.instrument.symbol_index == leg.instrument.symbol_index:
                yield number, f"repeats the instrument of leg {earlier}"
    if values.keys() >= {"m", "n"} and gcd(values["m"].rank, values["n"].rank) > 1:
        yield len(legs), "has a ratio that is not in its lowest terms"


def _slot_faults(slot: Slot, leg: Leg) -> Iterator[str]:
    wanted, kinds = _KINDS[slot.kind]
    if leg.instrument.kind not in kinds:
        yield f"must be {wanted}, not a {leg.instrument.kind}"
    if slot.side not in (None, leg.side):
        yield f"must be {'bought' if slot.side is Side.BUY else 'sold'}, as the strategy's buyer sees it"
    if isinstance(slot.ratio, int) and slot.ratio != leg.ratio:
        yield f"must have the ratio {slot.ratio}, not {leg.ratio}"


def _measure(name: str, leg: Leg) -> tuple[Any, str]:
    instrument = leg.instrument
    strike = instrument.contract.text(instrument.strike or 0)
    return {
        "K": (instrument.strike, strike),
        "T": (instrument.expiry, str(instrument.expiry)),
        "Q": (_month(instrument), str(instrument.expiry)),
        "S": ((instrument.expiry, instrument.strike), f"{instrument.expiry} {strike}"),
        "X": (instrument.contract.symbol_index, instrument.contract.product),
    }.get(name[0], (leg.ratio, str(leg.ratio)))


def _month(instrument: Instrument) -> int:
    """Counted so that a quarterly one is a multiple of three. A power quarter goes by its last month."""
    day = instrument.delivery[1] if instrument.delivery else instrument.expiry or date.max
    return day.year * 12 + day.month


def _variable_faults(
    structure: Structure, name: str, value: _Value, values: dict[str, _Value]
) -> Iterator[str]:
    if name[0] == "Q" and value.rank % _MONTHS_IN_A_QUARTER:
        yield "a quarterly one"
    for other_name, other in values.items():
        relation = _relation(structure, name, other_name)
        if relation is not None and not _RELATIONS[relation](value.rank, other.rank):
            yield f"{relation} leg {other.leg}'s {other.text}"


def _relation(structure: Structure, name: str, other: str) -> str | None:
    """How one variable must stand to another."""
    if name == other:
        return "the same as"
    for left, sign, right in structure.conditions:
        if {left, right} == {name, other}:
            return "other than" if sign == "!=" else "below" if name == left else "above"
    if name[0] != other[0] or not (name[1:].isdigit() and other[1:].isdigit()):
        return None
    if name[0] == "X":
        return "other than"
    steps = int(name[1:]) - int(other[1:])
    if name[0] == "Q" and steps == 1:
        return "a quarter after"
    return "above" if steps > 0 else "below"
