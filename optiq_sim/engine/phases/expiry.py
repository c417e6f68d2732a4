"""The end of an instrument's life (HMW 3.2.1, TP 3.2.9)."""

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.market import Market
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.phases.settlement import Settlement
from optiq_sim.engine.phases.status import Status
from optiq_sim.engine.product import Product
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.reference.vocabulary import Emm, ScheduledEvent


class Expiry:
    def __init__(
        self, market: Market, status: Status, settlement: Settlement, reference_prices: ReferencePrices
    ) -> None:
        self.market = market
        self.status = status
        self.settlement = settlement
        self.reference_prices = reference_prices

    def _ending(self, product: Product) -> list[Book]:
        day = self.market.day
        return [
            book
            for book in product.books.values()
            if book.hold is not EXPIRED
            if book.instrument.expiry == day
            or (book.instrument.last_trading_day == day and book.hold is not TRADING_ENDED)
        ]

    def warn(self, product: Product, expires_at: int) -> None:
        if self._ending(product):
            self.status.announce_contract(
                product, Emm.CENTRAL_BOOK, notice=(ScheduledEvent.PRE_EXPIRY, expires_at)
            )

    def expire(self, product: Product) -> None:
        market, books = self.market, self._ending(product)
        if not books:
            return
        expiring = any(book.instrument.expiry == market.day for book in books)
        event = ScheduledEvent.EXPIRY if expiring else ScheduledEvent.END_OF_TRADING
        self.status.announce_contract(product, Emm.CENTRAL_BOOK, notice=(event, market.now))
        # Strategies go first, so that none outlives a leg.
        for book in sorted(books, key=lambda book: not book.instrument.legs):
            expired = book.instrument.expiry == market.day
            self.status.change_instrument(book, EXPIRED if expired else TRADING_ENDED)
            market.kill_all(book.live_orders(), KillReason.EXPIRED)
            if expired:
                self.settlement.expire(book)
        self.reference_prices.renew_blue_month(product)
