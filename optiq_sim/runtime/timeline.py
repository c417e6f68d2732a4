"""Fires the timers of every partition and the turns of the day, in time order."""

import asyncio
from collections.abc import Collection
from datetime import time
from typing import Final, Protocol

from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import Tick
from optiq_sim.reference import Calendar
from optiq_sim.runtime.clock import LATEST, SECOND_NS, Clock, moment_at
from optiq_sim.runtime.outlets import Outlets
from optiq_sim.runtime.partition import Partition
from optiq_sim.runtime.trading_days import TradingDays

LONGEST_ADVANCE_DAYS: Final = 400  # enough to see a GTC order expire
# The loop's clock stands still while a laptop sleeps, so no alarm is trusted for longer than this.
LONGEST_ALARM_SECONDS: Final = 1.0


class Actor(Protocol):
    """Sends requests at market times of its own choosing."""

    next_due: int | None

    def expect_jump(self, target: int) -> None: ...

    def act(self) -> None: ...


class Timeline:
    def __init__(
        self,
        clock: Clock,
        calendar: Calendar,
        days: TradingDays,
        partitions: Collection[Partition],
        outlets: Outlets,
    ) -> None:
        # Held by whoever moves the clock, as other calls are served between the steps of an advance.
        self.moving = asyncio.Lock()
        self.actor: Actor | None = None
        self._clock = clock
        self._calendar = calendar
        self._days = days
        self._partitions = partitions
        self._outlets = outlets
        self._alarm: asyncio.TimerHandle | None = None
        self._alarm_time: int | None = None
        self._running = False

    def start(self) -> None:
        """Fires what is due, and from then on keeps up with the clock."""
        self._running = True
        self._ring()

    def stop(self) -> None:
        self._running = False
        self._cancel_alarm()

    def watch(self, due: int | None) -> None:
        """Makes sure that the alarm rings no later than a market time."""
        if due is None or not self._running or (self._alarm_time is not None and self._alarm_time <= due):
            return
        delay_seconds = (due - self._clock.now()) / SECOND_NS
        if delay_seconds <= 0 or self._clock.runs:
            self._cancel_alarm()
            loop = asyncio.get_running_loop()
            self._alarm = loop.call_at(loop.time() + min(delay_seconds, LONGEST_ALARM_SECONDS), self._ring)
            self._alarm_time = due

    async def advance_by(self, duration_ns: int) -> None:
        async with self.moving:
            await self._advance(self._clock.now() + duration_ns)

    async def advance_to(self, target: int) -> None:
        async with self.moving:
            if target < self._clock.now():
                now = moment_at(self._clock.now(), self._calendar.zone)
                raise ImpossibleOperation(f"the clock is at {now.isoformat()}, and cannot go back")
            await self._advance(target)

    async def next_day(self, at: time | None) -> None:
        """To a time of the next trading day: by default, the present time of day."""
        async with self.moving:
            self._fire_due()
            now = moment_at(self._clock.now(), self._calendar.zone)
            day = self._calendar.next_trading_day(now.date())
            target = self._calendar.instant(day, now.time() if at is None else at)
            self._check(target)
            self._days.skip_to(day)
            await self._advance(target)

    def _check(self, target: int) -> None:
        if target - self._clock.now() > LONGEST_ADVANCE_DAYS * 86_400 * SECOND_NS:
            raise ImpossibleOperation(f"the clock moves at most {LONGEST_ADVANCE_DAYS} days in one call")
        if moment_at(target, self._calendar.zone) >= LATEST:
            raise ImpossibleOperation(f"the clock stops before the year {LATEST.year}")

    async def _advance(self, target: int) -> None:
        self._check(target)
        if self.actor is not None:
            self.actor.expect_jump(target)
        while (due := self._next_stop()) < target:
            self._step_to(due)
            # Sockets are served on the way, so that heartbeats go on and listeners keep up with the feed.
            await asyncio.sleep(0)
        self._step_to(target)
        self._outlets.flush()  # the new time is stored, even if nothing happened on the way

    def _step_to(self, time: int) -> None:
        for partition in self._partitions:
            partition.drain()
        self._clock.jump_to(time)
        self._ring()

    def _ring(self) -> None:
        self._cancel_alarm()
        try:
            self._fire_due()
            self._let_act()
        finally:
            self.watch(self._next_stop())

    def _let_act(self) -> None:
        """After the timers, so that the actor never sees a market that is behind the clock."""
        actor = self.actor
        if actor is not None and actor.next_due is not None and actor.next_due <= self._clock.now():
            for partition in self._partitions:
                partition.drain()
            actor.act()
            self._outlets.flush()

    def _next_stop(self) -> int:
        due = self._next_due()
        return due if self.actor is None or self.actor.next_due is None else min(due, self.actor.next_due)

    def _fire_due(self) -> None:
        now = self._clock.now()
        while (due := self._next_due()) <= now:
            for partition in self._partitions:
                partition.drain()
                if partition.engine.next_timer == due:
                    partition.handle([Tick()])
            self._outlets.flush()
            if self._days.next_turn == due:
                self._days.turn()

    def _next_due(self) -> int:
        due = self._days.next_turn
        for partition in self._partitions:
            timer = partition.engine.next_timer
            if timer is not None and timer < due:
                due = timer
        return due

    def _cancel_alarm(self) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
        self._alarm = self._alarm_time = None
