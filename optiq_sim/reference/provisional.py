"""Futures that trade as a spread to a price that is not yet known."""

from dataclasses import dataclass
from decimal import Decimal
from enum import IntEnum


class PriceNotation(IntEnum):
    PRICE = 1
    BASIS_POINTS = 2
    SPREAD = 3


@dataclass(frozen=True, slots=True)
class TotalReturnRules:
    spread: int  # basis points, scaled as a price: where every expiry starts
    dividend_index: Decimal
    funding_index: Decimal


@dataclass(frozen=True, slots=True)
class TradingAtSettlementRules:
    future: str  # the linked contract's product code
    band_ticks: int
