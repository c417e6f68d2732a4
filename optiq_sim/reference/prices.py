"""Scaled integer prices, and the tables of ticks and spreads that apply to them."""

from bisect import bisect_right
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction


def price_text(value: int, decimals: int) -> str:
    """750050 at 2 decimals is "7500.50"."""
    if not decimals:
        return str(value)
    digits = str(abs(value)).rjust(decimals + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-decimals]}.{digits[-decimals:]}"


def scaled(value: Decimal, decimals: int) -> int:
    """The wire's integer for a decimal number. Raises ValueError rather than round."""
    if not value.is_finite() or not -20 < value.adjusted() < 18 - decimals:
        raise ValueError(f"{value} is out of range")
    exact = Fraction(value) * 10**decimals
    if exact.denominator != 1:
        raise ValueError(f"{value} has more than {decimals} decimals")
    return int(exact)


@dataclass(frozen=True, slots=True)
class Ticks:
    """A tick table at one contract's decimals. A band runs from its floor up to the next floor."""

    floors: tuple[int, ...]  # ascending, from 0
    sizes: tuple[int, ...]
    single: int = field(init=False, compare=False)  # the tick of a table with one band, or else 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "single", self.sizes[0] if len(self.sizes) == 1 else 0)

    def at(self, price: int) -> int:
        # Strategies trade below zero, where the bands mirror those above.
        return self.single or self.sizes[bisect_right(self.floors, abs(price)) - 1]

    def down(self, price: int) -> int:
        return price - price % self.at(price)

    def up(self, price: int) -> int:
        return price + -price % self.at(price)

    def nearest(self, price: Fraction | int, towards: int) -> int:
        """The tick nearest to a price; half way between two, the one nearer to `towards`."""
        below, above = self.down(price // 1), self.up(-(-price // 1))
        return min(below, above, key=lambda tick: (abs(tick - price), abs(tick - towards)))


@dataclass(frozen=True, slots=True)
class TickTable:
    id: int
    front_month_ratio: int
    ticks: Ticks
    front_month_ticks: Ticks  # each size divided by the ratio


@dataclass(frozen=True, slots=True)
class Spread:
    """A width in scaled price units, or as a percentage of a price."""

    value: Fraction
    percent: bool

    def at(self, price: int) -> Fraction:
        return self.value * abs(price) / 100 if self.percent else self.value


@dataclass(frozen=True, slots=True)
class SpreadRow:
    months: int  # applies up to this time to expiry
    floor: int  # applies from this bid price
    spread: Spread
    quality_multiplier: Fraction
    collar_multiplier: Fraction


@dataclass(frozen=True, slots=True)
class SpreadTable:
    """Reference spreads by time to expiry and bid price."""

    id: int
    rows: tuple[SpreadRow, ...]  # by months, then floor; each time to expiry starts at floor 0

    def row(self, months: int, bid: int) -> SpreadRow:
        horizon = next((row.months for row in self.rows if row.months >= months), self.rows[-1].months)
        return next(row for row in reversed(self.rows) if row.months == horizon and row.floor <= abs(bid))
