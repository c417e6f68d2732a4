"""The feed of every segment that one process serves."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from optiq_sim.engine.events import Event
from optiq_sim.mdg.outlet import Send
from optiq_sim.mdg.publishers.morning import Morning
from optiq_sim.mdg.segment import SegmentFeed
from optiq_sim.mdg.wire import Wire
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment


class Feed:
    """`send` puts one datagram on both lines of a channel. Nothing is sent outside a day."""

    def __init__(
        self, reference: Reference, segments: Sequence[Segment], *, send: Send, market_now: Callable[[], int]
    ) -> None:
        wire = Wire(reference.settings.feed)
        self._feeds = {each: SegmentFeed(reference, each, wire, send, market_now) for each in segments}
        self._unflushed: dict[SegmentFeed, None] = {}

    def publish(self, segment: Segment, events: Sequence[Event], book_out: int) -> None:
        """Queues the messages of the public events, until `flush`."""
        feed = self._feeds[segment]
        self._unflushed[feed] = None
        feed.publish(events, book_out)

    def flush(self) -> None:
        for feed in self._unflushed:
            feed.flush()
        self._unflushed.clear()

    def start_day(self, day: date) -> None:
        self.flush()
        for feed in self._feeds.values():
            feed.start_day(day)

    def resume_day(self, day: date, restart_counts: Mapping[str, int]) -> None:
        for segment, feed in self._feeds.items():
            feed.start_day(day, restart_counts[segment.name] + 1)

    def restart_counts(self) -> dict[str, int]:
        return {segment.name: feed.restart_count for segment, feed in self._feeds.items()}

    def end_day(self) -> None:
        for feed in self._feeds.values():
            feed.end_day()

    def reset(self) -> None:
        for feed in self._feeds.values():
            feed.reset()

    def restart(self, segment: Segment) -> None:
        """As after a failover: the restart counter rises, and the numbers go back. The books are kept."""
        self._feeds[segment].restart()

    def morning(self, segment: Segment) -> Morning | None:
        """What the segment's reference files are made from. None outside a day."""
        return self._feeds[segment].morning

    def snapshot(self) -> None:
        """Sends a heartbeat and a whole snapshot cycle at once."""
        for feed in self._feeds.values():
            feed.snapshot()

    def on_timer(self, wall_ns: int) -> None:
        for feed in self._feeds.values():
            feed.on_timer(wall_ns)
