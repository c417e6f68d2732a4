"""Market data channels."""

from dataclasses import dataclass
from enum import StrEnum

from optiq_sim.reference.members import Segment


class Pack(StrEnum):
    FBMU = "FBMU"  # depth by price level, and best limits
    BBBO = "BBBO"  # best limits
    REFT = "REFT"  # reference data and trades
    REFI = "REFI"  # indices


@dataclass(frozen=True, slots=True, eq=False)
class Channel:
    id: int  # also its UDP port
    segment: Segment
    pack: str  # a Pack's value
    snapshot: bool
    compressed: bool
    groups: tuple[str, str]  # lines A and B
