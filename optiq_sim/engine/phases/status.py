"""Derives each book's state from its contract's and its own, and tells the feed."""

from typing import Final

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.events import StatusChanged
from optiq_sim.engine.market import Market
from optiq_sim.engine.product import Product, strictest
from optiq_sim.engine.vocabulary import AckPhase, ChangeType, InstrumentState, StatusReason
from optiq_sim.reference.vocabulary import BookState, Emm, PhaseQualifier, ScheduledEvent

# From the least restrictive to the most (HMW 3.2).
SEVERITY: Final = (
    BookState.CONTINUOUS,
    BookState.CONTINUOUS_UNCROSSING,
    BookState.UNCROSSING,
    BookState.CALL,
    BookState.RESERVED,
    BookState.SUSPENDED,
    BookState.CLOSED,
    BookState.HALTED,
    BookState.INACCESSIBLE,
)
TRADING: Final = frozenset({BookState.CONTINUOUS, BookState.CONTINUOUS_UNCROSSING})
ACK_PHASES: Final = {
    BookState.CONTINUOUS: AckPhase.CONTINUOUS,
    BookState.CONTINUOUS_UNCROSSING: AckPhase.CONTINUOUS,
    BookState.UNCROSSING: AckPhase.UNCROSSING,
    BookState.CALL: AckPhase.CALL,
    BookState.RESERVED: AckPhase.RESERVED,
    BookState.SUSPENDED: AckPhase.SUSPENDED,
    BookState.CLOSED: AckPhase.CLOSED,
    BookState.HALTED: AckPhase.HALT,
    BookState.INACCESSIBLE: AckPhase.CLOSED,
}

Notice = tuple[ScheduledEvent, int]  # what will happen, and when


def strongest_hold(book: Book) -> Hold | None:
    if book.hold is None or book.leg_hold is None:
        return book.hold or book.leg_hold
    return max(book.hold, book.leg_hold, key=lambda hold: SEVERITY.index(hold.state))


class Status:
    def __init__(self, market: Market) -> None:
        self.market = market
        # The latest reopening announced for a book, or a contract's EMM: what it is to end, and when.
        self.reopenings: dict[Book | tuple[Product, int], tuple[object, int]] = {}
        market.day_stages.on_start.append(self.reopenings.clear)

    def refresh(self, book: Book) -> None:
        central = book.product.central
        state, order_entry = central.state, central.order_entry
        for hold in (book.hold, book.leg_hold):
            if hold is not None:
                state = max(state, hold.state, key=SEVERITY.index)
                order_entry = strictest(order_entry, hold.order_entry)
        if (state, order_entry) != (book.state, book.order_entry):
            book.state, book.order_entry = state, order_entry
            book.trading, book.ack_phase = state in TRADING, ACK_PHASES[state]
            for follow in book.product.stages.on_state:
                follow(book)

    def change_contract(
        self, product: Product, emm: int, reason: StatusReason, *, rebroadcast: bool = False
    ) -> None:
        """Puts a change to the state of one of its mechanisms into effect."""
        self.announce_contract(product, emm, reason, rebroadcast=rebroadcast)
        if emm == Emm.CENTRAL_BOOK:
            product.opened |= product.central.state in TRADING
            for book in product.books.values():
                self.refresh(book)
        for follow in product.stages.on_phase:
            follow(product, emm)

    def change_instrument(
        self, book: Book, hold: Hold | None, notice: Notice | None = None, reason: StatusReason | None = None
    ) -> None:
        """Holds an instrument or, with None, lets it follow its contract again."""
        book.hold = hold
        change = ChangeType.STATUS if notice is None else ChangeType.STATUS_AND_NOTICE
        self.announce_instrument(book, change, notice, reason)
        self.refresh(book)

    def announce_contract(
        self,
        product: Product,
        emm: int,
        reason: StatusReason | None = None,
        notice: Notice | None = None,
        *,
        rebroadcast: bool = False,
    ) -> None:
        mechanism = product.mechanisms[emm]
        if mechanism.interruption is not None and mechanism.state == mechanism.interruption.state:
            reason = mechanism.interruption.reason
        if notice is not None:
            change = ChangeType.NOTICE
            if notice[0] == ScheduledEvent.REOPENING:
                self.reopenings[product, emm] = mechanism.interruption, notice[1]
        elif mechanism.closed_for_the_day and mechanism.state == BookState.CLOSED:
            change = ChangeType.STATUS_AND_NOTICE
        else:
            change = ChangeType.STATUS
        event = self._event(product, product.contract.symbol_index, emm, change, reason, notice)
        event.rebroadcast = rebroadcast
        self._emit(product, event)

    def announce_instrument(
        self,
        book: Book,
        change: ChangeType = ChangeType.STATUS,
        notice: Notice | None = None,
        reason: StatusReason | None = None,
    ) -> None:
        hold = strongest_hold(book)
        if notice is not None:
            self.reopenings[book] = book.hold, notice[1]
        event = self._event(
            book.product, book.symbol_index, Emm.CENTRAL_BOOK, change, hold.reason if hold else reason, notice
        )
        event.instrument_state = hold.instrument_state if hold else InstrumentState.SCHEDULED
        if hold is not None:
            event.order_entry = strictest(book.product.central.order_entry, hold.order_entry)
        self._emit(book.product, event)

    def _event(
        self,
        product: Product,
        symbol_index: int,
        emm: int,
        change: ChangeType,
        reason: StatusReason | None,
        notice: Notice | None,
    ) -> StatusChanged:
        """On derivatives the book state is the contract's, even in an instrument's entry."""
        mechanism = product.mechanisms[emm]
        random = PhaseQualifier.RANDOM_UNCROSSING if mechanism.random_uncrossing else 0
        return StatusChanged(
            self.market.now,
            symbol_index,
            emm,
            change,
            mechanism.state,
            reason or StatusReason.SCHEDULED,
            int(product.conditions | random),
            mechanism.period,
            mechanism.order_entry,
            scheduled_event=notice[0] if notice else None,
            scheduled_time=notice[1] if notice else None,
            session=mechanism.session,
        )

    def _emit(self, product: Product, event: StatusChanged) -> None:
        for complete in product.stages.on_status_event:
            complete(event)
        self.market.publish()  # what traded under the old state goes first
        self.market.emit(event)
