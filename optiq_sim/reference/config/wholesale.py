"""Large in scale trades, against actuals, and exchange for swaps or options."""

from typing import Annotated, Final

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import key, one_of
from optiq_sim.reference.config.segments import COMMODITIES
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import Contract
from optiq_sim.reference.reading import ConfigError
from optiq_sim.reference.vocabulary import ContractKind, Emm
from optiq_sim.reference.wholesale import PriceCheck, WholesaleRules, WholesaleType

Type = Annotated[WholesaleType, one_of(WholesaleType)]
Check = Annotated[PriceCheck, one_of(PriceCheck)]

_USUAL_CHECKS: Final = {
    WholesaleType.LARGE_IN_SCALE: (PriceCheck.DYNAMIC_COLLARS,),
    WholesaleType.AGAINST_ACTUALS: (PriceCheck.DAILY_RANGE,),
    WholesaleType.EXCHANGE_FOR_SWAPS: (PriceCheck.LIFETIME_RANGE,),
}


class WholesaleConfig(Feature):
    types: tuple[Type, ...] = key(
        "Any of `large_in_scale` (the default), `against_actuals` and `exchange_for_swaps`.",
        (WholesaleType.LARGE_IN_SCALE,),
        min_length=1,
    )
    threshold: int = key("Fewest lots in a large in scale trade.", 1, ge=1)
    liquid: bool | None = key(
        "An illiquid contract's outrights have no threshold. Only commodities are illiquid by default.", None
    )
    price_checks: dict[Type, tuple[Check, ...]] = key(
        "For a type, any of `dynamic_collars`, `daily_range` and `lifetime_range`. By default the three "
        "types have one each, in that order.",
        {},
    )
    capacity_control: bool = key(
        "A firm may not cross with itself unless one side is in the capacity AOTC, as in Milan.", False
    )
    deferred_publication: bool = key("A large in scale trade may wait for the close to be published.", False)

    def resolve(self, scope: Scope) -> WholesaleRules:
        commodity = scope.segment.number == COMMODITIES
        if not commodity and set(self.types) != {WholesaleType.LARGE_IN_SCALE}:
            raise ConfigError("only commodities have against actuals and exchange for swaps", ("types",))
        if WholesaleType.AGAINST_ACTUALS in self.types and scope.kind is not ContractKind.FUTURE:
            raise ConfigError("only futures have against actuals", ("types",))
        for unused in self.price_checks.keys() - set(self.types):
            raise ConfigError(f"{unused.name.lower()} is not among the types", ("price_checks",))
        return WholesaleRules(
            price_checks={kind: self.price_checks.get(kind, _USUAL_CHECKS[kind]) for kind in self.types},
            threshold=self.threshold,
            liquid=not commodity if self.liquid is None else self.liquid,
            capacity_control=self.capacity_control,
            deferred_publication=self.deferred_publication,
        )

    def check(self, contract: Contract, market: Reference) -> None:
        if Emm.WHOLESALE not in contract.mechanisms:
            raise ValueError("needs its mechanism; add `mechanisms.wholesale = {}` to the contract")
