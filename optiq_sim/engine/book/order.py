"""A live order, and the price level that it rests in."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING

from optiq_sim.engine.book.ranking import SizeRanking
from optiq_sim.engine.requests import NewOrder

if TYPE_CHECKING:
    from optiq_sim.engine.book.book import Book


class Order:
    __slots__ = (
        "ahead",
        "behind",
        "book",
        "entered",
        "filled",
        "id",
        "leaves",
        "level",
        "owner",
        "priority",
        "terms",
        "valid_until",
    )

    def __init__(
        self,
        book: "Book",
        terms: NewOrder,
        order_id: int,
        priority: int,
        entered: date,
        valid_until: date | None,
    ) -> None:
        self.book = book
        self.terms = terms
        self.id = order_id
        self.priority = priority
        self.entered = entered  # the trading day
        self.valid_until = valid_until  # None unless it outlives that day
        self.owner = terms.session
        self.leaves = terms.quantity  # 0 once the order is gone
        self.filled = 0
        self.level: Level | None = None
        self.ahead: Order | None = None  # its neighbours in that level's queue
        self.behind: Order | None = None


class Level:
    """A queue in time order. The orders are its links: an OrderedDict would cost each 80 bytes more."""

    __slots__ = ("_back", "_front", "count", "price", "quantity", "ranking", "shown_orders", "shown_quantity")

    def __init__(self, price: int) -> None:
        self.price = price
        self.quantity = 0
        self.count = 0
        self._front: Order | None = None
        self._back: Order | None = None
        self.ranking: SizeRanking | None = None  # kept from its first pro-rata trade on
        self.shown_orders = 0
        self.shown_quantity = 0

    def append(self, order: Order) -> None:
        back = order.ahead = self._back
        if back is None:
            self._front = order
        else:
            back.behind = order
        self._back = order
        self.count += 1
        self.quantity += order.leaves
        order.level = self
        if self.ranking is not None:
            self.ranking.add(order)

    def remove(self, order: Order) -> None:
        ahead, behind = order.ahead, order.behind
        if ahead is None:
            self._front = behind
        else:
            ahead.behind = behind
        if behind is None:
            self._back = ahead
        else:
            behind.ahead = ahead
        self.count -= 1
        self.quantity -= order.leaves
        order.level = None
        order.ahead = order.behind = None
        if self.ranking is not None:
            self.ranking.remove(order)

    def first(self) -> Order:
        assert self._front is not None
        return self._front

    def orders(self) -> Iterator[Order]:
        """The level must not change meanwhile."""
        order = self._front
        while order is not None:
            yield order
            order = order.behind

    def largest_first(self) -> SizeRanking:
        if self.ranking is None:
            self.ranking = SizeRanking(self.orders())
        return self.ranking
