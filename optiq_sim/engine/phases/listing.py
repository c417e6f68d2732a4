"""Which instruments have a book today (HMW 2.1)."""

from datetime import date
from fractions import Fraction

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.market import Market
from optiq_sim.engine.phases.status import Status
from optiq_sim.engine.pricing.fair_values import FairValues
from optiq_sim.engine.product import Product
from optiq_sim.engine.vocabulary import InstrumentState, KillReason, StatusReason
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import BookState, Emm, InstrumentKind, OrderEntry

EXPIRED = Hold(BookState.CLOSED, InstrumentState.EXPIRED, StatusReason.SCHEDULED, OrderEntry.DISABLED)
TRADING_ENDED = Hold(
    BookState.CLOSED, InstrumentState.TRADING_ENDED, StatusReason.SCHEDULED, OrderEntry.DISABLED
)
_MONTHLY = 3  # ExpiryCycleType
_LASTING = (
    StatusReason.MARKET_OPERATIONS,
    StatusReason.KNOCK_OUT_BY_ISSUER,
    StatusReason.KNOCK_OUT_BY_EXCHANGE,
)


def listing_order(book: Book) -> tuple[bool, date, int, bool]:
    """Strategies stay in the order of their creation, after every outright."""
    instrument = book.instrument
    if instrument.legs:
        return True, date.max, 0, False
    return False, instrument.expiry or date.max, instrument.strike or 0, instrument.kind == InstrumentKind.PUT


class Listing:
    def __init__(self, market: Market, status: Status, fair_values: FairValues) -> None:
        self.market = market
        self.status = status
        self.fair_values = fair_values
        self._front_months: dict[Product, date] = {}

    def list_day(self, product: Product) -> None:
        """Books that carry on keep their orders, intraday strikes and strategies included."""
        market = self.market
        for book in [*product.books.values()]:
            if book.instrument.expiry is not None and book.instrument.expiry < market.day:
                self.delist(book)
        outrights = market.reference.outrights(product.contract, market.day)
        for instrument in outrights:
            if instrument.symbol_index not in market.books:
                self._create(product, instrument)
        product.books = {
            book.symbol_index: book for book in sorted(product.books.values(), key=listing_order)
        }
        self._front_months[product] = _front_month(outrights, market.day)
        for book in product.books.values():
            self._prepare(book)

    def add(self, product: Product, instrument: Instrument) -> Book:
        """Lists an instrument during the day. The caller tells the feed."""
        book = self._create(product, instrument)
        if not instrument.legs:
            product.books = {
                each.symbol_index: each for each in sorted(product.books.values(), key=listing_order)
            }
        self._prepare(book)
        return book

    def delist(self, book: Book) -> None:
        product = book.product
        self.market.kill_all(book.live_orders(), KillReason.EXPIRED)
        self.market.draw_consequences()
        for firm in book.orders:
            product.books_of[firm].remove(book)
        del product.books[book.symbol_index], self.market.books[book.symbol_index]
        for follow in product.stages.on_delisted:
            follow(book)

    def _create(self, product: Product, instrument: Instrument) -> Book:
        book = product.book_type(instrument, product, self.market.tape.books)
        product.books[book.symbol_index] = self.market.books[book.symbol_index] = book
        return book

    def _prepare(self, book: Book) -> None:
        instrument, statistics = book.instrument, book.statistics
        book.front_month = (instrument.expiry or date.max) <= self._front_months[book.product]
        book.ticks = book.ticks_on(Emm.CENTRAL_BOOK)
        book.traded_ids.clear()
        if statistics.previous_settlement is None and not instrument.legs:
            statistics.previous_settlement = statistics.previous_close = self.fair_tick(book)
        if instrument.last_trading_day is not None and instrument.last_trading_day < self.market.day:
            book.hold = TRADING_ENDED
        elif book.hold is not None and book.hold.reason not in _LASTING:
            book.hold = None
        for follow in book.product.stages.on_listed:
            follow(book)
        self.status.refresh(book)

    def fair_tick(self, book: Book) -> int:
        return on_tick(book, self.fair_values.of(book).price)


def on_tick(book: Book, price: Fraction | int) -> int:
    """The nearest price at which the instrument can trade; half way, the higher."""
    nearest = book.ticks.nearest(price, towards=price // 1 + book.ticks.at(price // 1))
    return nearest if book.product.contract.negative_prices else max(nearest, book.ticks.at(0))


def _front_month(outrights: list[Instrument], day: date) -> date:
    """Daily and weekly contracts have no monthly expiry, and all their expiries count as the front month."""
    monthly = [
        instrument.expiry
        for instrument in outrights
        if instrument.expiry and (instrument.expiry_cycle or 0) >= _MONTHLY
        if (instrument.last_trading_day or day) >= day
    ]
    return min(monthly, default=date.max)
