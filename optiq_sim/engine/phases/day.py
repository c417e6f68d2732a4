"""The morning and the evening (Kinematics 2.1)."""

from datetime import date
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import (
    BookRetransmitted,
    ContractListed,
    InstrumentListed,
    MarketNotice,
    PriceChanged,
    TimetablePublished,
    UnderlyingListed,
    Update,
)
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import EndDay, StartDay
from optiq_sim.engine.phases.corporate_actions import CorporateActions
from optiq_sim.engine.phases.listing import Listing
from optiq_sim.engine.phases.timetable import Timetable
from optiq_sim.engine.phases.transitions import Transitions
from optiq_sim.engine.vocabulary import KillReason, PriceType, StatusReason, UpdateType
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry, TradingPeriod

_AS_UPDATED: Final[dict[int, int]] = {
    UpdateType.NEW_BID: UpdateType.UPDATED_BID,
    UpdateType.NEW_OFFER: UpdateType.UPDATED_OFFER,
    UpdateType.NEW_BID_WITH_PROVIDER: UpdateType.UPDATED_BID_WITH_PROVIDER,
    UpdateType.NEW_OFFER_WITH_PROVIDER: UpdateType.UPDATED_OFFER_WITH_PROVIDER,
}


class TradingDay:
    def __init__(
        self, market: Market, listing: Listing, transitions: Transitions, timetable: Timetable
    ) -> None:
        self.market = market
        self.listing = listing
        self.transitions = transitions
        self.status = transitions.status
        self.timetable = timetable
        self.corporate_actions = CorporateActions(market, timetable.underlyings)
        self._listed: date | None = None
        market.handle(StartDay, self._start)
        market.handle(EndDay, self._end)

    def list_instruments(self, day: date) -> None:
        market = self.market
        new_year, market.day = day.year != market.day.year, day
        self._listed = day
        for book in market.books.values():
            book.statistics.start_day(new_year)
        self.corporate_actions.apply()
        for prepare in market.day_stages.before_listing:
            prepare()
        for product in market.products.values():
            product.start_day()
            self.listing.list_day(product)

    def _start(self, request: StartDay) -> None:
        market, calendar = self.market, self.market.reference.calendar
        if self._listed != request.day:
            self.list_instruments(request.day)
        market.day_under_way = True
        for follow in market.day_stages.on_start:
            follow()
        if market.timetable:
            market.timers.at(market.instant(calendar.standing_data_at), self.send_standing_data)
            market.timers.at(market.instant(calendar.retransmission_at), self._retransmit_books)
            self.timetable.start_day()
        else:
            self.send_standing_data()
            self._retransmit_books()
            self._move_all(BookState.CONTINUOUS, OrderEntry.ENABLED, TradingPeriod.STANDARD)

    def send_standing_data(self) -> None:
        market, now = self.market, self.market.now
        contracts = [product.contract for product in market.products.values()]
        if market.segment.derivatives:
            for underlying in {contract.underlying: None for contract in contracts}:
                market.emit(UnderlyingListed(now, underlying, market.partition))
            market.events.extend(ContractListed(now, contract, market.day) for contract in contracts)
        for product in market.products.values():
            market.events.extend(
                InstrumentListed(now, book.instrument, market.day, False, book.statistics.previous_close)
                for book in product.outrights()
            )
        for follow in market.day_stages.on_standing_data:
            follow()
        patterns = {
            (setup.pattern, emm): None for contract in contracts for emm, setup in contract.mechanisms.items()
        }
        market.events.extend(
            TimetablePublished(now, pattern, emm, market.day, None) for pattern, emm in patterns
        )

    def _retransmit_books(self) -> None:
        market, now = self.market, self.market.now
        books = [book for product in market.products.values() for book in product.books.values()]
        for product in market.products.values():
            for emm in product.mechanisms:
                self.status.announce_contract(product, emm, StatusReason.WAITING_FOR_TRADABLE_STATE)
        for book in books:
            if book.hold is not None:
                self.status.announce_instrument(book)
        for book in books:
            market.emit(clear_book(now, book))
        price_type = PriceType.PREVIOUS_SETTLEMENT if market.segment.derivatives else PriceType.ADJUSTED_CLOSE
        for book in books:
            if not book.instrument.legs:
                price = book.statistics.previous_settlement
                market.emit(PriceChanged(now, book.symbol_index, price_type, price, rebroadcast=True))
        for book in books:
            self._kill_overnight_orders(book)
        for book in books:
            self.retransmit(book)

    def _kill_overnight_orders(self, book: Book) -> None:
        """The book has just been cleared on the feed, which never sees these orders again."""
        adjusted = book.product in self.corporate_actions.adjusted
        for order in [*book.live_orders()]:
            # A pattern can let Day orders in after the close that expired the others.
            if (order.valid_until or order.entered) < self.market.day:
                self.market.kill(order, KillReason.EXPIRED)
            elif adjusted:
                self.market.kill(order, KillReason.CORPORATE_EVENT)

    def retransmit(self, book: Book, *, intraday: bool = False) -> None:
        market = self.market
        best: list[Update] = []
        depth: list[Update] = []
        book.bids.take_image(best, depth)
        book.offers.take_image(best, depth)
        if intraday:
            depth = [(_AS_UPDATED[update[0]], *update[1:]) for update in depth]
        for updates in (best, depth):
            if updates:
                market.emit(MarketNotice(market.now, Emm.CENTRAL_BOOK, updates, rebroadcast=True))
        for follow in book.product.stages.on_retransmitted:
            follow(book)
        market.emit(BookRetransmitted(market.now, book.symbol_index))

    def _end(self, _: EndDay) -> None:
        market = self.market
        if not market.day_under_way:
            return
        self._move_all(BookState.CLOSED, OrderEntry.CANCEL_ONLY, TradingPeriod.CLOSING)
        for product in market.products.values() if market.segment.derivatives else ():
            self.transitions.settlement.settle(product)
        for follow in market.day_stages.on_end:
            follow()
        self._move_all(BookState.INACCESSIBLE, OrderEntry.DISABLED, TradingPeriod.CLOSING)
        market.conclude()
        market.timers.clear()
        market.day_under_way = False

    def _move_all(self, state: BookState, order_entry: OrderEntry, period: TradingPeriod) -> None:
        for product in self.market.products.values():
            for emm, mechanism in product.mechanisms.items():
                if not (mechanism.closed_for_the_day and mechanism.phase in (state, BookState.INACCESSIBLE)):
                    self.transitions.enter_unscheduled(product, emm, state, order_entry, period)


def clear_book(now: int, book: Book, emm: int = Emm.CENTRAL_BOOK) -> MarketNotice:
    return MarketNotice(now, emm, [(UpdateType.CLEAR_BOOK, book.symbol_index, None, None, 0)])
