"""Valuation and closing prices (HYB 3.6)."""

from enum import IntEnum

from optiq_sim.engine import reasons as common
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import PriceChanged, RequestAck, StatisticsChanged, StatusChanged, Trade
from optiq_sim.engine.hybrid import reasons
from optiq_sim.engine.hybrid.book import HybridBook, TradingSide, WarrantBook
from optiq_sim.engine.hybrid.checks import check_provider
from optiq_sim.engine.hybrid.requests import InputPriceType, PriceInput
from optiq_sim.engine.orders.admission import TO_ENTER, check_open
from optiq_sim.engine.orders.validation import check_price, check_size
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import AckType, PriceType
from optiq_sim.reference.vocabulary import BookState


class ClosingSource(IntEnum):
    """PriceQualifier."""

    PREVIOUS_CLOSE = 1
    LAST_TRADE = 2
    VALUATION = 5


class Valuations:
    def __init__(self, rules: Rules) -> None:
        self.market = rules.market
        self.admission = rules.admission
        self.reference_prices = rules.reference_prices
        self.market.handle(PriceInput, self._take_input)

    def attach(self, product: Product) -> None:
        product.stages.on_trade.append(self._follow_trade)
        product.stages.on_status_event.append(self._before_close)
        product.stages.on_phase.append(self._close)

    def _follow_trade(self, book: Book, trade: Trade) -> None:
        self.reference_prices.set_price(book, trade.price)

    def after_opening(self, book: HybridBook) -> None:
        if book.trading and not book.statistics.trade_count:
            self._value_from_book(book)

    def _before_close(self, event: StatusChanged) -> None:
        """The book has yet to follow its contract into the phase that this event announces."""
        book = self.market.books.get(event.symbol_index)
        if isinstance(book, HybridBook) and book.trading and book.product.central.closed_for_the_day:
            self._value_from_book(book)

    def _value_from_book(self, book: HybridBook) -> None:
        bounds, bid, offer = book.bounds(), book.bids.best, book.offers.best
        if bounds is None or book.trading_side is TradingSide.OFFER_ONLY:
            return
        if book.trading_side is TradingSide.BOTH and bid and offer:
            # A book can close crossed while a request for execution is pending.
            self._value(book, min(max((bid.price + offer.price) // 2, bounds[0]), bounds[1]))
        else:
            self._value(book, bounds[0])

    def _value(self, book: HybridBook, price: int) -> None:
        market = self.market
        self.reference_prices.set_price(book, price)
        market.emit(PriceChanged(market.now, book.symbol_index, PriceType.VALUATION, price))
        market.emit(StatisticsChanged(market.now, book.symbol_index, book.statistics.add_valuation(price)))

    def _close(self, product: Product, emm: int) -> None:
        if not product.central.closed_for_the_day:
            return
        for book in product.books.values():
            assert isinstance(book, WarrantBook)
            statistics = book.statistics
            if statistics.settlement is not None:
                continue
            price, source = statistics.last, ClosingSource.LAST_TRADE
            if price is None:
                price, source = statistics.previous_close, ClosingSource.PREVIOUS_CLOSE
            elif statistics.valued:
                source = ClosingSource.VALUATION
            statistics.settlement = price  # tomorrow's adjusted closing price
            self.market.emit(
                PriceChanged(self.market.now, book.symbol_index, PriceType.CLOSE, price, qualifier=source)
            )

    def _take_input(self, request: PriceInput) -> None:
        market = self.market
        self.admission.firm(request)
        book = check_provider(self.admission.book(request), request)
        check_open(book, TO_ENTER)
        valuation = request.price_type == InputPriceType.VALUATION
        (_check_valuation if valuation else _check_indicative_price)(book, request.price)
        market.emit(
            RequestAck(
                market.now, request.session, request, AckType.PRICE_INPUT, book.ack_phase, price=request.price
            )
        )
        if request.price is None:
            self._value(book, self.reference_prices.of(book))
        else:
            self.reference_prices.set_price(book, request.price)
            market.emit(
                PriceChanged(market.now, book.symbol_index, PriceType.ALTERNATIVE_INDICATIVE, request.price)
            )


def _check_valuation(book: HybridBook, price: int | None) -> None:
    if price is not None:
        raise Refusal(common.UNEXPECTED_PRICE, "a request for a valuation has no price")
    if book.product.central.phase == BookState.CALL or book.trading_side is TradingSide.OFFER_ONLY:
        raise Refusal(reasons.NO_VALUATION, f"{book.instrument} is in its call, or is offer-only")
    if book.statistics.trade_count:
        raise Refusal(reasons.ALREADY_TRADED, f"{book.instrument} has a last traded price today")


def _check_indicative_price(book: HybridBook, price: int | None) -> None:
    if price is None:
        raise Refusal(common.MISSING_PRICE, "an alternative indicative price needs a price")
    check_price(book, price, book.ticks)
    check_size(book, 1, price)
