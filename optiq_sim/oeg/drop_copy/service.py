"""The drop copy service, as the gateway sees it."""

from typing import Final

from optiq_sim.engine.events import Kill
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.oeg.connection import Connection, Transport
from optiq_sim.oeg.drop_copy.connection import DropCopyConnection
from optiq_sim.oeg.drop_copy.journal import Copied, Journal
from optiq_sim.oeg.drop_copy.subscription import Subscription
from optiq_sim.oeg.hub import Hub
from optiq_sim.oeg.session import SessionView
from optiq_sim.reference.members import Access, Segment
from optiq_sim.reference.vocabulary import TimeInForce

_EXPIRY_REASONS: Final = frozenset({KillReason.EXPIRED, KillReason.DONE_FOR_DAY})
_PACKED_WHEN_QUIET: Final = 128  # few, as the next order may have to wait for them


class DropCopy:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        filters = [access.copy for access in hub.reference.accesses.values() if access.copy]
        self._copied_segments = {segment for each in filters for segment in each.segments}
        self.journal = Journal()
        self.next_journal = Journal()  # tomorrow's opens with the Day orders that expired at today's close
        self.subscriptions: dict[int, Subscription] = {}
        self._end_at_last_timer = 0

    def connect(self, hub: Hub, transport: Transport, partition: int) -> Connection:
        return DropCopyConnection(hub, transport, partition, self._subscription)

    def connection_of(self, access_id: int) -> Connection | None:
        subscription = self.subscriptions.get(access_id)
        return subscription.connection if subscription else None

    def view(self, access: Access) -> SessionView | None:
        """None unless it is a drop copy access for a market that is served here."""
        hub = self._hub
        served = [each for each in hub.segments if each.derivatives == access.segment.derivatives]
        if access.copy is None or not served:
            return None
        known = self.subscriptions.get(access.id)
        return SessionView(
            access.id,
            self._partition_of(access),
            segment=(access.segment if access.segment in served else served[0]).name,
            firm=access.firm.id,
            protocol="drop_copy",
            connected=self.connection_of(access.id) is not None,
            enabled=hub.is_enabled(access),
            last_sent=known.history.last if known else 0,
            last_received=known.last_received if known else 0,
        )

    def publish(self, segment: Segment, reports: list[Copied], book_out: int) -> None:
        if not reports or segment.name not in self._copied_segments:
            return
        self.journal.add(segment.name, book_out, reports)
        if expired := [each for each in reports if type(each) is Kill and _expired_at_close(each)]:
            self.next_journal.add(segment.name, book_out, [*expired])
        for subscription in self.subscriptions.values():
            if isinstance(connection := subscription.connection, DropCopyConnection):
                connection.guard(connection.catch_up)

    def on_timer(self) -> None:
        if self.journal.end == self._end_at_last_timer:
            self.journal.pack(_PACKED_WHEN_QUIET)
        self._end_at_last_timer = self.journal.end

    def start_day(self) -> None:
        """Call it once every connection has closed."""
        for subscription in self.subscriptions.values():
            subscription.history.close()
        self.subscriptions.clear()
        self.journal.close()
        self.journal, self.next_journal = self.next_journal, Journal()

    def reset(self) -> None:
        self.next_journal.close()
        self.next_journal = Journal()
        self.start_day()

    def _subscription(self, access_id: int, partition: int) -> Subscription | None:
        access = self._hub.reference.accesses.get(access_id)
        if access is None or access.copy is None or partition != self._partition_of(access):
            return None
        return self.subscriptions.get(access_id) or self.subscribe(access)

    def _partition_of(self, access: Access) -> int:
        settings = self._hub.settings
        if access.segment.derivatives:
            return settings.drop_copy_derivatives_partition
        return settings.drop_copy_cash_partition

    def subscribe(self, access: Access, position: int = 0) -> Subscription:
        self.subscriptions[access.id] = Subscription(self._hub, access, self.journal, position)
        return self.subscriptions[access.id]


def _expired_at_close(kill: Kill) -> bool:
    return kill.reason in _EXPIRY_REASONS and kill.terms.time_in_force == TimeInForce.DAY
