"""A whole market file, and its resolution."""

from collections.abc import Mapping
from typing import Final, TypeVar

from optiq_sim.reference.calendar import Calendar
from optiq_sim.reference.channels import Channel
from optiq_sim.reference.config.contracts import ContractConfig, allocate_blocks
from optiq_sim.reference.config.features import Catalogue
from optiq_sim.reference.config.fields import distinct, each, key, numbered
from optiq_sim.reference.config.members import AccessConfig, FirmConfig, resolve_accesses
from optiq_sim.reference.config.price_tables import SpreadTableConfig, TickTableConfig
from optiq_sim.reference.config.segments import SegmentConfig
from optiq_sim.reference.config.settings import Settings
from optiq_sim.reference.config.strategies import StructureConfig
from optiq_sim.reference.config.timetables import CalendarConfig, PatternConfig
from optiq_sim.reference.config.underlyings import UnderlyingConfig
from optiq_sim.reference.config.warrants import WarrantConfig, resolve_warrants
from optiq_sim.reference.market import Reference
from optiq_sim.reference.members import Segment
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.products import Underlying
from optiq_sim.reference.reading import ConfigError, blame

FIRST_DERIVED_ID: Final = 1000

PriceTable = TypeVar("PriceTable", TickTableConfig, SpreadTableConfig)


class MarketConfig(Settings):
    builtin: bool = key("Start from the built-in market. `false` starts from nothing.", True)
    calendar: CalendarConfig = key("Trading days and the times of the feed's day.", CalendarConfig())
    segments: dict[str, SegmentConfig] = key("Segments, by name.", {})
    firms: dict[str, FirmConfig] = key("Firms, by firm id.", {})
    accesses: dict[str, AccessConfig] = key("Logical accesses, by id.", {})
    patterns: dict[str, PatternConfig] = key("Trading patterns, by name.", {})
    tick_tables: dict[str, TickTableConfig] = key("Tick tables, by name.", {})
    spread_tables: dict[str, SpreadTableConfig] = key("Reference spread tables, by name.", {})
    strategies: dict[str, StructureConfig] = key("Recognised strategies, by strategy code.", {})
    underlyings: dict[str, UnderlyingConfig] = key("Underlyings, by name.", {})
    contracts: dict[str, ContractConfig] = key("Futures and options, by product code.", {})
    warrants: dict[str, WarrantConfig] = key("Warrants and certificates, by code.", {})

    def resolve(self) -> Reference:
        with blame("calendar"):
            calendar = self.calendar.resolve()
        segments = self._segments()
        firms = each("firms", self.firms, lambda firm_id, firm: firm.resolve(firm_id, self.firms))
        catalogue = Catalogue(
            segments=segments,
            firms=firms,
            underlyings=self._underlyings(),
            patterns=self._patterns(calendar),
            tick_tables=_price_tables("tick_tables", self.tick_tables),
            spread_tables=_price_tables("spread_tables", self.spread_tables),
            structures=each("strategies", self.strategies, lambda code, entry: entry.resolve(code)),
        )
        starts = allocate_blocks(self.contracts)
        products = each(
            "contracts", self.contracts, lambda name, entry: entry.resolve(name, starts[name], catalogue)
        )
        listed = [*products.values(), *resolve_warrants(self.warrants, catalogue, products)]
        market = Reference(
            segments=segments,
            contracts={contract.symbol_index: contract for contract in listed},
            underlyings=dict(catalogue.underlyings),
            firms=firms,
            accesses=resolve_accesses(self.accesses, self.firms, firms, segments),
            patterns={pattern.id: pattern for pattern in catalogue.patterns.values()},
            channels=self._channels(segments),
            calendar=calendar,
            settings=Settings(**{name: getattr(self, name) for name in Settings.model_fields}),
        )
        each("contracts", self.contracts, lambda name, entry: entry.check(products[name], market))
        with blame("bots"):
            self.bots.check(market.products)
        return market

    def _segments(self) -> dict[str, Segment]:
        if not self.segments:
            raise ConfigError("a market needs at least one segment", ("segments",))
        segments = each("segments", self.segments, lambda name, segment: segment.resolve(name))
        distinct("segments", "number", ((name, segment.number) for name, segment in segments.items()))
        partitions = [
            (name, partition) for name, segment in segments.items() for partition in segment.partitions
        ]
        copies = [
            ("the derivatives drop copy", self.gateway.drop_copy_derivatives_partition),
            ("the cash drop copy", self.gateway.drop_copy_cash_partition),
        ]
        if copies[0][1] == copies[1][1]:
            raise ConfigError(
                "the two drop copies need different partitions", ("gateway", "drop_copy_cash_partition")
            )
        distinct("segments", "partitions", copies + partitions)
        self._check_ports([partition for _, partition in partitions], [partition for _, partition in copies])
        return segments

    def _check_ports(self, partitions: list[int], copies: list[int]) -> None:
        users = {self.network.control_port: "the control API"}
        for base, protocol, served in (
            ("sbe_port_base", "SBE", partitions),
            ("fix_port_base", "FIX", partitions + copies),
        ):
            for partition in served:
                port, user = getattr(self.network, base) + partition, f"{protocol} on partition {partition}"
                if port > 65535 or port in users:
                    fault = f"is also that of {users[port]}" if port in users else "is above 65535"
                    raise ConfigError(f"port {port}, for {user}, {fault}", ("network", base))
                users[port] = user

    def _channels(self, segments: Mapping[str, Segment]) -> tuple[Channel, ...]:
        channels = tuple(
            channel
            for name, segment in segments.items()
            for channel in self.segments[name].resolve_channels(segment)
        )
        users: dict[int, Channel] = {}
        for channel in channels:
            with blame("segments", channel.segment.name, "channels", channel.pack):
                if (user := users.setdefault(channel.id, channel)) is not channel:
                    raise ValueError(f"id {channel.id} is already used by {user.segment.name} {user.pack}")
                if channel.groups[0] == channel.groups[1]:
                    raise ValueError(f"lines A and B are both on {channel.groups[0]}")
        return channels

    def _underlyings(self) -> dict[str, Underlying]:
        given = {name: underlying.symbol_index for name, underlying in self.underlyings.items()}
        indexes = numbered("underlyings", "symbol_index", given, FIRST_DERIVED_ID)
        underlyings = each(
            "underlyings", self.underlyings, lambda name, entry: entry.resolve(name, indexes[name])
        )
        distinct("underlyings", "isin", ((name, underlying.isin) for name, underlying in underlyings.items()))
        return underlyings

    def _patterns(self, calendar: Calendar) -> dict[str, Pattern]:
        ids = numbered(
            "patterns", "id", {name: entry.id for name, entry in self.patterns.items()}, FIRST_DERIVED_ID
        )
        return each("patterns", self.patterns, lambda name, entry: entry.resolve(name, ids[name], calendar))


def _price_tables(section: str, tables: Mapping[str, PriceTable]) -> dict[str, tuple[int, PriceTable]]:
    each(section, tables, lambda _, table: table.check())
    ids = numbered(section, "id", {name: table.id for name, table in tables.items()}, FIRST_DERIVED_ID)
    return {name: (ids[name], table) for name, table in tables.items()}
