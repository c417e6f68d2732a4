"""The hybrid market model: presence, requests for execution and stops on quote (HYB 2.1, 2.2, 3.3, 3.4)."""

from functools import partial
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import MarketNotice
from optiq_sim.engine.hybrid.book import HybridBook, TradingSide, hybrid
from optiq_sim.engine.hybrid.events import AskForQuote, AskReason, RequestForExecution
from optiq_sim.engine.hybrid.matching import HybridMatcher
from optiq_sim.engine.hybrid.quote import ProviderQuote
from optiq_sim.engine.hybrid.status import NO_PROVIDER, OUTSIDE_QUOTES, due_hold
from optiq_sim.engine.hybrid.valuation import Valuations
from optiq_sim.engine.phases.status import TRADING
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.events import EntryAck, Revision
from optiq_sim.engine.quoting.requests import QuoteEntry, QuoteSide
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.vocabulary import KillReason, StatusReason, UpdateType
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry

_REMINDERS: Final = {
    AskReason.MINUTES_BEFORE_OPENING: 900 * SECOND,
    AskReason.SECONDS_BEFORE_OPENING: 2 * SECOND,
}
_BY_PROVIDER: Final = (KillReason.CLIENT, KillReason.DISCONNECTED)
_CANCELLED: Final = int(Revision.CANCELLED)
_ENABLED: Final = OrderEntry.ENABLED


class HybridModel:
    def __init__(self, rules: Rules, valuations: Valuations) -> None:
        self.market = market = rules.market
        self.status = rules.status
        self.stops = rules.stops
        self.valuations = valuations
        self.matcher = HybridMatcher(market, rules.executions, self.review)
        self.books: dict[int, HybridBook] = {}
        # A provider that has not quoted yet is asked on its first access that may quote.
        self._first_sessions = {
            firm: SessionId(access.id, market.partition)
            for access in reversed(market.reference.accesses.values())
            if access.segment is market.segment and access.kind is AccessKind.MARKET_MAKING
            for firm in access.firms
        }

    def attach(self, product: Product) -> None:
        stages = product.stages
        product.book_type, product.matcher = HybridBook, self.matcher
        stages.on_listed.append(self._list)
        stages.on_delisted.append(self._delist)
        stages.consequences.append(self.review)
        stages.on_state.append(_reconsider)
        stages.on_killed.append(_follow_kill)
        stages.on_phase.append(self._follow_phase)

    def _list(self, listed: Book) -> None:
        book = self.books[listed.symbol_index] = hybrid(listed)
        book.quote, book.request_for_execution = ProviderQuote(self.market, book), None

    def _delist(self, book: Book) -> None:
        del self.books[book.symbol_index]

    def review(self, changed: Book, released: bool = False) -> None:
        """Brings a book in line with the model after any change. `released` waives the request to execute."""
        book = hybrid(changed)
        at_rest = book.is_at_rest()
        if not at_rest:
            self._settle(book, released)
            at_rest = book.is_at_rest()
        book.only_quotes = at_rest and book.order_entry is _ENABLED and book.holds_only_quotes()

    def _settle(self, book: HybridBook, released: bool) -> None:
        self._follow_presence(book)
        if book.request_for_execution is not None and not book.trading and book.hold != OUTSIDE_QUOTES:
            self._end_request(book)
            self._follow_presence(book)
        self._publish_collars(book)
        if book.stops is not None and book.product.central.state in TRADING:
            self._trigger_stops(book)
        if book.trading and book.request_for_execution is None and book.executable():
            if released or not book.warrant.rfe_seconds:
                self.matcher.uncross(book)
                self._follow_presence(book)
                self._publish_collars(book)
            else:
                self._request_execution(book)
        if book.opening and book.request_for_execution is None:
            book.opening = False
            self.valuations.after_opening(book)

    def _follow_presence(self, book: HybridBook) -> None:
        hold = due_hold(book)
        if hold == book.hold:
            return
        self.status.change_instrument(book, hold, reason=StatusReason.AUTOMATIC_REOPENING)
        if hold is NO_PROVIDER:
            self._ask(book, book.departure)

    def _trigger_stops(self, book: HybridBook) -> None:
        bounds = book.bounds()
        if book.stops and bounds and (book.hold is None or book.hold == OUTSIDE_QUOTES):
            self.stops.trigger(
                book.stops.take_reached(BUY, bounds[1]) + book.stops.take_reached(SELL, bounds[0])
            )

    def _publish_collars(self, book: HybridBook) -> None:
        collars = book.bounds() if book.trading_side is TradingSide.BID_ONLY else None
        if collars == book.shown_collars:
            return
        book.shown_collars = collars
        if collars is not None:
            market, symbol_index = self.market, book.symbol_index
            market.publish()
            updates = [
                (UpdateType.LOW_PROVIDER_COLLAR, symbol_index, None, collars[0], None),
                (UpdateType.HIGH_PROVIDER_COLLAR, symbol_index, None, collars[1], None),
            ]
            market.emit(MarketNotice(market.now, Emm.CENTRAL_BOOK, updates))

    def _request_execution(self, book: HybridBook) -> None:
        market, provider, session = self.market, book.warrant.provider, book.provider_session
        assert provider is not None
        assert session is not None
        book.request_for_execution = market.after(book.warrant.rfe_seconds, partial(self.release, book))
        market.emit(RequestForExecution(market.now, session, provider, book.symbol_index))

    def release(self, book: HybridBook) -> None:
        """The provider has answered, or its time is up."""
        self._end_request(book)
        self.review(book, released=True)

    def _end_request(self, book: HybridBook) -> None:
        """Stops waiting for the provider, whose held quotes go into the book."""
        if book.request_for_execution is not None:
            book.request_for_execution.cancel()
            held, book.quote.held, book.request_for_execution = book.quote.held, None, None
            if held is not None:
                self.enter_quote(book, *held)

    def enter_quote(self, book: HybridBook, block: QuoteSide, entry: QuoteEntry) -> EntryAck:
        side = book.trading_side
        ack = book.quote.enter(block, entry)
        if _CANCELLED in (ack.bid_revision, ack.offer_revision):
            book.departure = AskReason.CANCELLED_BY_PROVIDER
        if book.trading_side is not side:
            # HYB 3.5 has the status go out ahead of the new quotes, so they are off the tape meanwhile.
            self.market.tape.books.pop(book, None)
            reason = StatusReason.AUTOMATIC_REOPENING if book.hold in (NO_PROVIDER, OUTSIDE_QUOTES) else None
            self.status.change_instrument(book, book.hold, reason=reason)
            book.touch()
        return ack

    def _follow_phase(self, product: Product, emm: int) -> None:
        market = self.market
        for book in map(hybrid, product.books.values()):
            book.opening = product.central.state in TRADING and book.in_call
            book.in_call = product.central.phase == BookState.CALL
            if book.opening:
                book.touch()
            if book.in_call and market.timetable and (opens_at := self._opening_time(product)):
                for reason, notice_ns in _REMINDERS.items():
                    if opens_at - notice_ns >= market.now:
                        market.timers.at(opens_at - notice_ns, partial(self._remind, book, reason, opens_at))

    def _opening_time(self, product: Product) -> int | None:
        times = (
            self.market.instant(row.at) for row in product.central.pattern.phases if row.state in TRADING
        )
        return next((time for time in times if time > self.market.now), None)

    def _remind(self, book: HybridBook, reason: AskReason, opens_at: int) -> None:
        due = book.state == BookState.CALL and self._opening_time(book.product) == opens_at
        if due and book.bounds() is None and book.reminded != (reason, opens_at):
            book.reminded = reason, opens_at
            self._ask(book, reason)

    def _ask(self, book: HybridBook, reason: AskReason) -> None:
        provider = book.warrant.provider
        assert provider is not None
        if session := book.provider_session or self._first_sessions.get(provider):
            self.market.emit(AskForQuote(self.market.now, session, provider, book.symbol_index, reason))


def _reconsider(book: Book) -> None:
    hybrid(book).only_quotes = False
    book.touch()


def _follow_kill(order: Order, reason: int) -> None:
    if order.terms.is_quote:
        book = hybrid(order.book)
        book.quote.held = None
        by_provider = reason in _BY_PROVIDER
        book.departure = (
            AskReason.CANCELLED_BY_PROVIDER if by_provider else AskReason.CANCELLED_BY_MARKET_CONTROL
        )
