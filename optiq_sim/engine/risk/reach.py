"""The contracts and orders that a control reaches, and how RiskGuard joins their stages."""

from collections.abc import Callable
from typing import TypeVar

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.product import Product
from optiq_sim.engine.risk.controls import Scope
from optiq_sim.engine.risk.exposure import contracts_of

Rule = TypeVar("Rule", bound=Callable[..., None])


def attach(stage: list[Rule], rule: Rule) -> None:
    if rule not in stage:
        stage.append(rule)


def products_reaching(market: Market, contract: int | None) -> list[Product]:
    """Those whose orders can be in a contract: itself, and any inter-contract strategy. None is for all."""
    if contract is not None and contract not in market.products:
        return []
    return [
        product
        for symbol_index, product in market.products.items()
        if contract in (None, symbol_index) or product.contract.expiries is None
    ]


def orders_under(market: Market, scope: Scope) -> list[Order]:
    return [
        order
        for order in market.orders_of(scope.target.firm, products_reaching(market, scope.contract))
        if scope.target.owns(order) and scope.contract in (None, *contracts_of(order.book.instrument))
    ]
