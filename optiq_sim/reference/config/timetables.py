"""The calendar and the trading patterns."""

from dataclasses import replace
from datetime import time
from itertools import pairwise
from typing import Annotated, Final
from zoneinfo import ZoneInfo

from optiq_sim.reference.calendar import Calendar
from optiq_sim.reference.config.fields import Day, Table, TimeOfDay, key, one_of
from optiq_sim.reference.patterns import Pattern, Phase
from optiq_sim.reference.reading import ConfigError, blame
from optiq_sim.reference.vocabulary import BookState, OrderEntry, ScheduledEvent, TradingPeriod

_ORDER_ENTRY: Final = {
    BookState.INACCESSIBLE: OrderEntry.DISABLED,
    BookState.CLOSED: OrderEntry.CANCEL_ONLY,
    BookState.CALL: OrderEntry.ENABLED,
    BookState.UNCROSSING: OrderEntry.DISABLED,
    BookState.CONTINUOUS: OrderEntry.ENABLED,
    BookState.CONTINUOUS_UNCROSSING: OrderEntry.ENABLED,
}
_TRADING: Final = (BookState.CONTINUOUS, BookState.CONTINUOUS_UNCROSSING)
_AFTER_CALL: Final = (None, BookState.CALL, BookState.UNCROSSING, BookState.CONTINUOUS_UNCROSSING)
_UNSCHEDULED: Final = (ScheduledEvent.CANCELLED, ScheduledEvent.REOPENING)

State = Annotated[BookState, one_of({state.name.lower(): state for state in _ORDER_ENTRY})]
Event = Annotated[
    ScheduledEvent,
    one_of({event.name.lower(): event for event in ScheduledEvent if event not in _UNSCHEDULED}),
]


class CalendarConfig(Table):
    time_zone: str = key("Exchange time, which every time of day is in.", "Europe/Paris")
    yearly_holidays: bool = key(
        "Close on 1 January, Good Friday, Easter Monday, 1 May, and 25 and 26 December.", True
    )
    holidays: tuple[Day, ...] = key("More dates on which the market is closed.", (), max_length=5000)
    starts_at: TimeOfDay = key("The feed starts.", time(2))
    standing_data_at: TimeOfDay = key("Standing data and timetables are sent.", time(3))
    retransmission_at: TimeOfDay = key("The books are retransmitted.", time(4))
    ends_at: TimeOfDay = key("The feed ends.", time(23))

    def resolve(self) -> Calendar:
        try:
            zone = ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            cause = f"{self.time_zone!r} is not a time zone, such as 'Europe/Paris'"
            raise ConfigError(cause, ("time_zone",)) from None
        times = {
            "starts_at": self.starts_at,
            "standing_data_at": self.standing_data_at,
            "retransmission_at": self.retransmission_at,
            "ends_at": self.ends_at,
        }
        for earlier, later in pairwise(times):
            if times[later] <= times[earlier]:
                raise ConfigError(f"{times[later]} is not after {earlier} ({times[earlier]})", (later,))
        return Calendar(zone, self.yearly_holidays, frozenset(self.holidays), **times)


class RowConfig(Table):
    at: TimeOfDay = key("When the row takes effect.")
    phase: State | None = key(
        "`inaccessible`, `closed`, `call`, `uncrossing`, `continuous` or `continuous_uncrossing`.",
        None,
    )
    event: Event | None = key(
        "In place of a phase: `pre_expiry`, `expiry`, `end_of_trading`, `closing_price`, `collars_wide` or "
        "`collars_normal`.",
        None,
    )
    order_entry: Annotated[OrderEntry, one_of(OrderEntry)] | None = key(
        "`enabled`, `disabled`, `cancel_only` or `cancel_and_modify`. Follows from the phase by default.",
        None,
    )
    period: Annotated[TradingPeriod, one_of(TradingPeriod)] | None = key(
        "`opening`, `standard` or `closing`. By default, `standard` runs from the first continuous phase to "
        "the last.",
        None,
    )
    random_uncrossing: bool = key("Delay this uncrossing, or a reopening in this phase, by 0 to 30 s.", False)
    session: int | None = key("Session number, for warrants.", None, ge=0, le=9)


class PatternConfig(Table):
    id: int | None = key(
        "Pattern ID on the feed. The next free one from 1000 by default.", None, ge=1, le=65534
    )
    rows: tuple[RowConfig, ...] = key("Phases and events, in time order.", min_length=1, max_length=30)

    def resolve(self, name: str, pattern_id: int, calendar: Calendar) -> Pattern:
        phases = []
        current = Phase(
            calendar.retransmission_at, BookState.INACCESSIBLE, TradingPeriod.OPENING, OrderEntry.DISABLED
        )
        for position, row in enumerate(self.rows):
            with blame("rows", position):
                _check_time(row, current, calendar)
                _check_sequence(row, current)
                current = self._phase(position, current)
            phases.append(current)
        if self.rows[-1].phase is not BookState.INACCESSIBLE:
            raise ConfigError("the last row must be the inaccessible phase", ("rows",))
        return Pattern(pattern_id, name, tuple(phases))

    def _phase(self, position: int, current: Phase) -> Phase:
        row = self.rows[position]
        if row.phase is None:
            return replace(current, at=row.at, event=row.event)
        order_entry = _ORDER_ENTRY[row.phase] if row.order_entry is None else row.order_entry
        period = row.period or self._period(position)
        return Phase(row.at, row.phase, period, order_entry, row.random_uncrossing, row.session)

    def _period(self, position: int) -> TradingPeriod:
        if not any(row.phase in _TRADING for row in self.rows[: position + 1]):
            return TradingPeriod.OPENING
        if any(row.phase in _TRADING for row in self.rows[position:]):
            return TradingPeriod.STANDARD
        return TradingPeriod.CLOSING


def _check_time(row: RowConfig, current: Phase, calendar: Calendar) -> None:
    if not calendar.retransmission_at < row.at < calendar.ends_at:
        raise ValueError(
            f"{row.at} is not between the calendar's retransmission_at ({calendar.retransmission_at}) and "
            f"ends_at ({calendar.ends_at})"
        )
    if row.at < current.at:
        raise ValueError(f"{row.at} is earlier than the row before ({current.at})")


def _check_sequence(row: RowConfig, current: Phase) -> None:
    if (row.phase is None) == (row.event is None):
        raise ValueError("a row has either a phase or an event")
    if row.event is not None and row.model_fields_set != {"at", "event"}:
        raise ValueError("an event takes its qualifiers from the phase that it falls in")
    if row.phase is BookState.UNCROSSING and current.state is not BookState.CALL:
        raise ValueError("an uncrossing must follow a call")
    if current.state is BookState.CALL and row.phase not in _AFTER_CALL:
        raise ValueError("a call must end in an uncrossing, or the book would be left crossed")
    if current.state is BookState.UNCROSSING and (row.phase is None or row.at != current.at):
        raise ValueError(f"an uncrossing takes no time, so the next phase must also start at {current.at}")
