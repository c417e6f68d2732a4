"""Whether an initiator's transaction may be a wholesale: its type, size and prices (HMW 7.1.3, TP 4)."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.orders.validation import check_price, check_size
from optiq_sim.engine.reasons import PRICE_NOT_POSITIVE
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.safeguards.spreads import months_to_expiry
from optiq_sim.engine.vocabulary import Statistic
from optiq_sim.engine.wholesale import reasons
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder
from optiq_sim.engine.wholesale.transaction import SIDES, Component, Transaction
from optiq_sim.reference.products import Contract
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.vocabulary import ContractKind, Emm, Mifid
from optiq_sim.reference.wholesale import PriceCheck, WholesaleRules, WholesaleType

_LIQUID_LEGS_MAX: Final = 2
_LIQUID_MONTHS: Final = 6
_CALENDAR_SPREAD: Final = "E"
_RANGES: Final = {
    PriceCheck.DAILY_RANGE: (Statistic.DAILY_LOW, Statistic.DAILY_HIGH),
    PriceCheck.LIFETIME_RANGE: (Statistic.LIFETIME_LOW, Statistic.LIFETIME_HIGH),
}


@contextmanager
def as_broken_rule(leg: Book | None = None) -> Iterator[None]:
    try:
        yield
    except BrokenRule:
        raise
    except Refusal as refusal:
        raise BrokenRule(refusal.reason, refusal.explanation, leg.symbol_index if leg else None) from None


def rules_for(contract: Contract, request: NewWholesaleOrder) -> WholesaleRules:
    rules, kind = contract.wholesale, request.wholesale_type
    if rules is None or kind not in rules.price_checks:
        raise BrokenRule(
            reasons.TYPE_NOT_ALLOWED, f"{contract.product} has no wholesale trades of type {kind}"
        )
    if request.mifid & Mifid.DEFERRAL and not (
        rules.deferred_publication and kind == WholesaleType.LARGE_IN_SCALE
    ):
        raise BrokenRule(reasons.NO_DEFERRAL, f"{contract.product} publishes such a trade at once")
    if contract.total_return and request.price_notation is None:
        raise BrokenRule(reasons.PRICE_NOTATION, "a total return future needs a price notation")
    if not contract.total_return and request.price_notation not in (None, PriceNotation.PRICE):
        raise BrokenRule(reasons.PRICE_NOTATION, f"{contract.product} does not trade as a spread")
    return rules


def check_eligible(transaction: Transaction, rules: WholesaleRules, collars: Collars, day: date) -> None:
    request = transaction.initiator
    priced = [each for each in transaction.components if not each.is_hedge]
    for component in priced:
        with as_broken_rule(component.book):
            _check_terms(component, request.price_notation)
    if request.wholesale_type == WholesaleType.LARGE_IN_SCALE and request.central_bank != 1:
        _check_threshold(transaction, [each.quantity for each in priced], rules, day)
    # A total return future's book is in basis points, and says nothing of a price in another notation.
    if not transaction.product.contract.total_return or request.price_notation == PriceNotation.BASIS_POINTS:
        for component in priced:
            with as_broken_rule(component.book):
                for check in rules.price_checks[request.wholesale_type]:
                    _check_price(component.book, component.price, check, collars)


def _check_terms(component: Component, notation: int | None) -> None:
    book = component.book
    emm = Emm.WHOLESALE if Emm.WHOLESALE in book.product.mechanisms else Emm.CENTRAL_BOOK
    if book.product.contract.total_return and notation == PriceNotation.PRICE and component.price <= 0:
        raise Refusal(PRICE_NOT_POSITIVE, "a price in index points must be above zero")
    check_price(book, component.price, book.ticks_on(emm))
    check_size(book, component.quantity, component.price)


def _check_threshold(transaction: Transaction, volumes: list[int], rules: WholesaleRules, day: date) -> None:
    if transaction.package is None and not rules.liquid:
        return
    every_leg = transaction.package is None or _is_liquid(transaction, rules, day)
    volume = min(volumes) if every_leg else max(volumes)
    if volume < rules.threshold:
        subject = "every leg" if every_leg else "one leg of an illiquid package"
        raise BrokenRule(reasons.BELOW_THRESHOLD, f"{subject} needs {rules.threshold} lots, not {volume}")


def _is_liquid(transaction: Transaction, rules: WholesaleRules, day: date) -> bool:
    """Of a package (TP 4.5.8)."""
    contract, legs = transaction.product.contract, [each.book.instrument for each in transaction.components]
    on_futures = contract.kind is ContractKind.FUTURE
    commodity_calendar = (
        on_futures
        and contract.underlying.type == "C"
        and transaction.initiator.strategy_code == _CALENDAR_SPREAD
    )
    # Counted from the day before, an expiry exactly six months away is no longer within six months.
    eve = day - timedelta(days=1)
    return (
        (rules.liquid or commodity_calendar)
        and len(legs) <= _LIQUID_LEGS_MAX
        and all(leg.contract is contract for leg in legs)
        and all(months_to_expiry(eve, leg.expiry) <= _LIQUID_MONTHS for leg in legs)
        and (on_futures or len({leg.expiry for leg in legs}) == 1)
    )


def _check_price(book: Book, price: int, check: PriceCheck, collars: Collars) -> None:
    if check is PriceCheck.DYNAMIC_COLLARS:
        for side in SIDES:
            if refusal := collars.refusal(book, side, price):
                raise refusal
    elif book.product.safeguards:
        figures, text = dict(book.statistics.all_figures()), book.product.contract.text
        low, high = (figures[statistic] for statistic in _RANGES[check])
        if low is not None and high is not None and not low <= price <= high:
            name = check.replace("_", " ")
            raise Refusal(
                reasons.OUTSIDE_RANGE, f"{text(price)} is outside the {name}, {text(low)} to {text(high)}"
            )
