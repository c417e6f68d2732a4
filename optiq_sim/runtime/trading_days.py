"""The turns from one trading day to the next."""

import logging
from collections.abc import Callable, Collection
from datetime import date, time
from functools import partial

from optiq_sim.engine.operations.requests import EndDay, StartDay
from optiq_sim.mdg import Feed
from optiq_sim.oeg import Gateway
from optiq_sim.reference.calendar import DAY, Calendar
from optiq_sim.runtime.options import Schedule
from optiq_sim.runtime.outlets import Outlets
from optiq_sim.runtime.partition import Partition

log = logging.getLogger(__name__)

MIDNIGHT = time()


class TradingDays:
    """On the timetable, days start and end by the calendar. An always-open market only rolls at midnight."""

    next_turn: int  # the market time at which `turn` is due

    def __init__(
        self,
        calendar: Calendar,
        schedule: Schedule,
        *,
        gateway: Gateway,
        feed: Feed,
        outlets: Outlets,
        partitions: Collection[Partition],
    ) -> None:
        self.today: date | None = None
        self._calendar = calendar
        self._always_open = schedule is Schedule.OPEN
        self._gateway = gateway
        self._feed = feed
        self._outlets = outlets
        self._partitions = partitions
        self._turn: Callable[[], None]

    def first_day(self, now: int) -> date:
        """The day that is running at a time or, between two days, the one to come."""
        calendar, day = self._calendar, self._calendar.day_of(now)
        if self._always_open:
            return day
        running = calendar.is_trading_day(day) and now < calendar.instant(day, calendar.ends_at)
        return day if running else calendar.next_trading_day(day)

    def restart(self, now: int) -> None:
        self.today = None
        self._await_start(self.first_day(now))

    def resume(self, day: date, now: int) -> None:
        """Takes up a day that an earlier process began. If that day is past, only one night is run."""
        self._open(day)
        if (coming := self.first_day(now)) > day:
            self._turn = partial(self._end, coming)

    def turn(self) -> None:
        self._turn()

    def skip_to(self, day: date) -> None:
        """Makes an always-open market close at the coming midnight, and start afresh on `day`."""
        if self._always_open:
            self._turn = partial(self._end, day)

    def _await_start(self, day: date) -> None:
        at = MIDNIGHT if self._always_open else self._calendar.starts_at
        self._plan(day, at, partial(self._start, day))

    def _start(self, day: date) -> None:
        self._open(day)
        self._gateway.start_day(day)
        self._feed.start_day(day)
        self._tell_partitions(StartDay(day))

    def _roll(self, day: date) -> None:
        """Nobody is disconnected, and no sequence number restarts."""
        log.info("Trading day %s rolls into %s", self.today, day)
        self._open(day)
        self._tell_partitions(EndDay(), StartDay(day))

    def _open(self, day: date) -> None:
        # The next turn is planned first, so that a fault in this one cannot make it repeat for ever.
        self.today = day
        if self._always_open:
            self._plan(day + DAY, MIDNIGHT, partial(self._roll, day + DAY))
        else:
            self._plan(day, self._calendar.ends_at, partial(self._end, self._calendar.next_trading_day(day)))

    def _end(self, next_day: date) -> None:
        log.info("Trading day %s ends; the next is %s", self.today, next_day)
        self.today = None
        self._await_start(next_day)
        self._tell_partitions(EndDay())
        self._gateway.end_day()
        self._feed.end_day()
        self._outlets.flush()

    def _plan(self, day: date, at: time, turn: Callable[[], None]) -> None:
        self.next_turn = self._calendar.instant(day, at)
        self._turn = turn

    def _tell_partitions(self, *requests: StartDay | EndDay) -> None:
        for request in requests:
            for partition in self._partitions:
                partition.handle([request])
        self._outlets.flush()
