"""What sets a warrant or certificate apart from a derivative."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Final

PAKO_DECIMALS: Final = 4

# HYB A.6: from this bid on, the virtual offer lies this far above it.
_VIRTUAL_SPREADS: Final = {
    "0": "0.02",
    "0.10": "0.04",
    "0.20": "0.06",
    "0.75": "0.08",
    "1.25": "0.10",
    "2": "0.14",
    "5": "0.30",
    "10": "1.50",
    "50": "3",
    "100": "5",
}


@dataclass(frozen=True, slots=True)
class Barrier:
    level: Decimal  # of the underlying
    above: bool  # it lies above the underlying's first price

    def reached_by(self, price: Decimal) -> bool:
        return price >= self.level if self.above else price <= self.level


@dataclass(frozen=True, slots=True)
class Warrant:
    provider: str | None  # the firm that quotes it; None on the order-driven model
    rfe_seconds: float  # 0 when no request for execution is sent
    group: str  # instrument group code
    price: int  # the close before its first day
    lot_size: int
    min_iceberg_amount: int  # an iceberg that is worth less becomes a limit order
    put: bool
    strike: int | None
    expiry: date | None
    knock_in: Barrier | None
    knock_out: Barrier | None
    pako_days: int  # 0 when it is not eligible for payment after knock-out


def virtual_offer(bid: int, price_decimals: int) -> int:
    """The highest price at which clients may trade while the provider only bids."""
    floors, spreads = _virtual_spreads(price_decimals)
    return bid + spreads[bisect_right(floors, bid) - 1]


@cache
def _virtual_spreads(decimals: int) -> tuple[list[int], list[int]]:
    floors, spreads = (
        [int(Decimal(text).scaleb(decimals)) for text in column]
        for column in (_VIRTUAL_SPREADS, _VIRTUAL_SPREADS.values())
    )
    return floors, spreads
