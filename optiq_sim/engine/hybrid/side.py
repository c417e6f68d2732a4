"""One side of a hybrid book: it also holds market orders, icebergs and the provider's quote."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from optiq_sim.engine.book.order import Level, Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.events import Update
from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.reference.vocabulary import Side

AT_MARKET: Final = 0  # stands for the price of market orders, as no warrant trades at zero

_PROVIDER_TYPES: Final = {
    Side.BUY: (int(UpdateType.NEW_BID_WITH_PROVIDER), int(UpdateType.UPDATED_BID_WITH_PROVIDER)),
    Side.SELL: (int(UpdateType.NEW_OFFER_WITH_PROVIDER), int(UpdateType.UPDATED_OFFER_WITH_PROVIDER)),
}


@dataclass(slots=True)
class Peak:
    """The part of an iceberg that shows."""

    arrival: int  # the order's priority before any refill
    ends_at: int  # the order's filled quantity once this peak has traded
    hidden: int = 0


class HybridSide(BookSide):
    """Iterating gives the priced levels only. A level's quantity is what it shows."""

    __slots__ = ("_provider_types", "_shown_quote", "market_orders", "peaks", "quote")

    def __init__(self, side: Side, symbol_index: int) -> None:
        super().__init__(side, symbol_index)
        self.market_orders: Level | None = None
        self.peaks: dict[int, Peak] = {}  # by order id
        self.quote: Order | None = None
        self._provider_types = _PROVIDER_TYPES[side]
        self._shown_quote: int | None = None  # the price of the level that the feed has as the provider's

    @property
    def quoted(self) -> int | None:
        """The provider's price, while its quote is in the book."""
        return self.quote.terms.price if self.quote else None

    def first(self) -> Order | None:
        level = self.market_orders or self.best
        return level.first() if level else None

    def __iter__(self) -> Iterator[Level]:
        self._rank_levels()
        return super().__iter__()

    def depth(self) -> list[tuple[int | None, Level]]:
        return [(None, self.market_orders), *super().depth()] if self.market_orders else super().depth()

    def _rank_levels(self) -> None:
        """Makes up for `move_lone_quote`, which indexes nothing."""
        if self._ranks is None and self.best is not None:
            self.levels = {self.best.price: self.best}
            self._ranks = [self.best.price * self.sign]

    def add(self, order: Order, price: int) -> None:
        if price == AT_MARKET:
            level = self.market_orders = self.market_orders or self.touched.get(price) or Level(price)
            level.append(order)
            self.touched[price] = level
            return
        self._rank_levels()
        super().add(order, price)
        if order.terms.is_quote:
            self.quote = order
        elif disclosed := order.terms.options.disclosed_quantity:
            self.peaks[order.id] = Peak(order.priority, order.filled + disclosed)
            self.show_peak(order)

    def remove(self, order: Order, level: Level) -> None:
        if level is self.market_orders:
            level.remove(order)
            self.touched[level.price] = level
            self.market_orders = level if level.count else None
            return
        if order is self.quote:
            self.quote = None
        elif peak := self.peaks.pop(order.id, None):
            level.quantity += peak.hidden
        self._rank_levels()
        super().remove(order, level)

    def show_peak(self, order: Order) -> None:
        """Corrects the level after a change to an iceberg."""
        peak = self.peaks[order.id]
        hidden = order.leaves - min(max(peak.ends_at - order.filled, 0), order.leaves)
        assert order.level is not None
        self.reduce(order.level, hidden - peak.hidden)
        peak.hidden = hidden

    def best_limit(self) -> Update:
        if level := self.market_orders:
            return (self.best_type, self.symbol_index, level.count, None, level.quantity)
        return super().best_limit()

    def take_changes(self, best: list[Update], depth: list[Update]) -> None:
        quoted, shown = self.quoted, self._shown_quote
        for price, level in self.touched.items():
            size = level.count, level.quantity
            if size != (level.shown_orders, level.shown_quantity) or (price == quoted) != (price == shown):
                # A level that goes is removed under the type that it was shown with.
                providers = price == (quoted if level.count else shown)
                depth.append(self._entry(level, providers, new=not level.shown_orders))
                level.shown_orders, level.shown_quantity = size
        self.touched.clear()
        self._shown_quote = quoted
        super().take_changes(best, depth)

    def take_image(self, best: list[Update], depth: list[Update]) -> None:
        super().take_image(best, [])
        depth.extend(self._entry(level, level.price == self.quoted, new=True) for _, level in self.depth())

    def _entry(self, level: Level, providers: bool, new: bool) -> Update:
        types = self._provider_types if providers else (self.new_type, self.updated_type)
        return (types[not new], self.symbol_index, level.count, level.price or None, level.quantity)

    def move_lone_quote(self, price: int, quantity: int, best: list[Update], depth: list[Update]) -> None:
        """Replaces and publishes a quote that is alone on a side whose changes have all been taken.

        Nearly every quote comes this way, so it reuses its level and its terms, which no report may hold.
        It keeps its priority, since no order is there to be ahead of or behind.
        """
        quote, level, symbol_index = self.quote, self.best, self.symbol_index
        assert quote is not None
        assert level is not None
        new_type, updated_type = self._provider_types
        if price != level.price:
            depth.append((updated_type, symbol_index, 0, level.price, 0))
            depth.append((new_type, symbol_index, 1, price, quantity))
            self._ranks = None
            quote.terms.price = level.price = self._shown_quote = price
        elif quantity != level.quantity:
            depth.append((updated_type, symbol_index, 1, price, quantity))
        else:
            return
        quote.leaves = level.quantity = level.shown_quantity = quantity
        quote.terms.quantity = quote.filled + quantity
        self._shown_best = limit = (self.best_type, symbol_index, 1, price, quantity)
        best.append(limit)
