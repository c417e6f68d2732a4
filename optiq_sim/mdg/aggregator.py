"""A segment's real-time channels, which share one sequence of message numbers."""

from collections.abc import Hashable, Iterable
from typing import Final

from optiq_sim.mdg.outlet import Outlet, Send
from optiq_sim.mdg.wire import Wire, field_spans
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment


class Aggregator:
    """What publishers write to. A topic is an information type: snapshots number their messages by it."""

    def __init__(self, reference: Reference, segment: Segment, wire: Wire, send: Send) -> None:
        self.reference: Final = reference
        self.segment: Final = segment
        self.wire: Final = wire
        self.outlets: Final = {
            channel.pack: Outlet(channel, send)
            for channel in reference.channels
            if channel.segment is segment and not channel.snapshot
        }
        self.number = 0  # the latest market data sequence number; 0 is the StartOfDay's
        self.book_out = 0  # when the events being published left the engine
        # Every business message begins with its number.
        span = field_spans(wire.schema.messages["MarketUpdate"])["mDSeqNum"]
        self._before, self._after = slice(span.start), slice(span.stop, None)
        self._number_size = span.stop - span.start

    def on(self, *packs: str) -> tuple[Outlet, ...]:
        """The outlets of those packs that the segment has."""
        return tuple(self.outlets[pack] for pack in packs if pack in self.outlets)

    def send(self, frame: bytes, topic: Hashable, outlets: Iterable[Outlet]) -> None:
        """Queues a message on each outlet, under a new number each time."""
        before, after = frame[self._before], frame[self._after]
        for outlet in outlets:
            self.number = outlet.latest[topic] = number = self.number + 1
            outlet.frames.append(before + number.to_bytes(self._number_size, "little") + after)
