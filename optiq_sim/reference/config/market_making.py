"""Market makers, their obligations and their protections."""

from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import FirmId, Name, Positive, TimeOfDay, key, one_of
from optiq_sim.reference.market_making import MakerRole, MarketMakingRules, ProtectionType, Registration
from optiq_sim.reference.members import Role
from optiq_sim.reference.reading import blame, find


def _at_most_100(percent: Decimal) -> Decimal:
    if percent > 100:
        raise ValueError(f"{percent} is above 100 percent")
    return percent


Percent = Annotated[Positive, AfterValidator(_at_most_100)]
Roles = tuple[Annotated[MakerRole, one_of(MakerRole)], ...]


class MarketMakingConfig(Feature):
    roles: Roles = key(
        "Of each market maker that `firms` does not name: `agreement`, `scheme`, `extended_hours`.",
        (MakerRole.SCHEME,),
    )
    firms: dict[FirmId, Roles] = key("Roles by firm. With `[]` a firm is no market maker here.", {})
    protections: tuple[Annotated[ProtectionType, one_of(ProtectionType)], ...] = key(
        "The protection types on offer.", tuple(ProtectionType)
    )
    evening_from: TimeOfDay | None = key("Start of the evening session, if there is one.", None)
    spreads: Name | None = key("The spread class: a spread table's name. The collars' by default.", None)
    min_quantity: int = key("Fewest lots on each side of a quote that counts.", 1, ge=1, le=2**32 - 2)
    expiries: int = key("Obligations apply to this many of the nearest expiries.", 2, ge=1, le=1000)
    near_the_money_percent: Percent = key("Each way from the underlying's price.", Decimal(10))
    series_percent: Percent = key("Share of an expiry's near-the-money series to quote.", Decimal(40))
    agreement_percent: Percent = key("Presence time owed under the agreement.", Decimal(50))
    scheme_percent: Percent = key("Presence time owed under the scheme.", Decimal(70))
    extended_hours_percent: Percent = key("Presence time owed in extended hours.", Decimal(70))

    def resolve(self, scope: Scope) -> MarketMakingRules:
        with blame("spreads"):
            spreads = self.spreads and scope.catalogue.spread_table(self.spreads, scope.price_decimals)
        return MarketMakingRules(
            makers=self._makers(scope),
            protections=frozenset(self.protections),
            evening_from=self.evening_from,
            spreads=spreads or None,
            min_quantity=self.min_quantity,
            expiries=self.expiries,
            near_the_money_percent=self.near_the_money_percent,
            series_percent=self.series_percent,
            presence_percent={
                MakerRole.AGREEMENT: self.agreement_percent,
                MakerRole.SCHEME: self.scheme_percent,
                MakerRole.EXTENDED_HOURS: self.extended_hours_percent,
            },
        )

    def _makers(self, scope: Scope) -> dict[str, Registration]:
        firms = scope.catalogue.firms
        with blame("roles"):
            usual = self._registration(self.roles)
        makers = {firm.id: usual for firm in firms.values() if Role.MARKET_MAKER in firm.roles}
        for firm_id, roles in self.firms.items():
            with blame("firms", firm_id):
                if Role.MARKET_MAKER not in find(firms, firm_id, "firm").roles and roles:
                    raise ValueError("the firm lacks the market_maker role")
                makers[firm_id] = self._registration(roles)
        return {firm_id: each for firm_id, each in makers.items() if each.roles}

    def _registration(self, roles: tuple[MakerRole, ...]) -> Registration:
        """The agreement covers whichever sessions the firm has no other role in."""
        agreement, scheme, extended = (role if role in roles else None for role in MakerRole)
        if extended and self.evening_from is None:
            raise ValueError("extended_hours needs evening_from")
        if agreement and scheme and (extended or self.evening_from is None):
            raise ValueError("a firm has one role in a session: agreement or scheme, not both")
        return Registration(scheme or agreement, extended or agreement)
