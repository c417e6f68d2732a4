"""A book's state, prices and orders as facts."""

from collections.abc import Iterable
from functools import partial
from typing import Final

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.stops import StopBook
from optiq_sim.engine.engine import Engine
from optiq_sim.engine.hybrid.book import HybridBook, Life, TradingSide, WarrantBook
from optiq_sim.engine.hybrid.matching import is_in_session
from optiq_sim.engine.hybrid.side import AT_MARKET, Peak
from optiq_sim.engine.hybrid.status import NO_PROVIDER
from optiq_sim.engine.matching.continuous import STOP_TYPES
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.recovery.layout import (
    DATE,
    FRACTION,
    Fact,
    Named,
    Record,
    Value,
    number,
    unpacked,
)
from optiq_sim.engine.recovery.reports import REQUEST, SESSION
from optiq_sim.engine.vocabulary import InstrumentState, StatusReason
from optiq_sim.reference.prices import Spread
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry

_LIVES: Final = {
    "awaiting_knock_in": Life.AWAITING_KNOCK_IN,
    "active": Life.ACTIVE,
    "knocked_out_by_issuer": Life.KNOCKED_OUT_BY_ISSUER,
    "knocked_out_by_exchange": Life.KNOCKED_OUT_BY_EXCHANGE,
}
_KNOWN_BY_IDENTITY: Final = {hold: hold for hold in (EXPIRED, TRADING_ENDED, NO_PROVIDER)}

_HOLD: Final = Record(
    Hold,
    "state instrument_state reason order_entry",
    state=number(BookState),
    instrument_state=number(InstrumentState),
    reason=number(StatusReason),
    order_entry=number(OrderEntry),
)
_STATISTICS: Final = Record(
    dict,
    "previous_settlement previous_close settlement open last high low trade_count price_count volume "
    "off_book_volume auction_volume earlier_extremes",
    earlier_extremes=Value(lambda extremes: [*extremes.items()], dict),
)
_VALUATIONS: Final = Record(dict, "valuations valued change", valuations=Value(list, tuple))
_REFERENCE: Final = Record(dict, "market_price inter_month_spread manual_value")
_SPREAD: Final = Record(Spread, "value percent", value=FRACTION)
_HYBRID: Final = Record(
    dict,
    "life trading_side pako_started pako_until provider_session",
    life=Value({life: name for name, life in _LIVES.items()}.__getitem__, _LIVES.__getitem__),
    trading_side=number(TradingSide),
    pako_until=DATE,
    provider_session=SESSION,
)


def book_facts(engine: Engine, book: Book) -> Named:
    rules = engine.rules
    facts = {"statistics": _STATISTICS.pack(book.statistics), "corporate_actions": book.corporate_actions}
    if book.hold is not None:
        hold, due = rules.status.reopenings.get(book, (None, None))
        facts["hold"] = _HOLD.pack(book.hold)
        facts["reopens_at"] = due if hold is book.hold else None
    if reference := rules.reference_prices.outrights.get(book):
        facts["reference"] = _REFERENCE.pack(reference)
    if static := rules.static_collars.set_up.get(book):
        facts["static_collars"] = {"reference": static[0], "spread": _SPREAD.pack(static[1])}
    if isinstance(book, WarrantBook):
        facts["valuations"] = _VALUATIONS.pack(book.statistics)
    if isinstance(book, HybridBook):
        facts["hybrid"] = _HYBRID.pack(book) | {"knock_in_waits": book in engine.warrants.commands.on_hold}
    return facts


def restore_hold(engine: Engine, book: Book, facts: Named) -> None:
    """The caller refreshes the book's state."""
    if isinstance(book, HybridBook):
        _HYBRID.load(book, facts["hybrid"])
        engine.warrants.commands.follow_pako(book)
        if facts["hybrid"]["knock_in_waits"]:
            engine.warrants.commands.on_hold[book] = None
    hold = unpacked(_HOLD, facts.get("hold"))
    book.hold = _KNOWN_BY_IDENTITY.get(hold, hold)
    rules, due = engine.rules, facts.get("reopens_at")
    if due is not None and due > rules.market.now:
        rules.status.reopenings[book] = hold, due
        if hold.reason == StatusReason.COLLARS_BREACH:
            rules.reservations.resume(book, hold, due)
        else:
            rules.market.timers.at(due, partial(_reopen, engine, book, hold))


def _reopen(engine: Engine, book: Book, hold: Hold) -> None:
    if book.hold is hold and hold.reason == StatusReason.NEW_LISTING:
        engine.rules.status.change_instrument(book, None)
    elif book.hold is hold:
        engine.rules.uncrossing.reopen(book, StatusReason.MARKET_OPERATIONS)


def restore_prices(engine: Engine, book: Book, facts: Named) -> None:
    rules = engine.rules
    book.corporate_actions = facts["corporate_actions"]
    _STATISTICS.load(book.statistics, facts["statistics"])
    if "valuations" in facts:
        _VALUATIONS.load(book.statistics, facts["valuations"])
    if "reference" in facts:
        _REFERENCE.load(rules.reference_prices.outrights[book], facts["reference"])
    if (static := facts.get("static_collars")) and rules.static_collars.covers(book):
        rules.static_collars.change(book, static["reference"], _SPREAD.unpack(static["spread"]))


def order_row(order: Order) -> Fact:
    book = order.book
    peak = book.side(order.terms.side).peaks.get(order.id) if isinstance(book, HybridBook) else None
    return (
        book.symbol_index,
        order.priority,
        SESSION.pack(order.owner),
        order.leaves,
        order.filled,
        order.entered.isoformat(),
        order.valid_until and order.valid_until.isoformat(),
        REQUEST.pack(order.terms),
        peak and (peak.arrival, peak.ends_at),
    )


def restore_orders(engine: Engine, rows: Iterable[tuple[int, Fact]]) -> None:
    """Nothing is matched. Quotes and the orders of crosses are only made live, for a failover to end them."""
    books = engine.rules.market.books
    for order_id, row in sorted(rows, key=lambda pair: pair[1][1]):
        symbol_index, priority, owner, leaves, filled, entered, valid_until, terms, peak, *_ = row
        book = books[symbol_index]
        order = Order(
            book, REQUEST.unpack(terms), order_id, priority, DATE.unpack(entered), unpacked(DATE, valid_until)
        )
        order.owner, order.leaves, order.filled = SESSION.unpack(owner), leaves, filled
        book.register(order)
        if not order.terms.is_quote and order.terms.emm == Emm.CENTRAL_BOOK:
            _place(order)
        if isinstance(book, HybridBook) and peak and order.level:
            side = book.side(order.terms.side)
            side.peaks[order_id] = Peak(peak[0], peak[1], side.peaks[order_id].hidden)
            side.show_peak(order)


def _place(order: Order) -> None:
    book = order.book
    if isinstance(book, WarrantBook) and not is_in_session(order):
        book.parked[order.id] = order
    elif order.terms.order_type in STOP_TYPES:
        book.stops = book.stops or StopBook()
        book.stops.add(order)
    else:
        book.rest(order, AT_MARKET if order.terms.price is None else order.terms.price)
