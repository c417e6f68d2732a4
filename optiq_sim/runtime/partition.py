"""One partition at work: its queue, its engine and the task that joins them."""

import asyncio
import logging
from collections import Counter, deque
from collections.abc import Callable
from time import perf_counter_ns
from typing import Final

from optiq_sim.engine import Engine, reasons
from optiq_sim.engine.events import Event, Reject
from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal
from optiq_sim.engine.requests import MemberRequest, Request
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.clock import Clock
from optiq_sim.runtime.outlets import Outlets

log = logging.getLogger(__name__)

# At this many waiting requests the sockets are no longer read. What has been read is always queued.
QUEUE_LIMIT: Final = 10_000


class Partition:
    """Nothing here waits half way, so an operator's call can work off the queue without the task."""

    def __init__(
        self,
        id: int,
        segment: Segment,
        engine: Engine,
        *,
        clock: Clock,
        outlets: Outlets,
        on_timer_moved: Callable[[int | None], None],
        on_pressure_changed: Callable[[], None],
    ) -> None:
        self.id = id
        self.segment = segment
        self.engine = engine
        self.queued = 0
        self.full = False
        self.requests = 0
        self.faults = 0
        self.busy_ns = 0
        self.event_counts: Counter[type[Event]] = Counter()
        self._clock = clock
        self._outlets = outlets
        self._on_timer_moved = on_timer_moved
        self._on_pressure_changed = on_pressure_changed
        self._batches: deque[list[Request]] = deque()
        self._wakeup: asyncio.Future[None] | None = None
        self._next_timer: int | None = None

    def submit(self, batch: list[Request]) -> None:
        self._batches.append(batch)
        self.queued += len(batch)
        if self.queued >= QUEUE_LIMIT:
            self._set_full(True)
        if self._wakeup is not None and not self._wakeup.done():
            self._wakeup.set_result(None)

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            if not self._batches:
                self._wakeup = loop.create_future()
                await self._wakeup
            else:
                await asyncio.sleep(0)
            try:
                self.drain()
            except Exception:
                self.faults += 1
                log.exception("Partition %d could not send its events", self.id)

    def drain(self) -> None:
        """Handles what is queued, and sends the outcome."""
        if not self._batches:
            return
        started_ns = perf_counter_ns()
        self.work_off()
        self._outlets.flush()
        self.busy_ns += perf_counter_ns() - started_ns

    def work_off(self) -> None:
        """The same, but leaves the flush to the caller."""
        for _ in range(len(self._batches)):
            batch = self._batches.popleft()
            self.queued -= len(batch)
            self.handle(batch)
        if self.full:
            self._set_full(self.queued >= QUEUE_LIMIT)

    def handle(self, batch: list[Request]) -> None:
        """Publishes the batch's events, but leaves the flush to the caller."""
        handle, now = self.engine.handle, self._clock.now
        for request in batch:
            try:
                handle(request, now())
            except Exception:
                log.exception("The engine of partition %d failed on %r", self.id, request)
                self._answer_fault(request)
        self.requests += len(batch)
        self._publish(self.engine.take_events())

    def operate(self, operation: Operation) -> object:
        """Like `handle`, but the result or the exception goes to the caller."""
        self.requests += 1
        try:
            return self.engine.handle(operation, self._clock.now())
        except Exception as error:
            self.faults += not isinstance(error, ImpossibleOperation)
            raise
        finally:
            self._publish(self.engine.take_events())

    def restart(self, engine: Engine) -> None:
        """Forgets the market, and the requests that were waiting for it."""
        self.engine = engine
        self._batches.clear()
        self.queued = 0
        self._next_timer = None
        self._set_full(False)

    def _answer_fault(self, request: Request) -> None:
        self.faults += 1
        events = self.engine.take_events()
        if isinstance(request, MemberRequest):
            refusal = Refusal(reasons.INTERNAL_FAULT, reasons.INTERNAL_FAULT.meaning)
            events.append(Reject(self._clock.now(), request.session, request, refusal, None))
        self._publish(events)

    def _publish(self, events: list[Event]) -> None:
        if events:
            self.event_counts.update(map(type, events))
            self._outlets.publish(self.segment, self.id, events, self._clock.now())
        if self.engine.next_timer != self._next_timer:
            self._next_timer = self.engine.next_timer
            self._on_timer_moved(self._next_timer)

    def _set_full(self, full: bool) -> None:
        if full != self.full:
            self.full = full
            self._on_pressure_changed()
