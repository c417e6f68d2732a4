"""Tick tables and reference spread tables, in plain prices until a contract gives them its decimals."""

from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from optiq_sim.reference.config.fields import Distance, Number, Positive, Table, key
from optiq_sim.reference.prices import SpreadRow, SpreadTable, Ticks, TickTable, scaled
from optiq_sim.reference.reading import ConfigError


class BandConfig(Table):
    from_price: Number = key("Price at which the band starts.", Decimal(0))
    tick: Positive = key("Tick size in the band.")


class TickTableConfig(Table):
    id: int | None = key(
        "Tick table ID on the feed. The next free one from 1000 by default.", None, ge=1, le=65534
    )
    front_month_ratio: int = key(
        "Divides the ticks of the front month and nearer expiries.", 1, ge=1, le=1000
    )
    bands: tuple[BandConfig, ...] = key("Price bands, ascending from 0.", min_length=1)

    def check(self) -> None:
        if self.bands[0].from_price:
            raise ConfigError("the first band must start at 0", ("bands", 0, "from_price"))
        for position, (below, band) in enumerate(pairwise(self.bands), 1):
            floor, where = band.from_price, ("bands", position, "from_price")
            if floor <= below.from_price:
                raise ConfigError(f"{floor} is not above the band before ({below.from_price})", where)
            if any(Fraction(floor) % Fraction(tick) for tick in (below.tick, band.tick)):
                raise ConfigError(f"{floor} must be a multiple of both {below.tick} and {band.tick}", where)

    def resolve(self, table_id: int, decimals: int) -> TickTable:
        floors = tuple(scaled(band.from_price, decimals) for band in self.bands)
        sizes = tuple(scaled(band.tick, decimals) for band in self.bands)
        ratio = self.front_month_ratio
        if any(size % ratio for size in sizes):
            raise ValueError(
                f"a tick divided by the front month ratio {ratio} has more than {decimals} decimals"
            )
        return TickTable(
            table_id, ratio, Ticks(floors, sizes), Ticks(floors, tuple(size // ratio for size in sizes))
        )


class SpreadRowConfig(Table):
    months: int = key("The row applies up to this time to expiry.", 999, ge=1, le=999)
    from_price: Number = key("The row applies from this bid price.", Decimal(0))
    spread: Distance = key('Reference spread: a price, or a percentage such as `"0.1%"`.')
    quality_multiplier: Positive = key("The quality spread is this many reference spreads.", Decimal(1))
    collar_multiplier: Positive = key("The two collars are this many reference spreads apart.")


class SpreadTableConfig(Table):
    id: int | None = key(
        "Table ID on the feed. The next free one from 1000 by default.", None, ge=1, le=65534
    )
    rows: tuple[SpreadRowConfig, ...] = key(
        "Rows, in any order. Each time to expiry starts at 0.", min_length=1
    )

    def check(self) -> None:
        starts = [(row.months, row.from_price) for row in self.rows]
        for position, (months, floor) in enumerate(starts):
            if floor < 0:
                raise ConfigError(f"{floor} is below zero", ("rows", position, "from_price"))
            if (months, floor) in starts[:position]:
                raise ConfigError("an earlier row has the same months and from_price", ("rows", position))
            if (months, Decimal(0)) not in starts:
                raise ConfigError(f"no row for {months} months starts at price 0", ("rows", position))

    def resolve(self, table_id: int, decimals: int) -> SpreadTable:
        rows = (
            SpreadRow(
                months=row.months,
                floor=scaled(row.from_price, decimals),
                spread=row.spread.spread(decimals),
                quality_multiplier=Fraction(row.quality_multiplier),
                collar_multiplier=Fraction(row.collar_multiplier),
            )
            for row in self.rows
        )
        return SpreadTable(table_id, tuple(sorted(rows, key=lambda row: (row.months, row.floor))))
