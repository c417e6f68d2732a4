"""Sets phases; suspends, halts, reserves and reopens (HMW 3.1.3, Kinematics 4.2)."""

from dataclasses import replace
from functools import partial
from typing import Final

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import Reopen, ReserveInstrument, SetPhase, SuspendInstrument
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.phases.status import TRADING, Notice
from optiq_sim.engine.phases.timetable import Timetable
from optiq_sim.engine.phases.transitions import Transitions
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.product import Interruption, Product
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.safeguards.reservations import RANDOM_SECONDS
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.vocabulary import ChangeType, InstrumentState, StatusReason
from optiq_sim.reference.vocabulary import BookState, OrderEntry, ScheduledEvent, TradingPeriod

_USUAL_ORDER_ENTRY: Final = {
    BookState.CLOSED: OrderEntry.CANCEL_ONLY,
    BookState.CALL: OrderEntry.ENABLED,
    BookState.CONTINUOUS: OrderEntry.ENABLED,
    BookState.SUSPENDED: OrderEntry.ENABLED,
    BookState.HALTED: OrderEntry.DISABLED,
}
_BY_OPERATOR: Final = StatusReason.MARKET_OPERATIONS


class Interruptions:
    def __init__(
        self, market: Market, transitions: Transitions, timetable: Timetable, underlyings: Underlyings
    ) -> None:
        self.market = market
        self.transitions = transitions
        self.status = transitions.status
        self.uncrossing = transitions.uncrossing
        self.timetable = timetable
        market.handle(SetPhase, self._set_phase)
        market.handle(SuspendInstrument, self._suspend)
        market.handle(ReserveInstrument, self._reserve)
        market.handle(Reopen, self._reopen)
        underlyings.on_suspension.append(self._follow_underlying)

    def _set_phase(self, request: SetPhase) -> None:
        product, state = self.market.product(request.contract), request.state
        emms = _check_phase(product, request)
        order_entry = _USUAL_ORDER_ENTRY[state] if request.order_entry is None else request.order_entry
        for emm in emms:
            if state in (BookState.SUSPENDED, BookState.HALTED):
                reason = _BY_OPERATOR if state == BookState.SUSPENDED else StatusReason.TECHNICAL
                self._interrupt(product, emm, Interruption(state, reason, order_entry))
            elif product.mechanisms[emm] is product.central:
                self._move_central_book(product, emm, state, order_entry)
            else:
                # Only the central book has a call.
                product.mechanisms[emm].interruption = None
                waits = state == BookState.CALL
                self._move(
                    product,
                    emm,
                    *((BookState.CLOSED, OrderEntry.DISABLED) if waits else (state, order_entry)),
                )

    def _move_central_book(
        self, product: Product, emm: int, state: BookState, order_entry: OrderEntry
    ) -> None:
        central = product.central
        self.timetable.drop_opening(product)
        interrupted, central.interruption = central.interruption is not None, None
        if state in TRADING and (interrupted or central.phase not in TRADING):
            central.phase_order_entry = order_entry
            self.transitions.uncross(product, _BY_OPERATOR)
        elif state in TRADING:
            for book in [*product.books.values()]:
                if book.hold is not None and book.hold.reason == StatusReason.COLLARS_BREACH:
                    self.uncrossing.reopen(book, _BY_OPERATOR)
        self._move(product, emm, state, order_entry)

    def _move(self, product: Product, emm: int, state: BookState, order_entry: OrderEntry) -> None:
        period = TradingPeriod.STANDARD if state in TRADING or product.opened else TradingPeriod.OPENING
        self.transitions.enter_unscheduled(product, emm, state, order_entry, period)

    def _interrupt(self, product: Product, emm: int, interruption: Interruption) -> None:
        product.mechanisms[emm].interruption = interruption
        self.status.change_contract(product, emm, interruption.reason)

    def _follow_underlying(self, underlying: UnderlyingMarket) -> None:
        due_to_underlying = Interruption(
            BookState.SUSPENDED, StatusReason.DUE_TO_UNDERLYING, OrderEntry.ENABLED
        )
        for product in underlying.products:
            for emm, mechanism in product.mechanisms.items():
                if underlying.suspended and mechanism.interruption is None:
                    self._interrupt(product, emm, due_to_underlying)
                elif not underlying.suspended and mechanism.interruption == due_to_underlying:
                    self.transitions.resume(product, emm)

    def _live_book(self, symbol_index: int) -> Book:
        book = self.market.book(symbol_index)
        if book.hold in (EXPIRED, TRADING_ENDED):
            raise ImpossibleOperation(f"{book.instrument} has stopped trading for good")
        return book

    def _suspend(self, request: SuspendInstrument) -> None:
        hold = Hold(
            BookState.SUSPENDED,
            InstrumentState.SUSPENDED_MARKET_OPERATIONS,
            _BY_OPERATOR,
            request.order_entry,
        )
        self.status.change_instrument(self._live_book(request.symbol_index), hold)

    def _reserve(self, request: ReserveInstrument) -> None:
        book = self._live_book(request.symbol_index)
        if book.hold is not None:
            raise ImpossibleOperation(f"{book.instrument} is already {book.hold.state.name.lower()}")
        self.status.change_instrument(
            book, Hold(BookState.RESERVED, InstrumentState.RESERVED_DYNAMIC_COLLARS, _BY_OPERATOR)
        )

    def _reopen(self, request: Reopen) -> None:
        product = self.market.products.get(request.symbol_index)
        interruptions = (
            {emm: each.interruption for emm, each in product.mechanisms.items()} if product else {}
        )
        interrupted = {emm: each for emm, each in interruptions.items() if each is not None}
        if product is not None and interrupted:
            notice = self._notice(product, request.delay_seconds)
            for emm, interruption in interrupted.items():
                if request.delay_seconds:
                    self.status.announce_contract(product, emm, notice=notice)
                self.market.timers.at(notice[1], partial(self.resume, product, emm, interruption))
        elif product is not None and request.symbol_index not in self.market.books:
            raise ImpossibleOperation(f"{product.contract.product} is neither suspended nor halted")
        else:
            self._reopen_instrument(self._live_book(request.symbol_index), request.delay_seconds)

    def _reopen_instrument(self, book: Book, delay_seconds: float) -> None:
        if book.hold is None:
            raise ImpossibleOperation(f"{book.instrument} is neither suspended nor reserved in its own right")
        notice = self._notice(book.product, delay_seconds)
        # A hold of its own, so that no automatic attempt comes before the announced time.
        book.hold = replace(book.hold)
        if delay_seconds:
            self.status.announce_instrument(book, ChangeType.NOTICE, notice)
        self.market.timers.at(notice[1], partial(self._release, book, book.hold))

    def _notice(self, product: Product, delay_seconds: float) -> Notice:
        if delay_seconds and product.central.random_uncrossing:
            delay_seconds += self.market.random.randint(0, RANDOM_SECONDS)
        return ScheduledEvent.REOPENING, self.market.now + round(delay_seconds * SECOND)

    def resume(self, product: Product, emm: int, interruption: Interruption) -> None:
        if product.mechanisms[emm].interruption is interruption:
            self.transitions.resume(product, emm)

    def _release(self, book: Book, hold: Hold) -> None:
        if book.hold is hold:
            self.uncrossing.reopen(book, _BY_OPERATOR)


def _check_phase(product: Product, request: SetPhase) -> list[int]:
    """Returns the mechanisms to change."""
    name = product.contract.product
    if request.state not in _USUAL_ORDER_ENTRY:
        raise ImpossibleOperation(f"an operator cannot put a contract in {request.state.name.title()}")
    if request.emm is not None and request.emm not in product.mechanisms:
        raise ImpossibleOperation(f"{name} does not trade on EMM {request.emm}")
    if request.state == BookState.HALTED and (request.emm is not None or request.order_entry):
        raise ImpossibleOperation("a halt covers every mechanism, and allows no order entry")
    if product.central.phase == BookState.INACCESSIBLE:
        raise ImpossibleOperation(f"{name} is Inaccessible; move the clock into its trading day first")
    return [*product.mechanisms] if request.emm is None else [request.emm]
