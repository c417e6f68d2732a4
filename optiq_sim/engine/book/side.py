"""The bids or the offers of a book, and what the feed has yet to learn of them."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from optiq_sim.engine.book.order import Level, Order
from optiq_sim.engine.events import Update
from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.reference.vocabulary import Side

_UPDATE_TYPES = {
    Side.BUY: (
        UpdateType.BEST_BID,
        UpdateType.NEW_BID,
        UpdateType.UPDATED_BID,
        UpdateType.BID_EXECUTION_SUMMARY,
    ),
    Side.SELL: (
        UpdateType.BEST_OFFER,
        UpdateType.NEW_OFFER,
        UpdateType.UPDATED_OFFER,
        UpdateType.OFFER_EXECUTION_SUMMARY,
    ),
}
_SIGNS = {Side.BUY: -1, Side.SELL: 1}


class BookSide:
    """A price times `sign` is its rank: the lower, the better."""

    __slots__ = (
        "_ranks",
        "_shown_best",
        "best",
        "best_type",
        "implied",
        "levels",
        "new_type",
        "sign",
        "summary_type",
        "symbol_index",
        "touched",
        "updated_type",
    )

    def __init__(self, side: Side, symbol_index: int) -> None:
        self.symbol_index = symbol_index
        self.sign = _SIGNS[side]
        self.best_type, self.new_type, self.updated_type, self.summary_type = map(int, _UPDATE_TYPES[side])
        self.levels: dict[int, Level] = {}
        self.best: Level | None = None
        self.implied: tuple[int, int] | None = None  # the best implied price and its volume
        self.touched: dict[int, Level] = {}
        self._ranks: list[int] | None = None  # sorted; most books never see an order
        self._shown_best: Update = (self.best_type, symbol_index, 0, None, 0)

    def __iter__(self) -> Iterator[Level]:
        """Best first. The side must not change meanwhile."""
        for rank in self._ranks or ():
            yield self.levels[rank * self.sign]

    def depth(self) -> list[tuple[int | None, Level]]:
        """Every level with the price that it shows, best first."""
        return [(level.price, level) for level in self]

    def add(self, order: Order, price: int) -> None:
        level = self.levels.get(price) or self._open_level(price)
        level.append(order)
        self.touched[price] = level

    def _open_level(self, price: int) -> Level:
        # A level that went and came back within one event is an update, not a new level.
        level = self.levels[price] = self.touched.get(price) or Level(price)
        if self._ranks is None:
            self._ranks = []
        insort(self._ranks, price * self.sign)
        if self.best is None or price * self.sign < self.best.price * self.sign:
            self.best = level
        return level

    def reduce(self, level: Level, quantity: int) -> None:
        level.quantity -= quantity
        self.touched[level.price] = level

    def remove(self, order: Order, level: Level) -> None:
        level.remove(order)
        self.touched[level.price] = level
        if level.count:
            return
        del self.levels[level.price]
        ranks = self._ranks
        assert ranks is not None
        del ranks[bisect_left(ranks, level.price * self.sign)]
        if level is self.best:
            self.best = self.levels[ranks[0] * self.sign] if self.levels else None

    def best_limit(self) -> Update:
        """Implied volume counts in the quantity, but not in the number of orders."""
        best = self.best
        if self.implied is not None:
            price, quantity = self.implied
            if best is None or price * self.sign < best.price * self.sign:
                return (self.best_type, self.symbol_index, 0, price, quantity)
            if price == best.price:
                return (self.best_type, self.symbol_index, best.count, price, best.quantity + quantity)
        if best is None:
            return (self.best_type, self.symbol_index, 0, None, 0)
        return (self.best_type, self.symbol_index, best.count, best.price, best.quantity)

    def take_changes(self, best: list[Update], depth: list[Update]) -> None:
        for price, level in self.touched.items():
            orders, quantity = level.count, level.quantity
            if quantity != level.shown_quantity or orders != level.shown_orders:
                update_type = self.updated_type if level.shown_orders else self.new_type
                depth.append((update_type, self.symbol_index, orders, price, quantity))
                level.shown_orders, level.shown_quantity = orders, quantity
        self.touched.clear()
        limit = self.best_limit()
        if limit != self._shown_best:
            self._shown_best = limit
            best.append(limit)

    def take_image(self, best: list[Update], depth: list[Update]) -> None:
        """The whole side, for a feed that has just cleared the book."""
        self.take_changes([], [])
        best.append(self._shown_best)
        depth.extend(
            (self.new_type, self.symbol_index, level.count, level.price, level.quantity) for level in self
        )
