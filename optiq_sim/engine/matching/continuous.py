"""The order-driven market model: an incoming order trades against the book, price by price (HMW 4.4)."""

from typing import Final

from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Level, Order
from optiq_sim.engine.book.stops import StopBook
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.allocation import pro_rata_ranked
from optiq_sim.engine.matching.executions import CONTINUOUS, UNCROSSING, Executions, TradeKind
from optiq_sim.engine.matching.self_trade import CANCEL_INCOMING, CANCEL_RESTING, STP_TYPES, prevented
from optiq_sim.engine.product import Guard
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.reference.vocabulary import OrderType, TimeInForce

STOP_TYPES: Final = frozenset({OrderType.STOP_MARKET, OrderType.STOP_LIMIT})
IMMEDIATE: Final = frozenset({TimeInForce.IOC, TimeInForce.FOK})
_FOK: Final = int(TimeInForce.FOK)


def objecting_guard(book: Book, price: int) -> Guard | None:
    for guard in book.guards:
        if not guard.allows(book, price):
            return guard
    return None


class ContinuousMatcher:
    """Other market models refine `first_price`, `available`, `trade_at`, `trade` and `summarise`."""

    def __init__(self, market: Market, executions: Executions) -> None:
        self.market = market
        self.executions = executions

    def enter(self, order: Order) -> None:
        book, terms = order.book, order.terms
        if terms.order_type in STOP_TYPES:
            book.stops = book.stops or StopBook()
            book.stops.add(order)
            return
        if book.trading and (price := self.first_price(book, terms)) is not None:
            if terms.time_in_force != _FOK or self.available(book, terms, order.leaves) >= order.leaves:
                self.sweep(order, price)
            if not order.leaves:
                return
        if terms.price is None or terms.time_in_force in IMMEDIATE:
            self.market.kill(order, KillReason.IOC_REMAINDER)
        else:
            book.rest(order, terms.price)

    def first_price(self, book: Book, terms: NewOrder) -> int | None:
        opposite = book.offers if terms.side == BUY else book.bids
        best = opposite.best
        if best is None or (terms.price is not None and (best.price - terms.price) * opposite.sign > 0):
            return None
        return best.price

    def available(self, book: Book, terms: NewOrder, wanted: int) -> int:
        opposite, found = book.opposite(terms.side), 0
        for level in opposite:
            beyond_limit = terms.price is not None and (level.price - terms.price) * opposite.sign > 0
            if beyond_limit or objecting_guard(book, level.price):
                break
            for resting in level.orders():
                if found >= wanted or prevented(terms, resting.terms):
                    return found
                found += resting.leaves
        return found

    def sweep(self, order: Order, price: int | None) -> None:
        """Trades from the first price on, until the order, its limit or a safeguard ends it."""
        book, filled_before, deepest = order.book, order.filled, None
        guard = None
        while price is not None and (guard := objecting_guard(book, price)) is None:
            filled = order.filled
            self.trade_at(order, price)
            if order.filled > filled:
                deepest = price
            price = self.first_price(book, order.terms) if order.leaves else None
        if deepest is not None:
            self.summarise(order, deepest, order.filled - filled_before)
        if guard is not None and price is not None:
            reason = guard.breach(book, price, order)
            if reason is not None:
                self.market.kill(order, reason)

    def summarise(self, order: Order, deepest: int, quantity: int) -> None:
        book = order.book
        update_type = (book.offers if order.terms.side == BUY else book.bids).summary_type
        self.market.tape.summaries.append((update_type, book.symbol_index, None, deepest, quantity))

    def trade_at(self, order: Order, price: int) -> None:
        """Trades until either the order or the opposite side's best price is used up."""
        book = order.book
        level = (book.offers if order.terms.side == BUY else book.bids).levels[price]
        if book.product.contract.pro_rata_threshold is not None:
            self._trade_pro_rata(order, level)
        while order.leaves and level.count:
            self.meet(order, level.first(), order.leaves)

    def _trade_pro_rata(self, order: Order, level: Level) -> None:
        """Shares out the last level that an order reaches. An earlier one is filled whole, in time order."""
        threshold = order.book.product.contract.pro_rata_threshold
        assert threshold is not None
        self.cancel_own_orders(order, level)
        if order.leaves < level.quantity:
            step = self.lot_step(order.book)
            ranking = ((each, each.leaves // step) for each in level.largest_first())
            shares = pro_rata_ranked(ranking, level.quantity // step, order.leaves // step, threshold)
            for resting, steps in shares.items():
                self.meet(order, resting, steps * step)

    def lot_step(self, book: Book) -> int:
        """Every trade in the book is a multiple of this."""
        return 1

    def cancel_own_orders(self, order: Order, level: Level) -> None:
        """Under pro-rata an order meets a whole level at once, so STP clears the level first."""
        if order.terms.instructions & STP_TYPES:
            for own in [each for each in level.orders() if prevented(order.terms, each.terms)]:
                self.market.kill(own, KillReason.SELF_TRADE_PREVENTION)

    def meet(self, order: Order, resting: Order, most: int) -> None:
        """Trades an incoming order with a resting one, unless self-trade prevention parts them."""
        stp_type = order.terms.instructions & STP_TYPES
        if stp_type and prevented(order.terms, resting.terms):
            if stp_type != CANCEL_INCOMING:
                self.market.kill(resting, KillReason.SELF_TRADE_PREVENTION)
            if stp_type != CANCEL_RESTING:
                self.market.kill(order, KillReason.SELF_TRADE_PREVENTION)
            return
        assert resting.level is not None
        self.trade(order, resting, order, resting.level.price, min(most, resting.leaves), CONTINUOUS)

    def cross(self, buy: Order, sell: Order, price: int, quantity: int) -> None:
        self.trade(buy, sell, None, price, quantity, UNCROSSING)

    def trade(
        self, first: Order, second: Order, aggressor: Order | None, price: int, quantity: int, kind: TradeKind
    ) -> None:
        executions = self.executions
        executions.report(executions.make(first.book, (first, second), aggressor, price, quantity, kind))
