"""A warrant's state, and how the feed shows it: per instrument, with its trading side."""

from typing import Final

from optiq_sim.engine.book.book import Hold
from optiq_sim.engine.events import StatusChanged
from optiq_sim.engine.hybrid.book import HybridBook, Life, TradingSide
from optiq_sim.engine.market import Market
from optiq_sim.engine.phases.status import SEVERITY, TRADING
from optiq_sim.engine.product import strictest
from optiq_sim.engine.vocabulary import InstrumentState, StatusReason
from optiq_sim.reference.vocabulary import BookState, OrderEntry

NO_PROVIDER: Final = Hold(
    BookState.RESERVED, InstrumentState.RESERVED_WAITING_FOR_PROVIDER, StatusReason.NO_LIQUIDITY_PROVIDER
)
OUTSIDE_QUOTES: Final = Hold(
    BookState.RESERVED, InstrumentState.RESERVED_PROVIDER_LIMIT, StatusReason.OUTSIDE_PROVIDER_QUOTES
)
INACTIVE: Final = {
    Life.AWAITING_KNOCK_IN: Hold(
        BookState.SUSPENDED,
        InstrumentState.SUSPENDED_NEW_LISTING,
        StatusReason.NEW_LISTING,
        OrderEntry.CANCEL_ONLY,
    ),
    Life.KNOCKED_OUT_BY_ISSUER: Hold(
        BookState.SUSPENDED,
        InstrumentState.SUSPENDED_KNOCK_OUT_BY_ISSUER,
        StatusReason.KNOCK_OUT_BY_ISSUER,
        OrderEntry.CANCEL_ONLY,
    ),
    Life.KNOCKED_OUT_BY_EXCHANGE: Hold(
        BookState.SUSPENDED,
        InstrumentState.SUSPENDED_KNOCK_OUT_BY_EXCHANGE,
        StatusReason.KNOCK_OUT_BY_EXCHANGE,
        OrderEntry.CANCEL_ONLY,
    ),
}
_OWN_HOLDS: Final = (None, NO_PROVIDER, OUTSIDE_QUOTES, *INACTIVE.values())
_INTERRUPTED: Final = {
    StatusReason.MARKET_OPERATIONS: InstrumentState.SUSPENDED_MARKET_OPERATIONS,
    StatusReason.DUE_TO_UNDERLYING: InstrumentState.SUSPENDED_UNDERLYING,
}


def due_hold(book: HybridBook) -> Hold | None:
    """The hold that the model calls for. An operator's, or an expiry, stands in front of it."""
    if book.hold not in _OWN_HOLDS:
        return book.hold
    if book.life is not Life.ACTIVE and book.trading_side is not TradingSide.PAKO:
        return INACTIVE[book.life]
    if book.product.central.state not in TRADING:
        return None
    if book.bounds() is None:
        return NO_PROVIDER
    return OUTSIDE_QUOTES if book.crossing() and not book.executable() else None


def complete_status(market: Market, event: StatusChanged) -> None:
    """Turns a contract's entry, or an instrument's, into the one entry that a warrant has."""
    book = market.books.get(event.symbol_index)
    if book is None:
        return
    side = TradingSide.BOTH
    if isinstance(book, HybridBook):
        side = book.trading_side
        if not book.knocking_in:
            # Settled here so that no phase or reopening is announced only to be taken back.
            book.hold = due_hold(book)
    central, hold = book.product.central, book.hold
    event.order_entry = strictest(central.order_entry, hold.order_entry) if hold else central.order_entry
    event.instrument_state = hold.instrument_state if hold else InstrumentState.SCHEDULED
    if hold and SEVERITY.index(hold.state) >= SEVERITY.index(central.state):
        event.book_state, event.reason = hold.state, hold.reason
    elif central.interruption and central.state == central.interruption.state:
        event.reason = central.interruption.reason
        event.instrument_state = _INTERRUPTED.get(central.interruption.reason, event.instrument_state)
    if event.book_state not in (BookState.INACCESSIBLE, BookState.CLOSED):
        event.trading_side = side
