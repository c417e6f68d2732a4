"""Price discovery: the indicative price while orders collect, and the uncrossing that ends it (HMW 4.3)."""

from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book, Hold
from optiq_sim.engine.events import PriceChanged
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.auction import Indication, indicative_match
from optiq_sim.engine.matching.continuous import objecting_guard
from optiq_sim.engine.phases.status import TRADING, Status
from optiq_sim.engine.product import Product
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.vocabulary import InstrumentState, PriceType, StatusReason
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry

_COLLECTING: Final = frozenset({BookState.CALL, BookState.RESERVED, BookState.SUSPENDED})


def _ends_with_uncrossing(hold: Hold | None, reason: StatusReason) -> bool:
    """A safeguard's reservation is tested again. Only an operator can end a static collar's (TP 2.4.2)."""
    if hold is None or hold.reason != StatusReason.COLLARS_BREACH:
        return False
    static = hold.instrument_state == InstrumentState.RESERVED_STATIC_COLLARS
    return not static or reason == StatusReason.MARKET_OPERATIONS


class Uncrossing:
    def __init__(self, market: Market, status: Status, reference_prices: ReferencePrices) -> None:
        self.market = market
        self.status = status
        self.reference_prices = reference_prices
        self._shown: dict[Book, Indication | None] = {}
        market.day_stages.on_start.append(self._shown.clear)
        for product in market.products.values():
            if product.has_auctions:
                product.stages.consequences.append(self._follow_book)
                product.stages.on_state.append(self._follow_call)

    def indication(self, book: Book) -> Indication | None:
        if not book.product.has_auctions or book.bids.best is None or book.offers.best is None:
            return None
        return indicative_match(book, self.reference_prices.of(book))

    def _follow_call(self, book: Book) -> None:
        if book.state == BookState.CALL:
            self._follow_book(book)  # orders may have been amended into a cross while it was closed

    def _follow_book(self, book: Book) -> None:
        if not book.trading and book.state in _COLLECTING:
            indication = self.indication(book)
            if indication != self._shown.get(book):
                self._show(book, indication)

    def show_indication(self, book: Book) -> None:
        if book.product.has_auctions:
            self._show(book, self.indication(book))

    def _show(self, book: Book, indication: Indication | None) -> None:
        self._shown[book] = indication
        price, quantity, surplus = indication or (None, 0, 0)
        side = BUY if surplus > 0 else SELL if surplus < 0 else 0
        self.market.emit(
            PriceChanged(
                self.market.now,
                book.symbol_index,
                PriceType.INDICATIVE_MATCHING,
                price,
                quantity,
                abs(surplus),
                side,
            )
        )

    def uncross_contract(self, product: Product, reason: StatusReason) -> None:
        """Leaves the contract in its Uncrossing phase; the caller moves it on."""
        central = product.central
        central.phase = BookState.UNCROSSING
        self.status.change_contract(product, Emm.CENTRAL_BOOK, reason)
        for book in [*product.books.values()]:  # legs come before their strategies
            if _ends_with_uncrossing(book.hold, reason):
                self.status.change_instrument(book, None)
            if book.state == BookState.UNCROSSING:
                self._uncross(book)
        self._finish(product, [book for book in product.books.values() if book.state == BookState.UNCROSSING])

    def reopen(self, book: Book, reason: StatusReason) -> None:
        """Ends an instrument's hold, through an uncrossing if its contract is trading."""
        product = book.product
        if product.central.state not in TRADING or book.leg_hold is not None or not product.has_auctions:
            self.status.change_instrument(book, None)
            return
        uncrossing = Hold(BookState.UNCROSSING, InstrumentState.UNCROSSING, reason, OrderEntry.ENABLED)
        self.status.change_instrument(book, uncrossing)
        self.show_indication(book)
        self._uncross(book)
        if book.hold is uncrossing:
            self._finish(product, [book])
        if book.hold is uncrossing:
            self.status.change_instrument(book, None)

    def _finish(self, product: Product, books: list[Book]) -> None:
        for follow in product.stages.after_uncrossing:
            follow(books)
        self.market.draw_consequences()

    def _uncross(self, book: Book) -> None:
        market, indication = self.market, self.indication(book)
        if indication is None:
            self._shown.pop(book, None)
            return
        price, left = indication.price, indication.quantity
        guard = objecting_guard(book, price)
        if guard is not None:
            guard.breach(book, price, None)
            return
        self._shown.pop(book, None)
        market.emit(PriceChanged(market.now, book.symbol_index, PriceType.UNCROSSING, price, left))
        while left:
            assert book.bids.best is not None
            assert book.offers.best is not None
            buy, sell = book.bids.best.first(), book.offers.best.first()
            quantity = min(buy.leaves, sell.leaves, left)
            book.matcher.cross(buy, sell, price, quantity)
            left -= quantity
        # Later months and strategies are checked against reference prices that follow this one.
        market.draw_consequences()
