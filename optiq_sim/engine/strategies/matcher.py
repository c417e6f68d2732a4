"""Matching in a strategy's book, between explicit orders (HMW 4.5)."""

from collections.abc import Sequence

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.matching.continuous import ContinuousMatcher
from optiq_sim.engine.matching.executions import TradeKind
from optiq_sim.engine.strategies.hedges import hedge_per_lot
from optiq_sim.engine.strategies.leg_pricing import LegPricing
from optiq_sim.engine.strategies.leg_trades import LegTrades


class StrategyMatcher(ContinuousMatcher):
    def __init__(self, pricing: LegPricing, leg_trades: LegTrades) -> None:
        super().__init__(leg_trades.executions.market, leg_trades.executions)
        self.pricing = pricing
        self.leg_trades = leg_trades

    def trade(
        self, first: Order, second: Order, aggressor: Order | None, price: int, quantity: int, kind: TradeKind
    ) -> None:
        strategy = first.book.instrument
        # The book's guard has already found that the legs can be priced.
        leg_prices = self.pricing.prices(strategy, price) if strategy.legs else ()
        assert leg_prices is not None
        self.trade_with_legs((first, second), aggressor, price, leg_prices, quantity, kind)

    def trade_with_legs(
        self,
        orders: Sequence[Order],
        aggressor: Order | None,
        price: int,
        leg_prices: Sequence[int],
        quantity: int,
        kind: TradeKind,
    ) -> None:
        book, executions = orders[0].book, self.executions
        legs = self.leg_trades.make(book.instrument, leg_prices, quantity, kind) if leg_prices else ()
        executions.report(executions.make(book, orders, aggressor, price, quantity, kind, legs))

    def lot_step(self, book: Book) -> int:
        """It keeps each trade's hedge leg whole."""
        return hedge_per_lot(book.instrument).denominator
