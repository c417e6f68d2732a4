"""Works out what an incoming order meets among explicit orders and implied aggregates (HMW 4.6.3).

Nothing changes meanwhile, so the same plan answers for a FOK or minimum quantity and then drives the trades.
"""

from fractions import Fraction
from typing import NamedTuple

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.implieds.deals import Deal
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.queues import Queues, Share
from optiq_sim.engine.implieds.routes import Route
from optiq_sim.engine.matching.allocation import pro_rata
from optiq_sim.engine.matching.continuous import objecting_guard
from optiq_sim.engine.matching.self_trade import CANCEL_RESTING, STP_TYPES, prevented
from optiq_sim.engine.product import Guard
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.strategies.leg_pricing import LegPricing


class Explicit(NamedTuple):
    share: Share
    price: int
    leg_prices: list[int]


class Breach(NamedTuple):
    guard: Guard
    book: Book
    price: int


class Sweep:
    """`implieds` has the price of each implied that is within the order's limit."""

    def __init__(
        self, book: Book, terms: NewOrder, implieds: dict[Route, int], limits: Limits, pricing: LegPricing
    ) -> None:
        self.steps: list[Explicit | Deal] = []
        self.breaches: list[Breach] = []
        self._book, self._terms, self._implieds = book, terms, implieds
        self._limits, self._pricing = limits, pricing
        self._sign = book.opposite(terms.side).sign
        self._queues = Queues()
        self._explicit = self._queues[book.opposite(terms.side)]
        self._leg_prices: dict[int, list[int]] = {}
        self._left = 0
        self._stopped = False

    def plan(self, wanted: int) -> int:
        """Returns how much trades."""
        self._left = wanted
        threshold = self._book.product.contract.pro_rata_threshold
        while self._left and not self._stopped and (price := self._best_price()) is not None:
            if guard := objecting_guard(self._book, price):
                self.breaches.append(Breach(guard, self._book, price))
                break
            if threshold is not None:
                self._share_pro_rata(price, threshold)
            while self._left and not self._stopped and self._take_oldest(price):
                pass
        return wanted - self._left

    def _reaches(self, price: int) -> bool:
        return self._terms.price is None or (price - self._terms.price) * self._sign <= 0

    def _best_price(self) -> int | None:
        prices = [price for route, price in self._implieds.items() if route.target.ratio <= self._left]
        if self._explicit.quantity and self._reaches(self._explicit.price):
            prices.append(self._explicit.price)
        return (min if self._sign > 0 else max)(prices, default=None)

    def _routes_at(self, price: int) -> list[Route]:
        return [
            route for route, at in self._implieds.items() if at == price and route.target.ratio <= self._left
        ]

    def _has_explicit_at(self, price: int) -> bool:
        return bool(self._explicit.quantity) and self._explicit.price == price

    def _take_oldest(self, price: int) -> bool:
        """Explicit orders have no precedence over implieds. Returns False once the price has nothing left."""
        timestamp = self._queues.timestamp
        route = min(self._routes_at(price), key=lambda route: (timestamp(route), route.age), default=None)
        first = self._explicit.first() if self._has_explicit_at(price) else None
        if first is not None and (route is None or first.order.priority < timestamp(route)):
            self._take_explicit(first, price)
        elif route is not None:
            self._take_implied(route, min(self._queues.lots(route), self._left // route.target.ratio))
        return first is not None or route is not None

    def _share_pro_rata(self, price: int, threshold: Fraction) -> None:
        """Only the last level that an order reaches is shared. An aggregate counts as one order."""
        queues, resting = self._queues, self._explicit.all() if self._has_explicit_at(price) else []
        takers: list[tuple[int, int, Share | Route]] = [
            (queues.timestamp(route), queues.lots(route), route) for route in self._routes_at(price)
        ]
        for share in resting:
            if prevented(self._terms, share.order.terms):
                self._take_explicit(share, price)
            else:
                takers.append((share.order.priority, share.quantity, share))
        takers.sort(key=lambda taker: taker[0])
        sizes = [size for _, size, _ in takers]
        if self._left < sum(sizes):
            for position, lots in pro_rata(sizes, self._left, threshold).items():
                taker = takers[position][2]
                if isinstance(taker, Route):
                    self._take_implied(taker, lots)
                else:
                    self._take_explicit(Share(taker.order, lots), price)

    def _take_explicit(self, share: Share, price: int) -> None:
        if prevented(self._terms, share.order.terms):
            self._stopped = self._terms.instructions & STP_TYPES != CANCEL_RESTING
        else:
            share = Share(share.order, min(share.quantity, self._left))
            self._left -= share.quantity
        strategy = self._book.instrument
        if strategy.legs and price not in self._leg_prices:
            self._leg_prices[price] = self._pricing.prices(strategy, price) or []
        self.steps.append(Explicit(self._explicit.take(share), price, self._leg_prices.get(price, [])))

    def _take_implied(self, route: Route, lots: int) -> None:
        price = self._implieds[route]
        deal = Deal.offered(route, price, lots, self._queues)
        if not deal.is_within(self._limits):
            self.breaches.append(Breach(self._pricing, route.strategy, deal.strategy_price))
            self._stopped = route.strategy is self._book
            del self._implieds[route]
            return
        deal.allocate(self._queues)
        self.steps.append(deal)
        self._left -= lots * route.target.ratio
        spent = {parent.side for parent in route.parents}
        for other in [*self._implieds] if self._left else ():
            if any(parent.side in spent for parent in other.parents):
                self._imply_again(other)

    def _imply_again(self, route: Route) -> None:
        price = self._queues.implied(route, self._limits)
        if price is not None and self._reaches(price):
            self._implieds[route] = price
        else:
            del self._implieds[route]
