"""Static collars (HMW 6.4, TP 2.1.8A)."""

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import MarketNotice
from optiq_sim.engine.market import Market
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.safeguards.reservations import Reservations
from optiq_sim.engine.vocabulary import InstrumentState, UpdateType
from optiq_sim.reference.prices import Spread
from optiq_sim.reference.vocabulary import Emm


class StaticCollars:
    def __init__(self, market: Market, reference_prices: ReferencePrices, reservations: Reservations) -> None:
        self.market = market
        self.reference_prices = reference_prices
        self.reservations = reservations
        self.set_up: dict[Book, tuple[int, Spread]] = {}
        self._limits: dict[Book, tuple[int, int]] = {}
        for product in market.products.values():
            if product.contract.static_collars is not None:
                product.stages.guards.append(self)
                product.stages.on_listed.append(self._list)
                product.stages.on_delisted.append(self._delist)
                product.stages.on_retransmitted.append(self._retransmit)
                product.stages.after_uncrossing.append(self._follow_opening)

    def covers(self, book: Book) -> bool:
        return book in self._limits

    def of(self, book: Book) -> tuple[int, int] | None:
        return self._limits.get(book) if book.product.safeguards else None

    def _list(self, book: Book) -> None:
        close, spread = book.statistics.previous_close, book.product.contract.static_collars
        if not book.instrument.legs and close is not None and spread is not None:
            self._store(book, close, spread)

    def _delist(self, book: Book) -> None:
        self.set_up.pop(book, None)
        self._limits.pop(book, None)

    def _store(self, book: Book, reference: int, spread: Spread) -> None:
        width = int(spread.at(reference))
        self.set_up[book] = reference, spread
        self._limits[book] = book.ticks.up(reference - width), book.ticks.down(reference + width)

    def _retransmit(self, book: Book) -> None:
        if self.covers(book):
            self._publish(book, rebroadcast=True)

    def _publish(self, book: Book, rebroadcast: bool = False) -> None:
        low, high = self._limits[book]
        updates = [
            (UpdateType.LOW_STATIC_COLLAR, book.symbol_index, None, low, None),
            (UpdateType.HIGH_STATIC_COLLAR, book.symbol_index, None, high, None),
        ]
        self.market.emit(MarketNotice(self.market.now, Emm.CENTRAL_BOOK, updates, rebroadcast))

    def _follow_opening(self, books: list[Book]) -> None:
        """The reference moves once, at the day's first uncrossing."""
        for book in books:
            if self.covers(book) and not book.product.opened:
                opening = book.statistics.open
                self.change(book, self.reference_prices.of(book) if opening is None else opening, None)

    def change(self, book: Book, reference: int | None, spread: Spread | None) -> None:
        before = self.set_up[book]
        self._store(book, before[0] if reference is None else reference, spread or before[1])
        if self.set_up[book] != before:
            self._publish(book)

    def allows(self, book: Book, price: int) -> bool:
        limits = self.of(book)
        return limits is None or limits[0] <= price <= limits[1]

    def breach(self, book: Book, price: int, incoming: Order | None) -> None:
        self.reservations.reserve(book, price, InstrumentState.RESERVED_STATIC_COLLARS)
