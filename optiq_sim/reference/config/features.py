"""What a contract's sub-tables have in common, and what they may refer to."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal

from optiq_sim.reference.config.fields import Table, positive
from optiq_sim.reference.config.price_tables import BandConfig, SpreadTableConfig, TickTableConfig
from optiq_sim.reference.market import Reference
from optiq_sim.reference.members import Firm, Segment
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.prices import SpreadTable, TickTable, scaled
from optiq_sim.reference.products import Contract, Underlying
from optiq_sim.reference.reading import find
from optiq_sim.reference.strategies import Structure
from optiq_sim.reference.vocabulary import ContractKind


@dataclass(frozen=True)
class Catalogue:
    """The entries that a contract can name."""

    segments: Mapping[str, Segment]
    firms: Mapping[str, Firm]
    underlyings: Mapping[str, Underlying]
    patterns: Mapping[str, Pattern]
    tick_tables: Mapping[str, tuple[int, TickTableConfig]]
    spread_tables: Mapping[str, tuple[int, SpreadTableConfig]]
    structures: Mapping[str, Structure]
    _single_ticks: dict[Decimal, int] = field(default_factory=dict)

    def tick_table(self, ticks: str, decimals: int) -> TickTable:
        """The table of that name, or one made for a single tick size."""
        if ticks[:1].isalpha():
            table_id, table = find(self.tick_tables, ticks, "tick table")
            return table.resolve(table_id, decimals)
        tick = positive(ticks)
        if tick not in self._single_ticks:
            taken = {table_id for table_id, _ in self.tick_tables.values()} | set(self._single_ticks.values())
            self._single_ticks[tick] = next(free for free in range(100, 65535) if free not in taken)
        return TickTableConfig(bands=(BandConfig(tick=tick),)).resolve(self._single_ticks[tick], decimals)

    def spread_table(self, name: str, decimals: int) -> SpreadTable:
        table_id, table = find(self.spread_tables, name, "spread table")
        return table.resolve(table_id, decimals)


@dataclass(frozen=True)
class Scope:
    """What is known of a contract while its sub-tables are resolved."""

    catalogue: Catalogue
    kind: ContractKind
    segment: Segment
    underlying: Underlying
    price_decimals: int
    strike_decimals: int

    def price(self, value: Decimal) -> int:
        return scaled(value, self.price_decimals)


class Feature(Table):
    """A sub-table of a contract. What it resolves to fills the field of the same name on Contract.

    A ValueError from either method is reported against the sub-table's key.
    """

    @abstractmethod
    def resolve(self, scope: Scope) -> object: ...

    def check(self, contract: Contract, market: Reference) -> None:
        """Looks for what shows only in the finished contract, or beside the others."""
