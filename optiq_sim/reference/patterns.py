"""Trading patterns: the phases and scheduled events of a day, in exchange time."""

from dataclasses import dataclass
from datetime import time

from optiq_sim.reference.vocabulary import BookState, OrderEntry, ScheduledEvent, TradingPeriod


@dataclass(frozen=True, slots=True)
class Phase:
    """One row of a timetable. A row with an event repeats the phase that the event falls in."""

    at: time
    state: BookState
    period: TradingPeriod
    order_entry: OrderEntry
    random_uncrossing: bool = False
    session: int | None = None  # warrants only
    event: ScheduledEvent | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Pattern:
    id: int
    name: str
    # In time order. The day starts Inaccessible before the first row, and the last row is Inaccessible.
    # A Continuous row that follows an Uncrossing row has the same time.
    phases: tuple[Phase, ...]
