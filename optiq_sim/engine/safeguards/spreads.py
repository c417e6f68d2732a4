"""An instrument's reference spreads for the day (HMW 5.3), in whole numbers for speed."""

from bisect import bisect_right
from datetime import date
from fractions import Fraction
from functools import lru_cache

from optiq_sim.reference.prices import SpreadRow, SpreadTable


def months_to_expiry(day: date, expiry: date | None) -> int:
    """A month that has begun counts as a whole one."""
    if expiry is None:
        return 0
    return (expiry.year - day.year) * 12 + expiry.month - day.month + (expiry.day > day.day)


class Widths:
    """A width for each range of bid prices, rounded down to a price unit."""

    def __init__(self, rows: list[SpreadRow], multipliers: list[Fraction]) -> None:
        self._floors = [row.floor for row in rows]
        self._widths = [
            (row.spread.percent, *(row.spread.at(1) * multiplier).as_integer_ratio())
            for row, multiplier in zip(rows, multipliers, strict=True)
        ]

    def at(self, bid: int) -> int:
        percent, numerator, denominator = self._widths[bisect_right(self._floors, abs(bid)) - 1]
        return (numerator * abs(bid) if percent else numerator) // denominator


def _rows(table: SpreadTable, months: int) -> list[SpreadRow]:
    horizon = table.row(months, 0).months
    return [row for row in table.rows if row.months == horizon]


@lru_cache(maxsize=1024)
def collar_widths(table: SpreadTable, months: int, factor: Fraction | int) -> Widths:
    """From the reference price to either collar."""
    rows = _rows(table, months)
    return Widths(rows, [row.collar_multiplier * factor / 2 for row in rows])


@lru_cache(maxsize=1024)
def quality_spreads(table: SpreadTable, months: int, factor: int) -> Widths:
    """The actual quality spread."""
    rows = _rows(table, months)
    return Widths(rows, [row.quality_multiplier * factor for row in rows])
