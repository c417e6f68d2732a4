"""Segments, their partitions and their market data channels."""

from collections.abc import Iterator
from ipaddress import IPv4Address
from typing import Annotated, Final

from pydantic import AfterValidator, Field

from optiq_sim.reference.channels import Channel, Pack
from optiq_sim.reference.config.fields import Table, key, one_of
from optiq_sim.reference.config.settings import PartitionId, Seconds
from optiq_sim.reference.members import Segment
from optiq_sim.reference.reading import ConfigError

WARRANTS: Final = 4
COMMODITIES: Final = 8
INDICES: Final = 11
EQUITIES: Final = 12
FINANCIALS: Final = 13


def _group(text: str) -> str:
    if not IPv4Address(text).is_multicast:
        raise ValueError(f"{text} is not a multicast address")
    return text


Group = Annotated[str, AfterValidator(_group)]
ChannelId = Annotated[int, Field(ge=1024, le=65534)]


class ChannelConfig(Table):
    enabled: bool | None = key("Publish this pack. By default all are, but REFI only on segment 11.", None)
    id: ChannelId | None = key("Channel id, which is also its port. `11NNN` by default.", None)
    groups: tuple[Group, Group] | None = key(
        "Lines A and B. `239.255.0.NNN` and `239.255.1.NNN` by default.", None
    )
    compressed: bool | None = key("Use LZ4. By default, BBBO and REFT do on derivatives.", None)
    snapshot_id: ChannelId | None = key("Id of its snapshot channel. `21NNN` by default.", None)
    snapshot_groups: tuple[Group, Group] | None = key(
        "Snapshot lines A and B. `239.255.2.NNN` and `239.255.3.NNN` by default.", None
    )
    snapshot_compressed: bool = key("Use LZ4 on the snapshot channel.", True)

    def resolve(self, segment: Segment, pack: Pack) -> Iterator[Channel]:
        usual = pack is not Pack.REFI or segment.number == INDICES
        if not (usual if self.enabled is None else self.enabled):
            return
        number = segment.number * 10 + list(Pack).index(pack)
        compressed = segment.derivatives and pack in (Pack.BBBO, Pack.REFT)
        yield Channel(
            id=self.id or 11_000 + number,
            segment=segment,
            pack=pack.value,
            snapshot=False,
            compressed=compressed if self.compressed is None else self.compressed,
            groups=self.groups or (f"239.255.0.{number}", f"239.255.1.{number}"),
        )
        yield Channel(
            id=self.snapshot_id or 21_000 + number,
            segment=segment,
            pack=pack.value,
            snapshot=True,
            compressed=self.snapshot_compressed,
            groups=self.snapshot_groups or (f"239.255.2.{number}", f"239.255.3.{number}"),
        )


class SegmentConfig(Table):
    number: int = key(
        "Optiq Segment: 4 warrants, 8 commodities, 11 index, 12 equity or 13 financial derivatives."
    )
    partitions: tuple[PartitionId, ...] = key(
        "Partition ids. Ten times the number by default.", (), max_length=10
    )
    heartbeat_seconds: Seconds = key(
        "Silence after which the gateway sends a heartbeat or a test request.", 30
    )
    channels: dict[Annotated[Pack, one_of(Pack)], ChannelConfig] = key(
        "Changes to the `FBMU`, `BBBO`, `REFT` and `REFI` channels.", {}
    )

    def resolve(self, name: str) -> Segment:
        if self.number not in (WARRANTS, COMMODITIES, INDICES, EQUITIES, FINANCIALS):
            raise ConfigError(f"{self.number} is not one of: 4, 8, 11, 12, 13", ("number",))
        partitions = self.partitions or (self.number * 10,)
        return Segment(name, self.number, partitions, self.number != WARRANTS, self.heartbeat_seconds)

    def resolve_channels(self, segment: Segment) -> Iterator[Channel]:
        for pack in Pack:
            yield from self.channels.get(pack, ChannelConfig()).resolve(segment, pack)
