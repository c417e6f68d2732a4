"""Holds a reactor's message against the pending transaction (HMW 7.1.4).

The explanations go to the exchange's log. The sender gets only a code, and its own fields back.
"""

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.strategies.definitions import check_description
from optiq_sim.engine.wholesale import reasons
from optiq_sim.engine.wholesale.declaration import check_overall_terms, lots_of, stakes_of
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder, WholesaleLeg
from optiq_sim.engine.wholesale.transaction import Component, Stake, Transaction, effective_side
from optiq_sim.reference.vocabulary import Side


def read_reaction(transaction: Transaction, request: NewWholesaleOrder) -> list[Stake]:
    initiator = transaction.initiator
    if request.side == Side.CROSS or any(leg.bid and leg.offer for leg in request.legs):
        raise Refusal(reasons.WHOLESALE_SIDE, "a reaction buys or sells; it is never a cross")
    for name, own, first in (
        ("trade type", request.wholesale_type, initiator.wholesale_type),
        ("contract or strategy", request.symbol_index, initiator.symbol_index),
        ("strategy code", request.strategy_code or initiator.strategy_code, initiator.strategy_code),
        ("price notation", request.price_notation or 1, initiator.price_notation or 1),
    ):
        if own != first:
            raise Refusal(reasons.REACTION_MISMATCH, f"the {name} is {own!r}, and the initiator's {first!r}")
    if len(request.legs) == 1 and not transaction.delta_neutral:
        stakes = [_on_one_leg(transaction, request)]
    else:
        stakes = _on_every_leg(transaction, request)
    for stake in stakes:
        _check_volume(stake, whole_package=len(request.legs) > 1)
    return stakes


def _on_one_leg(transaction: Transaction, request: NewWholesaleOrder) -> Stake:
    """The overall terms may be the leg's or, as in Kinematics 8.3, the package's."""
    (leg,) = request.legs
    symbol_index = leg.terms.symbol_index
    component = next(
        (each for each in transaction.components if each.book.symbol_index == symbol_index), None
    )
    if component is None:
        raise BrokenRule(
            reasons.REACTION_MISMATCH, f"the transaction has no leg {symbol_index}", symbol_index
        )
    _check_leg(1, component, leg)
    stake = Stake(component, BUY if leg.bid else SELL, leg.bid or leg.offer)
    if not stake.quantity or stake.side not in (request.side, effective_side(request.side, leg.terms.side)):
        raise Refusal(reasons.WHOLESALE_QUANTITY, "the leg has no quantity on the reaction's side")
    if request.price not in (0, component.price, transaction.price):
        raise Refusal(reasons.WHOLESALE_PRICE, "the price is neither the leg's nor the transaction's")
    if request.quantity not in (0, stake.quantity, transaction.quantity):
        raise Refusal(reasons.WHOLESALE_QUANTITY, "the quantity is neither the leg's nor the transaction's")
    return stake


def _on_every_leg(transaction: Transaction, request: NewWholesaleOrder) -> list[Stake]:
    expected = [each.book.symbol_index for each in transaction.components]
    if request.strategy_code is None or [leg.terms.symbol_index for leg in request.legs] != expected:
        choice = "all its legs" if transaction.delta_neutral else "one leg, or all"
        raise Refusal(reasons.WHOLESALE_LEGS, f"this transaction takes {choice} in order and under its code")
    pairs = [*zip(transaction.components, request.legs, strict=True)]
    for number, (component, leg) in enumerate(pairs, 1):
        _check_leg(number, component, leg)
        if leg.terms.side is None or leg.terms.ratio is None:
            raise Refusal(reasons.WHOLESALE_LEGS, f"leg {number} needs its side and ratio")
    lots = lots_of([pair for pair in pairs if not pair[0].is_hedge], request.side)
    if not lots:
        raise Refusal(reasons.WHOLESALE_QUANTITY, "the legs have no quantity on the reaction's side")
    check_overall_terms(request, transaction.price, lots)
    return stakes_of(transaction, request)


def _check_leg(number: int, component: Component, leg: WholesaleLeg) -> None:
    instrument, terms = component.book.instrument, leg.terms
    check_description(number, instrument, terms)
    for name, own, first in (
        ("price", terms.price, component.price),
        ("leg side", terms.side, component.side),
        ("ratio", terms.ratio, component.ratio),
    ):
        if own is not None and first is not None and own != first:
            explanation = f"{instrument} has the {name} {own} on the wire, and the initiator's is {first}"
            raise BrokenRule(reasons.REACTION_MISMATCH, explanation, terms.symbol_index)


def _check_volume(stake: Stake, whole_package: bool) -> None:
    book, missing = stake.component.book, stake.component.missing(stake.side)
    if not missing:
        explanation = f"the {Side(stake.side).name.lower()} side of {book.instrument} is complete"
        raise BrokenRule(reasons.LEADING_SIDE, explanation, book.symbol_index)
    if stake.quantity > missing:
        explanation = f"{book.instrument} lacks {missing} lots, not {stake.quantity}"
        raise BrokenRule(reasons.EXCESS_REACTION, explanation, book.symbol_index)
    check_futures_leg(stake, whole_package)


def check_futures_leg(stake: Stake, whole_package: bool) -> None:
    """Orders in a future may not be added together to reach the threshold (TP 4.5.9)."""
    component = stake.component
    if component.takes_one_reactor and stake.quantity < component.quantity:
        raise BrokenRule(
            reasons.PART_OF_A_PACKAGE if whole_package else reasons.PART_OF_A_LEG,
            f"{component.book.instrument} needs all {component.quantity} lots at once, not {stake.quantity}",
            component.book.symbol_index,
        )
