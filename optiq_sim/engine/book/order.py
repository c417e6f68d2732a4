"""A live order, and the price level that it rests in."""

from collections import OrderedDict
from datetime import date
from typing import TYPE_CHECKING

from optiq_sim.engine.book.ranking import SizeRanking
from optiq_sim.engine.requests import NewOrder

if TYPE_CHECKING:
    from optiq_sim.engine.book.book import Book


class Order:
    __slots__ = (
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


class Level:
    __slots__ = ("orders", "price", "quantity", "ranking", "shown_orders", "shown_quantity")

    def __init__(self, price: int) -> None:
        self.price = price
        self.quantity = 0
        # In time order. A plain dict would rescan its deleted head on each fill of a deep queue.
        self.orders: OrderedDict[int, Order] = OrderedDict()
        self.ranking: SizeRanking | None = None  # kept from its first pro-rata trade on
        self.shown_orders = 0
        self.shown_quantity = 0

    def first(self) -> Order:
        return next(iter(self.orders.values()))

    def largest_first(self) -> SizeRanking:
        if self.ranking is None:
            self.ranking = SizeRanking(self.orders.values())
        return self.ranking
