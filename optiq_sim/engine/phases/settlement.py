"""Daily settlement, closing and expiry prices (TP 2.2 and 2.3)."""

from collections import defaultdict
from fractions import Fraction
from functools import partial

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import PriceChanged, Trade
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.executions import Executions
from optiq_sim.engine.operations.requests import SetSettlementPrice, SettleContract
from optiq_sim.engine.orders.validation import check_operator_price
from optiq_sim.engine.phases.listing import EXPIRED, Listing, on_tick
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.vocabulary import PriceType

_SETTLEMENT_MINUTE = 60 * SECOND


class Settlement:
    def __init__(
        self, market: Market, executions: Executions, listing: Listing, reference_prices: ReferencePrices
    ) -> None:
        self.market = market
        self.executions = executions
        self.listing = listing
        self.reference_prices = reference_prices
        market.handle(SettleContract, self._settle_now)
        market.handle(SetSettlementPrice, self._set_price)
        market.day_stages.on_start.append(self._schedule)

    def _schedule(self) -> None:
        market = self.market
        for product in market.products.values() if market.segment.derivatives else ():
            due = market.instant(product.contract.settles_at)
            if market.timetable or due > market.now:
                market.timers.at(due, partial(self.settle, product))

    def _settle_now(self, request: SettleContract) -> None:
        product = self.market.product(request.contract)
        if not self.market.segment.derivatives:
            raise ImpossibleOperation("a warrant has no settlement price")
        self.settle(product, again=True)

    def settle(self, product: Product, again: bool = False) -> None:
        """Settles the outrights that have no price yet today or, again, all of them."""
        books = [
            book
            for book in product.outrights()
            if book.hold is not EXPIRED and (again or book.statistics.settlement is None)
        ]
        last_minute = self._last_minute() if books and product.contract.settles_on_book else {}
        for book in books:
            self._publish_settlement(book, self._price(book, last_minute.get(book, [])))

    def _last_minute(self) -> dict[Book, list[Trade]]:
        trades = defaultdict(list)
        for execution in reversed(self.executions.today.values()):
            if execution.trade.time < self.market.now - _SETTLEMENT_MINUTE:
                break
            if execution.kind.forms_price and not execution.busted:
                trades[execution.book].append(execution.trade)
        return trades

    def _price(self, book: Book, last_minute: list[Trade]) -> int:
        if not book.product.contract.settles_on_book:
            return self.listing.fair_tick(book)
        if last_minute:
            value = sum(trade.price * trade.quantity for trade in last_minute)
            return on_tick(book, Fraction(value, sum(trade.quantity for trade in last_minute)))
        if book.bids.best is not None and book.offers.best is not None:
            return on_tick(book, Fraction(book.bids.best.price + book.offers.best.price, 2))
        return on_tick(book, self.reference_prices.of(book))

    def _set_price(self, request: SetSettlementPrice) -> None:
        book = self.market.book(request.symbol_index)
        if book.instrument.legs or not self.market.segment.derivatives:
            raise ImpossibleOperation(f"a {book.instrument.kind} has no settlement price")
        check_operator_price(book, request.price)
        self._publish_settlement(book, request.price)

    def _publish_settlement(self, book: Book, price: int) -> None:
        book.statistics.settlement = price
        self._emit(book, PriceType.DAILY_SETTLEMENT, price)
        for follow in book.product.stages.on_settled:
            follow(book)

    def close(self, product: Product) -> None:
        if self.market.segment.derivatives:
            for book in product.outrights():
                if book.statistics.last is not None:
                    self._emit(book, PriceType.MARKET_CLOSE, book.statistics.last)

    def expire(self, book: Book) -> None:
        """On the last day the fair value is the underlying's price, or what an option is in the money."""
        if self.market.segment.derivatives and not book.instrument.legs:
            self._emit(book, PriceType.EXPIRY_SETTLEMENT, self.listing.fair_values.of(book).price)

    def _emit(self, book: Book, price_type: PriceType, price: int) -> None:
        self.market.emit(PriceChanged(self.market.now, book.symbol_index, price_type, price))
