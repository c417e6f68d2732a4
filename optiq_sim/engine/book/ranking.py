"""A level's orders from the largest down, so that pro-rata reads no further than it allocates."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from sortedcontainers import SortedDict

if TYPE_CHECKING:
    from optiq_sim.engine.book.order import Order


class SizeRanking:
    """Equal sizes are in time order."""

    def __init__(self, orders: Iterable["Order"]) -> None:
        self._arrivals = 0
        self._ranks: dict[Order, tuple[int, int]] = {}
        self._ranked: SortedDict[tuple[int, int], Order] = SortedDict()
        for order in orders:
            self.add(order)

    def __iter__(self) -> Iterator["Order"]:
        return map(self._ranked.__getitem__, self._ranked)

    def add(self, order: "Order") -> None:
        self._arrivals += 1
        self._place(order, (-order.leaves, self._arrivals))

    def reduce(self, order: "Order", quantity: int) -> None:
        negated_size, arrival = self._ranks[order]
        self.remove(order)
        self._place(order, (negated_size + quantity, arrival))

    def remove(self, order: "Order") -> None:
        del self._ranked[self._ranks.pop(order)]

    def _place(self, order: "Order", rank: tuple[int, int]) -> None:
        self._ranks[order] = rank
        self._ranked[rank] = order
