"""Gives each leg a price, so that together they make the strategy's (HMW 4.5.1, 4.9 and 6.1.2)."""

from collections.abc import Sequence
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.leg_solver import Span, solve
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.products import Instrument, Leg

FARTHEST: Final = 2**62  # stands for no limit, and still fits the wire


def price_range(book: Book, collars: tuple[int, int] | None) -> tuple[int, int]:
    """The prices that an instrument can have, with or without collars."""
    if collars is not None:
        return collars
    return -FARTHEST if book.instrument.legs or book.product.contract.negative_prices else 1, FARTHEST


def span_of(leg: Leg, book: Book, low: int, high: int, start: int, on_tick: bool) -> Span:
    # Where ticks are binding, only the range's widest one is sure to fit wherever the price ends up.
    return Span(leg.weight, low, high, start, book.ticks.at(max(-low, high) if on_tick else start))


def fit(spans: Sequence[Span], price: int, on_tick: bool) -> list[int] | None:
    """Leg prices that make `price`: on their ticks or, if the contract allows, between them."""
    prices = solve(spans, price)
    if prices is None and not on_tick:
        return solve([span._replace(grain=1) for span in spans], price)
    return prices


class LegPricing:
    """Also a guard of each strategy's book: a trade whose legs cannot be priced reserves it."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    def prices(self, strategy: Instrument, price: int) -> list[int] | None:
        """One for each of `strategy.legs`: within their best limits, or else their collars, or else None."""
        set_up = strategy.contract.strategies
        assert set_up is not None
        passes = zip(*(self._spans(leg, set_up.legs_on_tick) for leg in strategy.legs), strict=True)
        for spans in passes:
            if (prices := fit(spans, price, set_up.legs_on_tick)) is not None:
                return prices
        return None

    def _spans(self, leg: Leg, on_tick: bool) -> tuple[Span, Span]:
        """For the first pass and for the second."""
        book = self.rules.market.books[leg.instrument.symbol_index]
        low, high = price_range(book, self.rules.collars.of(book))
        bid, offer = book.bids.best, book.offers.best
        inner_low = max(low, bid.price) if bid else low
        inner_high = min(high, offer.price) if offer else high
        reference = self.rules.reference_prices.of(book)
        start = inner_low if bid and offer else min(max(reference, inner_low), inner_high)
        return (
            span_of(leg, book, inner_low, inner_high, start, on_tick),
            span_of(leg, book, low, high, start, on_tick),
        )

    def allows(self, book: Book, price: int) -> bool:
        return self.prices(book.instrument, price) is not None

    def breach(self, book: Book, price: int, incoming: Order | None) -> None:
        self.rules.reservations.reserve(book, price, InstrumentState.RESERVED_DYNAMIC_COLLARS)
