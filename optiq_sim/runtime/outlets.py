"""Where the engines' events go: the gateway, the feed and whatever else attaches."""

import logging
from collections.abc import Callable, Sequence

from optiq_sim.engine.events import Event
from optiq_sim.mdg import Feed
from optiq_sim.oeg import Gateway
from optiq_sim.reference.members import Segment

log = logging.getLogger(__name__)

# Takes the partition's id and its new events. It must not change them, nor wait for anything.
Observer = Callable[[int, Sequence[Event]], None]


class Outlets:
    """A fault in one outlet is logged, and does not keep the events from the others."""

    def __init__(self, gateway: Gateway, feed: Feed) -> None:
        self.observers: list[Observer] = []
        # These run before anything is sent. If one raises, the flush does not happen.
        self.commit_steps: list[Callable[[], None]] = []
        self.faults = 0
        # The feed goes first, so that no member learns of a trade before the public can.
        self._senders = (feed, gateway)

    def publish(self, segment: Segment, partition: int, events: Sequence[Event], book_out: int) -> None:
        for sender in self._senders:
            try:
                sender.publish(segment, events, book_out)
            except Exception:
                self.faults += 1
                log.exception("%s failed on events of partition %d", type(sender).__name__, partition)
        for observer in self.observers:
            try:
                observer(partition, events)
            except Exception:
                self.faults += 1
                log.exception("%r failed on events of partition %d", observer, partition)

    def flush(self) -> None:
        for commit in self.commit_steps:
            commit()
        for sender in self._senders:
            try:
                sender.flush()
            except Exception:
                self.faults += 1
                log.exception("%s failed to send", type(sender).__name__)

    def on_timer(self, wall_ns: int) -> None:
        for sender in self._senders:
            try:
                sender.on_timer(wall_ns)
            except Exception:
                self.faults += 1
                log.exception("%s failed on its timer", type(sender).__name__)
