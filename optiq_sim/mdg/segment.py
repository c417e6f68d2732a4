"""One segment's feed through the day: its publishers, its heartbeats and its snapshot cycles."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import Final

from optiq_sim.engine.events import ContractListed, Event, InstrumentListed
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.outlet import Send
from optiq_sim.mdg.publishers import PUBLISHERS
from optiq_sim.mdg.publishers.base import Handler, Publisher
from optiq_sim.mdg.publishers.morning import Morning
from optiq_sim.mdg.snapshot import Snapshots
from optiq_sim.mdg.wire import Wire, wire_date
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment
from optiq_sim.reference.products import Contract

END_OF_DAY_NS: Final = 15 * 60 * 10**9


class SegmentFeed:
    def __init__(
        self, reference: Reference, segment: Segment, wire: Wire, send: Send, market_now: Callable[[], int]
    ) -> None:
        self.out: Final = Aggregator(reference, segment, wire, send)
        self._snapshots = Snapshots(self.out, send, market_now)
        self._now = market_now
        self._health_ns = round(reference.settings.feed.health_seconds * 1e9)
        self._snapshot_ns = round(reference.settings.feed.snapshot_seconds * 1e9)
        self._beat_at: int | None = None  # on the wall clock; None until the timer has told the time
        self._snapshot_at: int | None = None
        self.reset()

    @property
    def morning(self) -> Morning | None:
        return next((each for each in self._publishers if isinstance(each, Morning)), None)

    def reset(self) -> None:
        self._day: date | None = None
        self._ended_at: int | None = None
        self._publishers: list[Publisher] = []
        self._handlers: dict[type[Event], Handler] = {}
        self._symbols: defaultdict[int, list[int]] = defaultdict(list)  # by contract
        self._renumber(0, intraday=False)

    def start_day(self, day: date, restart_count: int = 0) -> None:
        """With a restart count, it takes up a day that an earlier process began."""
        self.reset()
        self._renumber(restart_count, intraday=restart_count > 0)
        self._day = day
        self._publishers = [publisher(self.out) for publisher in PUBLISHERS]
        self._handlers = {ContractListed: self._on_contract, InstrumentListed: self._on_instrument}
        for publisher in self._publishers:
            for kind, handler in publisher.handlers().items():
                earlier = self._handlers.get(kind)
                self._handlers[kind] = _both(earlier, handler) if earlier else handler
        self._beat()

    def end_day(self) -> None:
        self._ended_at = self._now()
        self._handlers = {}
        self._beat()

    def restart(self) -> None:
        self.flush()
        self._renumber(self.restart_count + 1, intraday=True)
        self._beat()

    def publish(self, events: Sequence[Event], book_out: int) -> None:
        self.out.book_out = book_out
        handlers = self._handlers
        for event in events:
            if (kind := type(event)) in handlers:
                handlers[kind](event)

    def flush(self) -> None:
        for outlet in self.out.outlets.values():
            if outlet.frames:
                outlet.flush(self._now())

    def snapshot(self) -> None:
        if self._day is None:
            return
        self._snapshots.finish()
        # A late joiner needs one real-time message to compare the image's number with.
        self._beat()
        self._snapshots.begin(self._publishers)
        self._snapshots.finish()
        self._snapshot_at = None

    def on_timer(self, wall_ns: int) -> None:
        if self._ended_at is not None and self._now() - self._ended_at >= END_OF_DAY_NS:
            self.reset()
        if self._day is None:
            return
        if self._beat_at is None:
            self._beat_at = wall_ns + self._health_ns
        elif wall_ns >= self._beat_at:
            self._beat()
            # Timed from the last beat's due time, so that the timer's lateness does not add up.
            self._beat_at = wall_ns + self._health_ns - (wall_ns - self._beat_at) % self._health_ns
        self._advance_cycle(wall_ns)

    def _advance_cycle(self, wall_ns: int) -> None:
        if self._snapshot_at is None:
            self._snapshot_at = wall_ns + self._snapshot_ns
        elif wall_ns >= self._snapshot_at:
            self.flush()
            if not self._snapshots.in_progress:
                self._snapshots.begin(self._publishers)
            self._snapshots.send_piece()
            if not self._snapshots.in_progress:
                self._snapshot_at = wall_ns + self._snapshot_ns

    def _renumber(self, restart_count: int, *, intraday: bool) -> None:
        self.restart_count = restart_count
        self._beat_at = self._snapshot_at = None
        self.out.number = 0
        for outlet in self.out.outlets.values():
            outlet.restart(restart_count)
        self._snapshots.restart(restart_count, intraday=intraday)

    def _beat(self) -> None:
        if self._day is None:
            return
        now, number, encoder = self._now(), self.out.number, self.out.wire.schema.encoder
        if self._ended_at is not None:
            frame = encoder("EndOfDay")(mDSeqNum=number, sessionTradingDay=wire_date(self._day))
        elif number or self.restart_count:
            frame = encoder("HealthStatus")(mDSeqNum=number, eventTime=now)
        else:
            frame = encoder("StartOfDay")(mDSeqNum=0, sessionTradingDay=wire_date(self._day))
        for outlet in (*self.out.outlets.values(), *self._snapshots.outlets):
            outlet.send_alone(frame, now)

    def _on_contract(self, event: ContractListed) -> None:
        self._start_contract(event.contract, event.day)

    def _start_contract(self, contract: Contract, day: date) -> None:
        """An exchange that is always open starts its contracts' days without restarting the feed."""
        self._day = day
        for symbol_index in self._symbols.pop(contract.symbol_index, ()):
            for publisher in self._publishers:
                publisher.forget(symbol_index)

    def _on_instrument(self, event: InstrumentListed) -> None:
        contract = event.instrument.contract
        if contract.warrant is not None:  # its contract is never listed
            self._start_contract(contract, event.day)
        self._symbols[contract.symbol_index].append(event.instrument.symbol_index)


def _both(first: Handler, second: Handler) -> Handler:
    def handle(event: Event) -> None:
        first(event)
        second(event)

    return handle
