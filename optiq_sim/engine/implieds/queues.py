"""Reads books as they would be after some trades, so that a match is settled before any order changes."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.routes import Route
from optiq_sim.engine.matching.allocation import pro_rata


class Share(NamedTuple):
    order: Order
    quantity: int


class Queue:
    """The best level of a book's side that has anything left. The side must not change meanwhile."""

    def __init__(self, side: BookSide) -> None:
        self._levels = iter(side)
        self._taken: dict[Order, int] = {}
        self.price = self.quantity = 0  # no quantity once the side is used up
        self._next_level()

    def _next_level(self) -> None:
        if (level := next(self._levels, None)) is not None:
            self.price, self.quantity = level.price, level.quantity
            self._level = level
            self._behind: Iterator[Order] = level.orders()
            self._first = next(self._behind)

    def _left(self, order: Order) -> int:
        return order.leaves - self._taken.get(order, 0)

    def first(self) -> Share:
        while not (left := self._left(self._first)):
            self._first = next(self._behind)
        return Share(self._first, left)

    def all(self) -> list[Share]:
        return [Share(order, left) for order in self._level.orders() if (left := self._left(order))]

    def take(self, share: Share) -> Share:
        self._taken[share.order] = self._taken.get(share.order, 0) + share.quantity
        self.quantity -= share.quantity
        if not self.quantity:
            self._next_level()
        return share

    def allocate(self, quantity: int, threshold: Fraction | None) -> list[Share]:
        """Takes from the level by time or, with a threshold, pro-rata."""
        if threshold is not None and quantity < self.quantity:
            resting = self.all()
            lots = pro_rata([share.quantity for share in resting], quantity, threshold)
            return [self.take(Share(resting[position].order, given)) for position, given in lots.items()]
        shares = []
        while quantity:
            order, left = self.first()
            shares.append(self.take(Share(order, min(left, quantity))))
            quantity -= shares[-1].quantity
        return shares


class Queues(dict[BookSide, Queue]):
    """Routes that share a parent share its queue, so no order is spent twice."""

    def __missing__(self, side: BookSide) -> Queue:
        queue = self[side] = Queue(side)
        return queue

    def lots(self, route: Route) -> int:
        """The implied's volume, in lots of the strategy."""
        return min(self[parent.side].quantity // parent.ratio for parent in route.parents)

    def timestamp(self, route: Route) -> int:
        """The newest among the oldest orders of each parent."""
        return max(self[parent.side].first().order.priority for parent in route.parents)

    def implied(self, route: Route, limits: Limits) -> int | None:
        """The price that a route implies, if it implies one."""
        if not all(limits.is_open(member.book) for member in route.members) or not self.lots(route):
            return None
        surplus = 0
        for parent in route.parents:
            price = self[parent.side].price
            if not limits.allow(parent.book, price):
                return None
            surplus += parent.weight * price
        price = route.target.price_for(surplus)
        return price if limits.allow(route.target.book, price) else None
