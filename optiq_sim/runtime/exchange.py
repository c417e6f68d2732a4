"""A whole exchange, wired together."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack, ExitStack
from dataclasses import replace
from datetime import date
from pathlib import Path
from time import monotonic_ns
from typing import TYPE_CHECKING, Any, Final, Self

from optiq_codecs.sbe import SchemaError
from optiq_sim.engine import Engine
from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.refusals import ImpossibleOperation, error_codes
from optiq_sim.engine.requests import Request
from optiq_sim.mdg import Feed
from optiq_sim.oeg import Gateway
from optiq_sim.reference import Channel, ConfigError, Reference, load_market
from optiq_sim.reference.config.bots import Bot
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.clock import Clock, ManualClock, RealtimeClock, nanoseconds
from optiq_sim.runtime.datagrams import Datagrams
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.failover import Standbys
from optiq_sim.runtime.faults import Faults
from optiq_sim.runtime.listeners import open_listeners
from optiq_sim.runtime.options import ClockMode, Options, Schedule
from optiq_sim.runtime.outlets import Outlets
from optiq_sim.runtime.partition import Partition
from optiq_sim.runtime.recording import recording
from optiq_sim.runtime.tap import Tap
from optiq_sim.runtime.timeline import Timeline
from optiq_sim.runtime.trading_days import TradingDays

if TYPE_CHECKING:
    from optiq_sim.bots import Bots
    from optiq_sim.runtime.keeper import Keeper

log = logging.getLogger(__name__)

HOUSEKEEPING_SECONDS: Final = 0.05


class Exchange:
    """`async with Exchange(options) as exchange:` runs it in the caller's loop. Raises StartupError.

    It installs no signal handler and keeps no global state, so a process can hold several.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self.reference = load_reference(options)
        self.segments = chosen_segments(options, self.reference)
        self.clock = _clock(options, self.reference)
        self.faults = Faults(options.seed)
        self.tap = Tap()
        self.keeper: Keeper | None = None
        self.failure: str | None = None  # why it has halted
        self.on_halt: Callable[[], object] = lambda: None
        self.pauses = 0
        self._paused = False
        self._bots: Bots | None = None
        now, calendar = self.clock.now, self.reference.calendar
        try:
            self.gateway = Gateway(self.reference, self.segments, submit=self.submit, market_now=now)
            self.feed = Feed(self.reference, self.segments, send=self._send, market_now=now)
        except (ConfigError, SchemaError) as error:
            raise StartupError(str(error)) from error
        self.gateway.inject_logon_bars(self.faults.logon_bar)
        self.outlets = Outlets(self.gateway, self.feed)
        self.partitions: dict[int, Partition] = {}
        partitions = self.partitions.values()
        self.days = TradingDays(
            calendar,
            Schedule(options.schedule),
            gateway=self.gateway,
            feed=self.feed,
            outlets=self.outlets,
            partitions=partitions,
        )
        self.timeline = Timeline(self.clock, calendar, self.days, partitions, self.outlets)
        self.standbys = Standbys(self)
        day = self.days.first_day(now())
        for segment in self.segments:
            self.partitions |= {id: self._partition(id, segment, day) for id in segment.partitions}

    @property
    def endpoints(self) -> dict[str, Any]:
        """The ready file, less the address of the control API."""
        return {
            "order_entry": self._listeners.order_entry,
            "drop_copy": self._listeners.drop_copy,
            "market_data": self._datagrams.market_data,
        }

    @property
    def bots(self) -> "Bots":
        """Loaded and attached on first use, so that an exchange without them pays nothing."""
        if self._bots is None:
            from optiq_sim.bots import Bots

            timetable = self.options.schedule == Schedule.TIMETABLE
            self._bots = self.timeline.actor = Bots(
                self.reference,
                self.partitions,
                now=self.clock.now,
                seed=self.options.seed,
                timetable=timetable,
            )
            self.outlets.observers.append(self._bots.observe)
            self.outlets.commit_steps.insert(0, self._bots.react)  # its requests are committed with the rest
        return self._bots

    def switch_bots(self, wanted: Mapping[Bot, bool]) -> None:
        """Those that start move at once. Raises ImpossibleOperation."""
        self.bots.switch(wanted)
        self.timeline.start()
        self.outlets.flush()

    async def __aenter__(self) -> Self:
        reference, segments, ephemeral = self.reference, self.segments, self.options.ephemeral_ports
        async with AsyncExitStack() as stack:
            if self.options.state_dir is not None:
                self.keeper = _keeper(self, self.options.state_dir)
                stack.callback(self.keeper.close)
            # It ends after the sockets and begins after them too, so a failed start replaces no file.
            recorder = stack.enter_context(ExitStack())
            self._datagrams = Datagrams(
                reference,
                segments,
                unicast=self.options.mdg_unicast,
                ephemeral=ephemeral,
                faults=self.faults,
                tap=self.tap,
            )
            stack.callback(self._datagrams.close)
            self._listeners = await open_listeners(
                self.gateway,
                reference,
                segments,
                ephemeral=ephemeral,
                supervised=self.options.supervised,
                faults=self.faults,
                tap=self.tap,
            )
            stack.push_async_callback(self._listeners.close)
            if self.options.record is not None:
                recorder.enter_context(recording(self.tap, self.options.record))
            stack.callback(self.timeline.stop)
            if self.keeper is None or not self.keeper.begin():
                self._begin()
            self._start_bots()
            if self.failure is not None:
                raise StartupError(self.failure)
            self._tasks = [asyncio.create_task(each.run()) for each in self.partitions.values()]
            self._tasks.append(asyncio.create_task(self._keep_house()))
            self._stack = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        async with self._stack:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks)
            if self.failure is None:
                self._drain()

    def submit(self, partition: int, batch: list[Request]) -> None:
        """Queues requests, whose outcome goes out as events."""
        if self._bots is not None and (ahead := self._bots.make_way(partition, batch)):
            self.partitions[partition].submit(ahead)
        self.partitions[partition].submit(self.faults.screen(batch) if self.faults.active else batch)

    def drain(self) -> None:
        """Handles every queued request now. Raises ImpossibleOperation if the exchange has halted."""
        self._drain()
        if self.failure is not None:
            raise ImpossibleOperation(f"the exchange has halted: {self.failure}")

    def _drain(self) -> None:
        for partition in self.partitions.values():
            partition.drain()

    def halt(self, cause: str) -> None:
        """For good. What could not be stored is never sent."""
        log.error("The exchange halts: %s", cause)
        self.failure = cause
        self.timeline.stop()
        self.gateway.reset()
        self.on_halt()

    def operate(self, partition: int, operation: Operation) -> object:
        """Runs an operation behind what is queued, and sends its effects. Raises ImpossibleOperation."""
        self.drain()
        try:
            return self.partitions[partition].operate(operation)
        finally:
            self.outlets.flush()
            if self.failure is not None:
                self.drain()

    async def reset(self) -> None:
        """Back to the state at start-up, on the same ports."""
        async with self.timeline.moving:
            self.timeline.stop()
            self.gateway.reset()
            self.faults.reset()
            if self._bots is not None:
                self._bots.reset()
            self.feed.reset()
            self.clock.reset()
            day = self.days.first_day(self.clock.now())
            for partition in self.partitions.values():
                partition.restart(self.new_engine(partition.id, day))
            self.standbys.reset()
            if self.keeper is not None:
                self.keeper.start_afresh()
            log.info("The exchange was reset")
            self._begin()
            self._start_bots()

    def _begin(self) -> None:
        self.days.restart(self.clock.now())
        self.timeline.start()
        self.outlets.flush()

    def _start_bots(self) -> None:
        if self.options.bots:
            try:
                self.switch_bots(dict.fromkeys(self.reference.settings.bots.run, True))
            except ImpossibleOperation as error:
                raise StartupError(f"--bots: {error}") from error

    def _partition(self, id: int, segment: Segment, day: date) -> Partition:
        return Partition(
            id,
            segment,
            self.new_engine(id, day),
            clock=self.clock,
            outlets=self.outlets,
            on_timer_moved=self.timeline.watch,
            on_pressure_changed=self._follow_pressure,
        )

    def new_engine(self, partition: int, day: date) -> Engine:
        timetable = self.options.schedule == Schedule.TIMETABLE
        return Engine(self.reference, partition, day, timetable=timetable, seed=self.options.seed)

    def _send(self, channel: Channel, packet: bytes) -> None:
        if self.failure is None:
            self._datagrams.send(channel, packet)

    def _follow_pressure(self) -> None:
        """Any session may send to any partition of its segment, so one full queue pauses all reading."""
        full = any(partition.full for partition in self.partitions.values())
        if full and not self._paused:
            self.pauses += 1
            self._listeners.pause()
        elif self._paused and not full:
            self._listeners.resume()
        self._paused = full

    async def _keep_house(self) -> None:
        """Heartbeats, time-outs and throttling queues go by the wall clock."""
        while True:
            self.outlets.on_timer(monotonic_ns())
            await asyncio.sleep(HOUSEKEEPING_SECONDS)


def _keeper(exchange: Exchange, folder: Path) -> "Keeper":
    # Imported here, so that an exchange that keeps nothing does not wait for SQLite.
    from optiq_sim.runtime.keeper import Keeper

    return Keeper(exchange, folder)


def load_reference(options: Options) -> Reference:
    try:
        reference = load_market(options.config)
    except ConfigError as error:
        raise StartupError(str(error)) from error
    try:
        error_codes(reference.settings.error_codes)
    except ValueError as error:
        raise StartupError(f"{options.config}: {error}") from error
    if options.host is None:
        return reference
    if not options.host.strip():
        raise StartupError("--host: give an address, such as 127.0.0.1")
    network = reference.settings.network.model_copy(update={"host": options.host})
    return replace(reference, settings=reference.settings.model_copy(update={"network": network}))


def chosen_segments(options: Options, reference: Reference) -> list[Segment]:
    names = [name.upper() for name in options.segments]
    for name in names:
        if name not in reference.segments:
            raise StartupError(f"--segment: {name!r} is not one of {', '.join(reference.segments)}")
    return [segment for name, segment in reference.segments.items() if not names or name in names]


def _clock(options: Options, reference: Reference) -> Clock:
    try:
        start = None if options.start is None else nanoseconds(options.start, reference.calendar.zone)
    except ValueError as error:
        raise StartupError(f"--start: {error}") from error
    return ManualClock(start) if ClockMode(options.clock) is ClockMode.MANUAL else RealtimeClock(start)
