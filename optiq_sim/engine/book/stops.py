"""The stop order book: orders that wait for a price."""

from sortedcontainers import SortedDict

from optiq_sim.engine.book.order import Order
from optiq_sim.reference.vocabulary import Side


class StopBook:
    """Each side is sorted by the order in which a moving price reaches the stops, then by time."""

    def __init__(self) -> None:
        self._sides: dict[int, SortedDict[tuple[int, int], Order]] = {
            Side.BUY: SortedDict(),
            Side.SELL: SortedDict(),
        }

    def add(self, order: Order) -> None:
        self._sides[order.terms.side][_key(order)] = order

    def discard(self, order: Order) -> None:
        if order.terms.options.stop_price is not None:
            self._sides[order.terms.side].pop(_key(order), None)

    def take_reached(self, side: int, price: int) -> list[Order]:
        """Removes the buy stops at or below a price, or the sell stops at or above it."""
        stops, reached = self._sides[side], []
        while stops and stops.peekitem(0)[0][0] <= _rank(side, price):
            reached.append(stops.popitem(0)[1])
        return reached


def _rank(side: int, price: int) -> int:
    return price if side == Side.BUY else -price


def _key(order: Order) -> tuple[int, int]:
    stop_price = order.terms.options.stop_price
    assert stop_price is not None
    return _rank(order.terms.side, stop_price), order.priority
