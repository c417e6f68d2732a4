"""Follows an engine, and tells which of its facts have changed. One that nobody follows pays nothing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any, Final

from optiq_sim.engine import events
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.engine import Engine
from optiq_sim.engine.matching.executions import Execution
from optiq_sim.engine.operations.requests import BustTrade, EndDay, StartDay
from optiq_sim.engine.quoting.events import QuoteAck
from optiq_sim.engine.quoting.requests import Quotes
from optiq_sim.engine.recovery.books import book_facts, order_row
from optiq_sim.engine.recovery.contracts import contract_facts
from optiq_sim.engine.recovery.image import ONLY, counters, image_of, progress
from optiq_sim.engine.recovery.instruments import listed
from optiq_sim.engine.recovery.layout import Fact
from optiq_sim.engine.recovery.parts import OVERNIGHT_PARTS, PARTS
from optiq_sim.engine.recovery.trades import awaits_price, trade_row
from optiq_sim.engine.requests import AmendOrder, CancelOrder, Marker, NewOrder, Request

Row = tuple[str, int, Fact]  # kind, key and value

# These change orders, trades and the books that they are in. Anything else may change any part.
_ROUTINE_REQUESTS: Final = frozenset({NewOrder, AmendOrder, CancelOrder, Quotes, Marker})
_ROUTINE_EVENTS: Final = frozenset(
    {
        events.Ack,
        events.Kill,
        events.Fill,
        events.Reject,
        events.Trade,
        events.BooksChanged,
        events.StatisticsChanged,
        events.MarkerReached,
        QuoteAck,
    }
)


@dataclass(slots=True)
class Delta:
    replaces_all: bool = False
    facts: list[Row] = field(default_factory=list)
    ended_orders: list[int] = field(default_factory=list)
    trades: list[Fact] = field(default_factory=list)


class Changes:
    """`told` is True for an engine that was just restored, whose orders and trades are known already."""

    def __init__(self, engine: Engine, *, told: bool) -> None:
        self._engine = engine
        self._market = market = engine.rules.market
        self._executions = engine.rules.executions
        self._orders: set[Order] = set()
        self._books: set[Book] = set(market.books.values())
        self._replaces_all = not told
        self._unusual = self._overnight = True
        self._any_bust = False
        self._forget()
        for product in market.products.values():
            product.stages.on_order.append(self._orders.add)
        for kind, handler in market.handlers.items():
            if kind not in _ROUTINE_REQUESTS:
                market.handlers[kind] = partial(self._handle, handler)

    def _forget(self) -> None:
        """Takes the engine's orders, trades and instruments as told."""
        market, today = self._market, self._executions.today
        self._told: dict[tuple[str, int], Fact] = {}
        self._told_orders = {order.id for book in market.books.values() for order in book.live_orders()}
        self._told_trades = len(today)
        self._listed = len(market.books)
        self._busted = {number for number, each in today.items() if each.busted}
        self._unsettled = {number: trade_row(each) for number, each in today.items() if _may_change(each)}
        self._valued_by_hand: set[Book] = set()  # a move of the underlying ends that without a word
        self._next_timer = market.timers.next_due()

    def _handle(self, handler: Callable[[Any], object], request: Request) -> object:
        self._unusual = True
        self._replaces_all |= isinstance(request, StartDay)
        self._overnight |= isinstance(request, EndDay)
        self._any_bust |= isinstance(request, BustTrade)
        self._touch(getattr(request, "symbol_index", None))
        return handler(request)

    def observe(self, published: Sequence[events.Event]) -> None:
        for event in [each for each in published if type(each) not in _ROUTINE_EVENTS]:
            self._unusual |= type(event) is not events.PriceChanged
            self._touch(getattr(event, "symbol_index", None))
            if isinstance(event, events.MarketNotice):
                for update in event.updates:
                    self._touch(update[1])
        if not self._market.segment.derivatives:
            # Even a refused quote tells on which session a warrant's provider is.
            for entry in (entry for each in published if type(each) is QuoteAck for entry in each.entries):
                self._touch(entry.symbol_index)

    def _touch(self, symbol_index: int | None) -> None:
        market = self._market
        if symbol_index in market.books or symbol_index in market.products:
            self._books.update(market.books_under(symbol_index))

    def take(self) -> Delta:
        """Call it between requests, once their events have been observed."""
        market = self._market
        if self._replaces_all:
            delta = self._everything()
        else:
            self._unusual |= self._next_timer is not None and self._next_timer <= market.now
            delta = Delta(trades=self._trades())
            self._add_orders(delta)
            delta.facts += self._changed(self._suspects())
        self._orders.clear()
        self._books.clear()
        self._replaces_all = self._unusual = self._overnight = self._any_bust = False
        self._next_timer = market.timers.next_due()
        return delta

    def _everything(self) -> Delta:
        self._forget()
        image = image_of(self._engine)
        rows = [(kind, key, value) for kind, facts in image.facts.items() for key, value in facts.items()]
        self._told = {(kind, key): value for kind, key, value in rows if kind not in ("order", "instrument")}
        self._valued_by_hand = {book for book in self._market.books.values() if self._has_manual_value(book)}
        return Delta(replaces_all=True, facts=rows, trades=image.trades)

    def _add_orders(self, delta: Delta) -> None:
        told = self._told_orders
        self._books.update({order.book for order in self._orders})
        live = {order.id: order for order in self._orders if order.leaves}
        # A quote that comes back has the id that it went with.
        ended = told.intersection([order.id for order in self._orders if order.id not in live])
        told -= ended
        told.update(live)
        delta.ended_orders += ended
        delta.facts += [("order", order_id, order_row(order)) for order_id, order in live.items()]

    def _trades(self) -> list[Fact]:
        today = self._executions.today
        changed = [*islice(reversed(today.values()), len(today) - self._told_trades)][::-1]
        self._told_trades = len(today)
        if self._any_bust:
            changed += [each for number, each in today.items() if each.busted and number not in self._busted]
            self._busted.update(each.trade.execution_id for each in changed if each.busted)
        if self._unusual:
            changed += [today[each] for each, row in self._unsettled.items() if trade_row(today[each]) != row]
        rows = [*map(trade_row, changed)]
        for execution, row in zip(changed, rows, strict=True):
            self._books.add(execution.book)
            if _may_change(execution):
                self._unsettled[execution.trade.execution_id] = row
            elif self._unsettled:
                self._unsettled.pop(execution.trade.execution_id, None)
        return rows

    def _suspects(self) -> Iterator[Row]:
        engine, market = self._engine, self._market
        yield "progress", ONLY, progress(engine)
        yield "counters", ONLY, counters(engine)
        if self._unusual:
            self._books |= self._valued_by_hand
            for kind, part in PARTS.items():
                if self._overnight or kind not in OVERNIGHT_PARTS:
                    yield kind, ONLY, part.tell(engine)
            for symbol_index, product in market.products.items():
                yield "contract", symbol_index, contract_facts(engine, product)
        if self._listed < len(market.books):
            for rank, book in islice(enumerate(market.books.values()), self._listed, None):
                self._books.add(book)
                yield "instrument", book.symbol_index, listed(book.instrument, rank)
            self._listed = len(market.books)
        for book in self._books:
            if market.books.get(book.symbol_index) is book:  # so not a package, nor a share
                if self._has_manual_value(book):
                    self._valued_by_hand.add(book)
                else:
                    self._valued_by_hand.discard(book)
                yield "book", book.symbol_index, book_facts(engine, book)

    def _has_manual_value(self, book: Book) -> bool:
        reference = self._engine.rules.reference_prices.outrights.get(book)
        return reference is not None and reference.manual_value is not None

    def _changed(self, rows: Iterable[Row]) -> Iterator[Row]:
        for kind, key, value in rows:
            if self._told.get((kind, key)) != value:
                self._told[kind, key] = value
                yield kind, key, value


def _may_change(execution: Execution) -> bool:
    return not execution.published or awaits_price(execution)
