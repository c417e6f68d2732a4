"""Dynamic collars, future spike protection and future limit interruption protection."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import Distance, Name, Positive, key, one_of
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import CollarRules, Contract, SpikeRules
from optiq_sim.reference.reading import ConfigError, blame
from optiq_sim.reference.vocabulary import ContractKind, ReferencePriceOrigin

Origin = Annotated[ReferencePriceOrigin, one_of(ReferencePriceOrigin)]


class CollarsConfig(Feature):
    spreads: Name = key("Name of the reference spread table.")
    origin_in_call: Origin | None = key(
        "`opening_call_price` (a future's default), `fair_value` (an option's) or `mid_bbo_or_fair_value`.",
        None,
    )
    origin_in_continuous: Origin | None = key(
        "`future_market_price` (a future's default), `mid_bbo_or_fair_value` (an option's), `fair_value` or "
        "`opening_call_price`.",
        None,
    )
    follow_blue_month: bool = key(
        "Other expiries take their future market price from the blue month's.", True
    )
    wide_multiplier: Positive = key("Widens the collars after a pattern's `collars_wide` event.", Decimal(2))
    reopening_attempts: int = key("Automatic reopenings after a reservation.", 3, ge=0, le=254)
    reopening_seconds: int = key("Time between those attempts.", 30, ge=1, le=86_400)

    def resolve(self, scope: Scope) -> CollarRules:
        origins = ReferencePriceOrigin
        if self.origin_in_call is origins.FUTURE_MARKET_PRICE:
            raise ConfigError("future_market_price applies only in continuous trading", ("origin_in_call",))
        if scope.kind is ContractKind.FUTURE:
            in_call, in_continuous = origins.OPENING_CALL_PRICE, origins.FUTURE_MARKET_PRICE
        elif self.origin_in_continuous is origins.FUTURE_MARKET_PRICE:
            raise ConfigError("future_market_price applies only to futures", ("origin_in_continuous",))
        else:
            in_call, in_continuous = origins.FAIR_VALUE, origins.MID_BBO_OR_FAIR_VALUE
        with blame("spreads"):
            spreads = scope.catalogue.spread_table(self.spreads, scope.price_decimals)
        return CollarRules(
            spreads=spreads,
            origin_in_call=self.origin_in_call or in_call,
            origin_in_continuous=self.origin_in_continuous or in_continuous,
            follow_blue_month=self.follow_blue_month,
            wide_multiplier=Fraction(self.wide_multiplier),
            reopening_attempts=self.reopening_attempts,
            reopening_seconds=self.reopening_seconds,
        )


class SpikeConfig(Feature):
    spread: Distance = key('Each way from the reference price: a price, or a percentage such as `"2%"`.')
    period_seconds: int = key("Time between updates of the reference price.", 60, ge=1, le=86_400)
    lookback_seconds: int = key("The reference price is an average over this time.", 10, ge=1, le=86_400)
    interruption_seconds: int = key(
        "Length of the cool-down (FSP) or reservation (FLIP).", 60, ge=1, le=86_400
    )

    def resolve(self, scope: Scope) -> SpikeRules:
        if scope.kind is not ContractKind.FUTURE:
            raise ValueError("applies only to futures")
        with blame("spread"):
            spread = self.spread.spread(scope.price_decimals)
        return SpikeRules(spread, self.period_seconds, self.lookback_seconds, self.interruption_seconds)

    def check(self, contract: Contract, market: Reference) -> None:
        if contract.spike_protection and contract.limit_interruption:
            raise ValueError(
                "a contract has spike_protection or limit_interruption; set one of them to false"
            )
        if contract.collars is None:
            raise ValueError("needs the contract to have collars; set it to false as well")
