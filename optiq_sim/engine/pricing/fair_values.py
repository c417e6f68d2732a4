"""Each instrument's fair value and delta, from its underlying (HMW 5.2.2, TP 2.1.4)."""

from typing import NamedTuple

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.market import Market
from optiq_sim.engine.pricing import formulas
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.product import Product
from optiq_sim.reference.vocabulary import InstrumentKind

_DAYS_IN_A_YEAR = 365


class FairValue(NamedTuple):
    price: int
    delta: float


class FairValues:
    """Time to expiry counts in whole days, so a value stands until the underlying moves or the day turns."""

    def __init__(self, market: Market, underlyings: Underlyings) -> None:
        self.market = market
        self.underlyings = underlyings
        self.spreads: dict[Product, int] = {}  # the fair value of each contract that trades as a spread
        self._known: dict[Book, FairValue] = {}
        market.day_stages.before_listing.append(self._known.clear)
        underlyings.on_moved.append(self._forget)

    def _forget(self, moved: UnderlyingMarket) -> None:
        for product in moved.products:
            for book in product.books.values():
                self._known.pop(book, None)

    def of(self, book: Book) -> FairValue:
        if book.instrument.legs:
            return self._of_strategy(book)
        value = self._known.get(book)
        if value is None:
            value = self._known[book] = self._of_outright(book)
        return value

    def _of_strategy(self, book: Book) -> FairValue:
        price, delta = 0, 0.0
        for leg in book.instrument.legs:
            value = self.of(self.market.books[leg.instrument.symbol_index])
            price += leg.weight * value.price
            delta += leg.weight * value.delta
        return FairValue(price, delta)

    def _of_outright(self, book: Book) -> FairValue:
        if book.product in self.spreads:
            return FairValue(self.spreads[book.product], 1.0)
        instrument, source = book.instrument, self.underlyings.of(book.product)
        if instrument.contract.warrant is not None:
            return FairValue(instrument.contract.warrant.price, 1.0)  # only its issuer has a model
        scale = 10**instrument.contract.price_decimals
        years = (
            max((instrument.expiry - self.market.day).days, 0) / _DAYS_IN_A_YEAR if instrument.expiry else 0.0
        )
        spot, rate = float(source.price * scale), float(source.rate)
        # A future already has the carry in its price, so an option on one has none.
        dividend_yield = (
            rate if instrument.contract.underlying_future else float(source.underlying.dividend_yield)
        )
        if instrument.strike is None:
            return FairValue(round(formulas.carried(spot, years, rate, dividend_yield)), 1.0)
        call = instrument.kind != InstrumentKind.PUT
        value = formulas.option(
            call, spot, instrument.strike, years, float(source.volatility), rate, dividend_yield
        )
        return FairValue(round(value.value), value.delta)
