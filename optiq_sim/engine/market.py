"""One partition's state, and the few acts that every part of the rules shares."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from random import Random
from typing import Any, TypeVar

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import Ack, Event, Kill, MarketNotice
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.requests import MemberRequest, Request
from optiq_sim.engine.tape import Tape
from optiq_sim.engine.timers import DAY, SECOND, Timer, Timers
from optiq_sim.reference.market import Reference
from optiq_sim.reference.vocabulary import Emm

AnyRequest = TypeVar("AnyRequest", bound=Request)


@dataclass(slots=True)
class DayStages:
    before_listing: list[Callable[[], None]] = field(default_factory=list)  # the date has changed
    on_start: list[Callable[[], None]] = field(default_factory=list)  # the day's outrights are listed
    on_standing_data: list[Callable[[], None]] = field(default_factory=list)  # after theirs is sent
    on_end: list[Callable[[], None]] = field(default_factory=list)  # every contract has closed


class Market:
    def __init__(self, reference: Reference, partition: int, day: date, timetable: bool, seed: int) -> None:
        self.reference = reference
        self.partition = partition
        self.segment = next(each for each in reference.segments.values() if partition in each.partitions)
        self.timetable = timetable  # False when the market is always open
        self.random = Random(f"{seed}/{partition}")
        self.day = day
        self.day_under_way = False
        self.now = 0
        self.timers = Timers()
        self.events: list[Event] = []
        self.emit = self.events.append
        self.tape = Tape(self.events)
        self.handlers: dict[type[Request], Callable[[Any], object]] = {}
        self.day_stages = DayStages()
        # After a mass cancel or a disconnection: the firm, the books in scope, and which orders it was for.
        self.on_bulk_cancel: list[Callable[[str, Sequence[Book], Callable[[Order], bool]], None]] = []
        self.products = {
            contract.symbol_index: Product(contract)
            for contract in reference.contracts.values()
            if contract.partition == partition
        }
        self.books: dict[int, Book] = {}
        # What an event set off, such as triggered stops. Each is an event of its own, in turn.
        self.follow_ups: deque[Callable[[], object]] = deque()
        self.last_order_number = 0
        self.last_priority = 0

    def handle(self, kind: type[AnyRequest], handler: Callable[[AnyRequest], object]) -> None:
        self.handlers[kind] = handler

    def new_order_id(self) -> int:
        self.last_order_number += 1
        return (self.last_order_number << 16) + self.now // DAY

    def new_priority(self) -> int:
        self.last_priority += 1
        return self.last_priority

    def instant(self, time_of_day: time) -> int:
        return self.reference.calendar.instant(self.day, time_of_day)

    def after(self, seconds: float, action: Callable[[], object]) -> Timer:
        return self.timers.at(self.now + round(seconds * SECOND), action)

    def product(self, symbol_index: int) -> Product:
        if symbol_index not in self.products:
            raise UnknownTarget(f"no contract has the symbol index {symbol_index}")
        return self.products[symbol_index]

    def book(self, symbol_index: int) -> Book:
        if symbol_index not in self.books:
            raise UnknownTarget(f"no instrument listed today has the symbol index {symbol_index}")
        return self.books[symbol_index]

    def books_under(self, symbol_index: int | None) -> Iterable[Book]:
        """Those of a contract, an instrument or the whole partition."""
        if symbol_index is None:
            return self.books.values()
        if symbol_index in self.products:
            return self.products[symbol_index].books.values()
        return [self.book(symbol_index)]

    def orders_of(self, firm: str, products: Iterable[Product] | None = None) -> Iterator[Order]:
        """Book by book. Orders may be killed meanwhile."""
        for product in self.products.values() if products is None else products:
            for book in product.books_of.get(firm, ()):
                yield from [*book.orders[firm].values()]

    def acknowledge(self, order: Order, ack_type: int, request: MemberRequest | None) -> None:
        self.emit(
            Ack(
                self.now,
                order.owner if request is None else request.session,
                order.terms,
                order.id,
                order.leaves,
                order.filled,
                order.valid_until,
                request,
                ack_type,
                order.book.ack_phase,
                None if order.terms.is_quote else order.priority,
            )
        )

    def kill(self, order: Order, reason: int, request: MemberRequest | None = None) -> None:
        self.emit(
            Kill(
                self.now,
                order.owner if request is None else request.session,
                order.terms,
                order.id,
                order.leaves,
                order.filled,
                order.valid_until,
                request,
                reason,
                order.book.ack_phase,
            )
        )
        self.remove(order, reason)

    def remove(self, order: Order, reason: int) -> None:
        """Its owner is not told."""
        order.book.reduce(order, order.leaves)
        for watch in order.book.product.stages.on_killed:
            watch(order, reason)

    def kill_all(self, orders: Iterable[Order], reason: int) -> int:
        """The feed gets one update for each book. Returns how many orders went."""
        count, book = 0, None
        for order in [*orders]:
            if order.book is not book:
                self.publish()
                book = order.book
            self.kill(order, reason)
            count += 1
        self.publish()
        return count

    def kill_each(self, orders: Iterable[Order], reason: int) -> int:
        """The feed gets one update for each order. Returns how many went."""
        return sum(self.kill_all([order], reason) for order in [*orders])

    def notify(self, update_type: int, symbol_index: int, price: int | None = None) -> None:
        self.emit(MarketNotice(self.now, Emm.CENTRAL_BOOK, [(update_type, symbol_index, None, price, None)]))

    def publish(self) -> None:
        """Sends the feed what has changed so far, ahead of whatever is emitted next."""
        self.tape.publish(self.now)

    def draw_consequences(self) -> None:
        tape = self.tape
        while tape.books or tape.published or tape.trade_reports:
            tape.publish(self.now)
            books, tape.published = tape.published, {}
            for book in books:
                stages = book.product.stages
                if book.best_moved or book.prints:
                    book.best_moved = False
                    for follow in stages.on_prices:
                        follow(book)
                for follow in stages.consequences:
                    follow(book)
                if book.prints:
                    book.prints = []

    def conclude(self) -> None:
        """Ends a request or a timer. A cascade is a loop here, so its length has no limit."""
        self.draw_consequences()
        while self.follow_ups:
            self.follow_ups.popleft()()
            self.draw_consequences()
