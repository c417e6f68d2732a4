"""Who makes markets on a contract, what they owe, and the protections that they may set (HMW 8)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from enum import IntEnum, StrEnum

from optiq_sim.reference.prices import SpreadTable


class MakerRole(StrEnum):
    AGREEMENT = "agreement"
    SCHEME = "scheme"
    EXTENDED_HOURS = "extended_hours"


class ProtectionType(IntEnum):
    DELTA = 1
    VOLUME = 2


@dataclass(frozen=True, slots=True)
class Registration:
    """A firm's role in each of the two sessions."""

    day: MakerRole | None
    evening: MakerRole | None

    @property
    def roles(self) -> list[MakerRole]:
        return [role for role in dict.fromkeys((self.day, self.evening)) if role is not None]


@dataclass(frozen=True, slots=True)
class MarketMakingRules:
    makers: Mapping[str, Registration]  # by firm
    protections: frozenset[ProtectionType]
    evening_from: time | None
    spreads: SpreadTable | None  # the spread class; None for the table of the collars
    min_quantity: int
    expiries: int  # obligations apply to this many, from the nearest
    near_the_money_percent: Decimal
    series_percent: Decimal
    presence_percent: Mapping[MakerRole, Decimal]
