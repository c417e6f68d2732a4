"""Total return futures and trading at settlement."""

from decimal import Decimal
from typing import Final

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import Name, Number, key
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import Contract
from optiq_sim.reference.provisional import TotalReturnRules, TradingAtSettlementRules
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.reference.vocabulary import ContractKind, Emm, OrderType

INDEX_POINTS_MAX: Final = 10**9


class TotalReturnConfig(Feature):
    spread: Number = key("The spread that each expiry starts from, in basis points.", Decimal(0))
    dividend_index: Number = key("The cumulative dividend index, in index points.", Decimal(0))
    funding_index: Number = key("The funding index, in index points.", Decimal(0))

    def resolve(self, scope: Scope) -> TotalReturnRules:
        if scope.underlying.type != "I":
            raise ValueError(f"{scope.underlying.name} is not an index")
        for name in ("dividend_index", "funding_index"):
            if abs(getattr(self, name)) > INDEX_POINTS_MAX:
                raise ConfigError(f"may be at most {INDEX_POINTS_MAX} either way", (name,))
        with blame("spread"):
            return TotalReturnRules(scope.price(self.spread), self.dividend_index, self.funding_index)

    def check(self, contract: Contract, market: Reference) -> None:
        _check_trades_as_a_spread(contract)
        if contract.trading_at_settlement:
            raise ValueError("does not go with trading_at_settlement")
        if Emm.RFC in contract.mechanisms:
            raise ValueError("a total return future has no request for cross")


class TradingAtSettlementConfig(Feature):
    future: Name = key("Product code of the future on which its trades become final.")
    band_ticks: int = key("How far from the settlement price an order may be.", 4, ge=0, le=1000)

    def resolve(self, scope: Scope) -> TradingAtSettlementRules:
        return TradingAtSettlementRules(self.future, self.band_ticks)

    def check(self, contract: Contract, market: Reference) -> None:
        _check_trades_as_a_spread(contract)
        if len(contract.mechanisms) > 1:
            raise ValueError("trades only in the central order book; drop the contract's mechanisms")
        if contract.pro_rata_threshold is not None:
            raise ValueError("matches by price and time; drop the contract's pro_rata_threshold")
        with blame("future"):
            future = find(market.products, self.future, "contract")
            if future.kind is not ContractKind.FUTURE or future.total_return or future.trading_at_settlement:
                raise ValueError(f"{future.product} is not a standard future")
            if (future.partition, future.price_decimals) != (contract.partition, contract.price_decimals):
                raise ValueError(f"{future.product} has another partition or other price_decimals")


def _check_trades_as_a_spread(contract: Contract) -> None:
    if contract.kind is not ContractKind.FUTURE:
        raise ValueError("applies only to futures")
    if contract.strategies:
        raise ValueError("does not go with strategies")
    if not contract.negative_prices:
        raise ValueError("a spread can be zero or less, so the contract needs negative_prices = true")
    if contract.order_types - {OrderType.LIMIT, OrderType.MARKET}:
        raise ValueError("takes no stop orders, so the contract needs another order_entry_model")
