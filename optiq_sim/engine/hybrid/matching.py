"""How orders trade on structured products (HYB 2.1.4, 2.4 and appendix A)."""

from collections.abc import Callable
from typing import Final

from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.hybrid.book import HybridBook, WarrantBook, hybrid
from optiq_sim.engine.hybrid.events import AskReason
from optiq_sim.engine.hybrid.post_trade import name_counterparties
from optiq_sim.engine.hybrid.side import AT_MARKET
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import STOP_TYPES, ContinuousMatcher
from optiq_sim.engine.matching.executions import Executions, TradeKind
from optiq_sim.engine.product import Product
from optiq_sim.engine.vocabulary import AckType, ExecutionPhase

CONTINUOUS_UNCROSSING: Final = TradeKind(phase=int(ExecutionPhase.CONTINUOUS_UNCROSSING))


class CashMatcher(ContinuousMatcher):
    """The order-driven model, with trading sessions and counterparties, and without execution summaries."""

    def enter(self, order: Order) -> None:
        book = order.book
        assert isinstance(book, WarrantBook)
        if is_in_session(order):
            book.parked.pop(order.id, None)
            self.place(order)
        else:
            book.parked[order.id] = order

    def place(self, order: Order) -> None:
        super().enter(order)

    def follow_session(self, product: Product, emm: int) -> None:
        for book in product.books.values():
            assert isinstance(book, WarrantBook)
            for order in book.live_orders():
                if not is_in_session(order):
                    book.lift(order)
                    book.parked[order.id] = order
            for order in sorted(book.parked.values(), key=lambda order: order.priority):
                if order.leaves:
                    self.enter(order)

    def forget(self, order: Order, reason: int) -> None:
        assert isinstance(order.book, WarrantBook)
        order.book.parked.pop(order.id, None)

    def summarise(self, order: Order, deepest: int, quantity: int) -> None:
        pass

    def trade(
        self, first: Order, second: Order, aggressor: Order | None, price: int, quantity: int, kind: TradeKind
    ) -> None:
        execution = self.executions.make(first.book, (first, second), aggressor, price, quantity, kind)
        name_counterparties(execution.trade, self.market.reference.firms)
        self.executions.report(execution)


def is_in_session(order: Order) -> bool:
    sessions, current = order.terms.options.trading_sessions, order.book.product.central.session
    return not sessions or current is None or bool(sessions >> current & 1)


class HybridMatcher(CashMatcher):
    """Every order rests first. Whether and when the book then uncrosses is for `review` to say."""

    def __init__(self, market: Market, executions: Executions, review: Callable[[Book], None]) -> None:
        super().__init__(market, executions)
        self._review = review

    def place(self, order: Order) -> None:
        if order.terms.order_type in STOP_TYPES:
            super().place(order)
        else:
            order.book.rest(order, order.terms.price or AT_MARKET)
        self._review(order.book)

    def uncross(self, book: HybridBook) -> None:
        """Trades until nothing can, which is at once if a quote is used up."""
        while pair := book.executable():
            earlier, later = sorted(pair, key=book.arrival)
            peak = book.side(earlier.terms.side).peaks.get(earlier.id)
            self.meet(later, earlier, min(later.leaves, earlier.leaves - (peak.hidden if peak else 0)))

    def trade(
        self, first: Order, second: Order, aggressor: Order | None, price: int, quantity: int, kind: TradeKind
    ) -> None:
        book, later, earlier = hybrid(first.book), first, second
        if later.terms.is_quote and earlier.terms.price is None:
            aggressor = None  # HYB A.2 to A.5 name none where a waiting market order meets the quote
        super().trade(
            later, earlier, aggressor, _price(book, earlier, later), quantity, CONTINUOUS_UNCROSSING
        )
        for order in (later, earlier):
            if order.terms.is_quote:
                book.quote.routine = None
                book.departure = AskReason.COMPLETELY_MATCHED
            self._renew_peak(book, order, waiting=order is earlier)

    def _renew_peak(self, book: HybridBook, order: Order, waiting: bool) -> None:
        side = book.side(order.terms.side)
        peak = side.peaks.get(order.id)
        if peak is None:
            return
        if not waiting:  # the later order trades with its whole quantity, and shows a full peak afterwards
            peak.ends_at = order.filled + (order.terms.options.disclosed_quantity or 0)
            side.show_peak(order)
        elif peak.hidden == order.leaves:
            book.lift(order)
            order.priority = self.market.new_priority()
            book.rest(order, order.terms.price or AT_MARKET)
            side.peaks[order.id].arrival = peak.arrival
            self.market.acknowledge(order, AckType.ICEBERG_REFILLED, None)


def _price(book: HybridBook, earlier: Order, later: Order) -> int:
    for order in (earlier, later):
        if order.terms.is_quote and order.terms.price is not None:
            return order.terms.price
    bounds, price = book.bounds(), earlier.terms.price
    assert bounds is not None
    low, high = bounds
    buying = earlier.terms.side == BUY
    if price is None and later.terms.price is None:
        return low if buying else high
    if price is None:
        # The later order gets the best limit that waits behind the market order, if that betters its own.
        behind = book.side(earlier.terms.side).best
        limits = filter(None, (later.terms.price, behind.price if behind else None))
        price = max(limits) if buying else min(limits)
    return min(max(price, low), high)
