"""What a contract allows on the wholesale mechanism."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, StrEnum


class WholesaleType(IntEnum):
    LARGE_IN_SCALE = 0
    AGAINST_ACTUALS = 1
    EXCHANGE_FOR_SWAPS = 2  # on an option, exchange for options


class PriceCheck(StrEnum):
    DYNAMIC_COLLARS = "dynamic_collars"
    DAILY_RANGE = "daily_range"
    LIFETIME_RANGE = "lifetime_range"


@dataclass(frozen=True, slots=True)
class WholesaleRules:
    price_checks: Mapping[int, tuple[PriceCheck, ...]]  # has a key for each WholesaleType on offer
    threshold: int  # lots
    liquid: bool
    capacity_control: bool
    deferred_publication: bool
