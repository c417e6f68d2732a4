"""The answer to a wholesale order, and the public description of a package."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from optiq_sim.engine.events import Event, Report, Trade
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder


@dataclass(slots=True)
class WholesaleAck(Report):
    request: NewWholesaleOrder
    transaction_id: int
    order_ids: Mapping[tuple[int, int], int]  # by symbol index and side


@dataclass(slots=True)
class PackageTraded(Event):
    """Goes just ahead of the package's trade."""

    trade: Trade
    components: Sequence[tuple[int, int, int, int]]  # symbol index, ratio, price and quantity
    rebroadcast: bool = False
