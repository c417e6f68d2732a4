"""Matching in a book where an incoming order can meet implieds."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.implieds.deals import Deal, Deals
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.queues import Share
from optiq_sim.engine.implieds.routes import Route
from optiq_sim.engine.implieds.sweep import Sweep
from optiq_sim.engine.matching.executions import CONTINUOUS
from optiq_sim.engine.matching.self_trade import prevented
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.strategies.matcher import StrategyMatcher


class ImpliedMatcher(StrategyMatcher, ABC):
    """An order that reaches no implied is matched as in any other book."""

    implieds_shown: bool  # on the feed

    def __init__(self, strategies: Strategies) -> None:
        super().__init__(strategies.pricing, strategies.leg_trades)
        self.limits = Limits(strategies.rules)
        self.deals = Deals(self.executions)

    @abstractmethod
    def implieds(self, book: Book, terms: NewOrder) -> Sequence[tuple[Route, int | None]]:
        """The routes that face an order, each with the price that it implies."""

    def _reached(self, book: Book, terms: NewOrder) -> dict[Route, int]:
        implieds = self.implieds(book, terms)
        if not implieds:
            return {}
        limit, sign = terms.price, book.opposite(terms.side).sign
        return {
            route: price
            for route, price in implieds
            if price is not None and (limit is None or (price - limit) * sign <= 0)
        }

    def first_price(self, book: Book, terms: NewOrder) -> int | None:
        explicit, implieds = super().first_price(book, terms), self._reached(book, terms)
        if not implieds:
            return explicit
        prices = [*implieds.values()] if explicit is None else [explicit, *implieds.values()]
        return min(prices) if book.opposite(terms.side).sign > 0 else max(prices)

    def available(self, book: Book, terms: NewOrder, wanted: int) -> int:
        if implieds := self._reached(book, terms):
            # Implieds in a leg with a ratio come in multiples, so less may trade of less.
            return Sweep(book, terms, implieds, self.limits, self.pricing).plan(terms.quantity)
        return super().available(book, terms, wanted)

    def sweep(self, order: Order, price: int | None) -> None:
        implieds = self._reached(order.book, order.terms)
        if not implieds:
            super().sweep(order, price)
            return
        sweep = Sweep(order.book, order.terms, implieds, self.limits, self.pricing)
        sweep.plan(order.leaves)
        self._carry_out(order, sweep)
        for guard, book, stopped_at in sweep.breaches:
            reason = guard.breach(book, stopped_at, order if book is order.book else None)
            if reason is not None:
                self.market.kill(order, reason)

    def _carry_out(self, order: Order, sweep: Sweep) -> None:
        book, filled_before = order.book, order.filled
        last_price, shown = None, self.implieds_shown
        for step in sweep.steps:
            if isinstance(step, Deal):
                target = step.route.target
                step.shares[target] = [Share(order, step.lots * target.ratio)]
                self.deals.trade(step, order, CONTINUOUS)
                last_price = step.prices[target]
                continue
            (resting, quantity), price, leg_prices = step
            if prevented(order.terms, resting.terms):
                self.meet(order, resting, quantity)
            else:
                self.trade_with_legs((order, resting), order, price, leg_prices, quantity, CONTINUOUS)
                last_price, shown = price, True
        if last_price is not None and shown:
            self.deals.hit(book, book.opposite(order.terms.side), last_price, order.filled - filled_before)
        self.deals.summarise(CONTINUOUS)
