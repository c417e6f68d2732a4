"""The dynamic collar reference price (HMW 5.2)."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.market import Market
from optiq_sim.engine.pricing.fair_values import FairValues
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.safeguards.spreads import Widths, months_to_expiry, quality_spreads
from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.reference.vocabulary import ReferencePriceOrigin

_OPENING_CALL_PRICE: Final = ReferencePriceOrigin.OPENING_CALL_PRICE
_MID_BBO: Final = ReferencePriceOrigin.MID_BBO_OR_FAIR_VALUE
_FAIR_VALUE: Final = ReferencePriceOrigin.FAIR_VALUE
_MARKET_PRICE: Final = ReferencePriceOrigin.FUTURE_MARKET_PRICE


@dataclass(slots=True)
class _Outright:
    in_call: ReferencePriceOrigin
    in_continuous: ReferencePriceOrigin
    market_price: int  # the opening call price, until trading moves it
    blue: "_Outright | None" = None  # the month that it follows
    inter_month_spread: int = 0
    manual_value: int | None = None  # stands for the fair value until the underlying moves
    quality: tuple[int, Widths] | None = None  # for that quality spread factor


class ReferencePrices:
    def __init__(self, market: Market, underlyings: Underlyings, fair_values: FairValues) -> None:
        self.market = market
        self.fair_values = fair_values
        self.blue_months: dict[Product, Book] = {}
        self.outrights: dict[Book, _Outright] = {}
        self._following_trades = True
        underlyings.on_moved.append(self._follow_underlying)
        for product in market.products.values():
            product.stages.on_listed.append(self._list)
            product.stages.on_delisted.append(self._delist)
            product.stages.on_retransmitted.append(self._publish_inter_month_spread)
        market.day_stages.before_listing.append(self.blue_months.clear)

    def _list(self, book: Book) -> None:
        """Outrights come in order of expiry, so the first that still trades is the blue month."""
        instrument, rules = book.instrument, book.product.contract.collars
        if instrument.legs:
            return
        close = book.statistics.previous_close
        assert close is not None
        origins = (rules.origin_in_call, rules.origin_in_continuous) if rules else (_OPENING_CALL_PRICE,) * 2
        state = self.outrights[book] = _Outright(*origins, close)
        if _trades_after(book, self.market.day - timedelta(days=1)):
            blue = self.blue_months.setdefault(book.product, book)
            if blue is not book and rules and rules.follow_blue_month and origins[1] == _MARKET_PRICE:
                state.blue = self.outrights[blue]
                # Settlement prices are taken at one moment, which closing prices are not.
                state.inter_month_spread = _settled_at(book) - _settled_at(blue)

    def _delist(self, book: Book) -> None:
        self.outrights.pop(book, None)

    def renew_blue_month(self, product: Product) -> None:
        """After an expiry. The reference prices stay where they are, with spreads to the new month."""
        expired = self.blue_months.get(product)
        successor = next((book for book in product.outrights() if _trades_after(book, self.market.day)), None)
        if expired is None or successor is None or successor is expired:
            return
        self.blue_months[product] = successor
        self._follow_new_blue_month(product, self.outrights[expired], self.outrights[successor])
        for follow in product.stages.on_reference_moved:
            follow(product)

    def _follow_new_blue_month(self, product: Product, old: _Outright, new: _Outright) -> None:
        if new.blue is None:
            return
        new.market_price, new.blue = old.market_price + new.inter_month_spread, None
        for book in product.outrights():
            state = self.outrights[book]
            if state.blue is old:
                state.blue = new
                state.inter_month_spread -= new.inter_month_spread
                self._publish_inter_month_spread(book)
        new.inter_month_spread = 0

    def of(self, book: Book) -> int:
        state = self.outrights.get(book)
        if state is None:
            return sum(
                leg.weight * self.of(self.market.books[leg.instrument.symbol_index])
                for leg in book.instrument.legs
            )
        # An interruption uses the call's origin, but never goes back to the opening call price.
        interrupted = book.product.opened and state.in_call is _OPENING_CALL_PRICE
        origin = state.in_continuous if book.trading or interrupted else state.in_call
        if origin is _MARKET_PRICE:
            return state.blue.market_price + state.inter_month_spread if state.blue else state.market_price
        if origin is _OPENING_CALL_PRICE:
            return state.market_price
        if origin is _MID_BBO and (bid := self.quality_bid(book)) is not None:
            assert book.offers.best is not None
            return (bid + book.offers.best.price) // 2
        return self.fair_values.of(book).price if state.manual_value is None else state.manual_value

    def quality_bid(self, book: Book) -> int | None:
        """The best bid, while the best limits are tight enough to give the reference price."""
        state, bid, offer = self.outrights.get(book), book.bids.best, book.offers.best
        if state is None or state.in_continuous is not _MID_BBO or not book.trading or not bid or not offer:
            return None
        factor, rules = book.product.quality_spread_factor, book.product.contract.collars
        if state.quality is None or state.quality[0] != factor:
            assert rules is not None
            months = months_to_expiry(self.market.day, book.instrument.expiry)
            state.quality = factor, quality_spreads(rules.spreads, months, factor)
        return bid.price if offer.price - bid.price <= state.quality[1].at(bid.price) else None

    def follow_market(self, book: Book, collars: Callable[[Book], tuple[int, int]]) -> None:
        """Moves a future market price after a change to its book (HMW 5.2.4)."""
        state = self.outrights.get(book)
        if state is None or state.blue is not None:
            return
        if book.prints and self._following_trades:
            state.market_price = book.prints[-1]
        if not book.trading:
            return
        bid, offer = book.bids.best, book.offers.best
        if book.statistics.last is not None:
            if bid and bid.price > state.market_price:
                state.market_price = bid.price
            elif offer and offer.price < state.market_price:
                state.market_price = offer.price
        elif bid and offer:
            low, high = collars(book)
            if low <= bid.price and offer.price <= high:
                state.market_price = (bid.price + offer.price) // 2

    @contextmanager
    def ignoring_trades(self) -> Iterator[None]:
        """For the trades of a triggered stop."""
        self._following_trades = False
        try:
            yield
        finally:
            self._following_trades = True

    def set_price(self, book: Book, price: int) -> None:
        state = self.outrights[book]
        state.market_price = state.manual_value = price
        if state.blue is not None:
            state.inter_month_spread = price - state.blue.market_price
            self._publish_inter_month_spread(book)

    def check_follows_blue_month(self, book: Book) -> None:
        if self.outrights[book].blue is None:
            raise ImpossibleOperation(
                f"{book.instrument} does not follow a blue month, so it has no spread to it"
            )

    def set_inter_month_spread(self, book: Book, spread: int) -> None:
        self.outrights[book].inter_month_spread = spread
        self._publish_inter_month_spread(book)

    def _publish_inter_month_spread(self, book: Book) -> None:
        state = self.outrights.get(book)
        if state is not None and state.blue is not None:
            self.market.notify(UpdateType.INTER_MONTH_SPREAD, book.symbol_index, state.inter_month_spread)

    def _follow_underlying(self, moved: UnderlyingMarket) -> None:
        for product in moved.products:
            rules = product.contract.collars
            if rules is not None and rules.origin_in_continuous in (_FAIR_VALUE, _MID_BBO):
                for book in product.outrights():
                    self.outrights[book].manual_value = None
                for follow in product.stages.on_reference_moved:
                    follow(product)


def _trades_after(book: Book, day: date) -> bool:
    return book.instrument.last_trading_day is None or book.instrument.last_trading_day > day


def _settled_at(book: Book) -> int:
    assert book.statistics.previous_settlement is not None
    return book.statistics.previous_settlement
