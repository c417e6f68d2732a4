"""The markets that derivatives derive from, which the user moves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import MoveUnderlying
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.reference.products import Underlying

# Beyond these the pricer's results would not fit the wire.
_HIGHEST_PRICE = Decimal(10**9)
_HIGHEST_VOLATILITY = Decimal(10)
_HIGHEST_RATE = Decimal(1)


@dataclass(slots=True, eq=False)
class UnderlyingMarket:
    underlying: Underlying
    price: Decimal
    volatility: Decimal
    rate: Decimal
    previous_close: Decimal
    traded: bool = False  # today
    suspended: bool = False
    products: list[Product] = field(default_factory=list)  # on this partition

    def scaled(self, price: Decimal) -> int:
        return round(price.scaleb(self.underlying.price_decimals))


class Underlyings:
    """Every partition follows every underlying, so that they all agree."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.markets = {
            name: UnderlyingMarket(each, each.price, each.volatility, each.rate, each.price)
            for name, each in market.reference.underlyings.items()
        }
        self.on_moved: list[Callable[[UnderlyingMarket], None]] = []
        self.on_trade: list[Callable[[UnderlyingMarket], None]] = []
        self.on_suspension: list[Callable[[UnderlyingMarket], None]] = []  # it began or ended
        for product in market.products.values():
            self.of(product).products.append(product)
        market.handle(MoveUnderlying, self.move)
        market.day_stages.on_start.append(self._start_day)

    def of(self, product: Product) -> UnderlyingMarket:
        return self.markets[product.contract.underlying.name]

    def named(self, name: str) -> UnderlyingMarket:
        if name not in self.markets:
            raise UnknownTarget(f"no underlying is named {name!r}")
        return self.markets[name]

    def _start_day(self) -> None:
        market = self.market
        for each in self.markets.values():
            each.previous_close, each.traded = each.price, False
            if not market.timetable:
                market.timers.at(market.now, partial(self._trade, each))
            elif each.underlying.opens_at is not None:
                market.timers.at(market.instant(each.underlying.opens_at), partial(self._trade, each))

    def _trade(self, traded: UnderlyingMarket) -> None:
        if not traded.suspended:
            traded.traded = True
            for follow in self.on_trade:
                follow(traded)

    def move(self, request: MoveUnderlying) -> None:
        moved = self.named(request.name)
        _check_move(request)
        if request.price is not None:
            moved.price = request.price
        if request.volatility is not None:
            moved.volatility = request.volatility
        if request.rate is not None:
            moved.rate = request.rate
        if (request.price, request.volatility, request.rate) != (None, None, None):
            for follow in self.on_moved:
                follow(moved)
        resumed = moved.suspended and request.suspended is False
        if request.suspended not in (None, moved.suspended):
            moved.suspended = not moved.suspended
            for follow in self.on_suspension:
                follow(moved)
        if request.price is not None or (resumed and self._missed_its_opening(moved)):
            self._trade(moved)

    def _missed_its_opening(self, source: UnderlyingMarket) -> bool:
        market, opens_at = self.market, source.underlying.opens_at
        due = not market.timetable or (opens_at is not None and market.instant(opens_at) <= market.now)
        return due and market.day_under_way and not source.traded


def _check_move(request: MoveUnderlying) -> None:
    if request.price is not None and not 0 < request.price <= _HIGHEST_PRICE:
        raise ImpossibleOperation(f"the price must be above 0 and at most {_HIGHEST_PRICE}")
    if request.volatility is not None and not 0 <= request.volatility <= _HIGHEST_VOLATILITY:
        raise ImpossibleOperation(f"the volatility is a fraction from 0 to {_HIGHEST_VOLATILITY}: 0.2 is 20%")
    if request.rate is not None and abs(request.rate) > _HIGHEST_RATE:
        raise ImpossibleOperation(
            f"the rate is a fraction from -{_HIGHEST_RATE} to {_HIGHEST_RATE}: 0.03 is 3%"
        )
