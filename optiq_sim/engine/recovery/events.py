"""What members and the feed hear of a failover."""

from collections.abc import Sequence
from dataclasses import dataclass

from optiq_sim.engine.events import Event, Report, Trade


@dataclass(slots=True)
class InstrumentsAssigned(Report):
    resynchronization_id: int
    instruments: Sequence[tuple[int, int]]  # symbol index and EMM


@dataclass(slots=True)
class Synchronized(Report):
    resynchronization_id: int
    last_book_in: int


@dataclass(slots=True)
class BookCleared(Report):
    symbol_index: int
    emm: int


@dataclass(slots=True)
class ClearingCopied(Event):
    """A cleared book, for every drop copy of the segment."""

    symbol_index: int
    emm: int


@dataclass(slots=True)
class TradeWindow(Event):
    """Comes before and after the trades that are sent again. Any other from `start` to `time` is void."""

    start: int
    opens: bool


@dataclass(slots=True)
class TradeResent(Event):
    trade: Trade
