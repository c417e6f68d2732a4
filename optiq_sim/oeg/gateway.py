"""The order entry gateway, as the runtime sees it."""

import logging
from collections.abc import Callable, Sequence
from datetime import date
from typing import Final

from optiq_sim.engine.events import Event, MarkerReached, Reject, Relayed, Report, UserNotification
from optiq_sim.engine.quoting.events import QuoteAck
from optiq_sim.engine.recovery.events import ClearingCopied
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.requests import Request, SessionId
from optiq_sim.engine.risk.events import ExposureAlert
from optiq_sim.oeg.connection import Connection, LogoutReason, Transport
from optiq_sim.oeg.drop_copy import DropCopy
from optiq_sim.oeg.drop_copy.journal import Copied
from optiq_sim.oeg.fix import FixConnection
from optiq_sim.oeg.fix.trading import FixEndpoint
from optiq_sim.oeg.hub import Hub, LogonBar
from optiq_sim.oeg.memory import Memory
from optiq_sim.oeg.router import Router
from optiq_sim.oeg.sbe import SbeConnection, SbeEndpoint
from optiq_sim.oeg.sbe.dialect import dialect
from optiq_sim.oeg.session import Session, SessionView
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Access, Segment

log = logging.getLogger(__name__)

NEWCOMERS_MAX: Final = 256
_GATEWAY_EVENTS: Final = frozenset({ClearingCopied, ExposureAlert, MarkerReached, Relayed, UserNotification})


class Gateway:
    """Turns members' bytes into requests, and the market's events into their reports. It does no I/O."""

    def __init__(
        self,
        reference: Reference,
        segments: Sequence[Segment],
        *,
        submit: Callable[[int, list[Request]], None],
        market_now: Callable[[], int],
    ) -> None:
        self._submit = submit
        self._hub = Hub(reference, segments, Router(self._hand_over, market_now), market_now, SbeEndpoint)
        self.watchers = self._hub.watchers
        self._drop_copy = DropCopy(self._hub)
        self.memory = Memory(self._hub, self._drop_copy)
        self._protocols: dict[str, Callable[[Hub, Transport, int], Connection]] = {
            "sbe": SbeConnection,
            "fix": FixConnection,
            "drop_copy": self._drop_copy.connect,
        }
        dialect(reference.settings.gateway.template, None)  # a bad template must stop the start, not a logon

    def connect(self, protocol: str, partition: int, transport: Transport, wall_ns: int) -> Connection:
        """Takes a new socket. When too many have yet to log on, the oldest makes way."""
        hub = self._hub
        hub.wall_ns = wall_ns
        if len(hub.newcomers) >= NEWCOMERS_MAX:
            next(iter(hub.newcomers)).abort("too many connections have not logged on")
        connection = self._protocols[protocol](hub, transport, partition)
        hub.connections[connection] = hub.newcomers[connection] = None
        return connection

    def publish(self, segment: Segment, events: Sequence[Event], book_out: int) -> None:
        hub = self._hub
        sessions, now = hub.sessions, hub.market_now()
        copied: list[Copied] = []
        for event in events:
            try:
                if isinstance(event, Report):
                    copied.append(event)
                    if session := sessions.get(event.session) or hub.session(*event.session):
                        if type(event) is Reject:
                            self._explain(session, event)
                        elif type(event) is QuoteAck:
                            self._explain_quotes(session, event)
                        session.endpoint.deliver(event, book_out, now)
                elif type(event) not in _GATEWAY_EVENTS:
                    continue
                elif type(event) is ClearingCopied:
                    copied.append(event)
                elif type(event) is MarkerReached:
                    hub.router.marker_reached(event.number)
                    now = hub.market_now()  # what was just sent read the clock for itself
                elif type(event) is UserNotification:
                    self._notify(segment, event, book_out, now)
                elif type(event) is ExposureAlert and (session := hub.session(*event.session)):
                    session.endpoint_of(FixEndpoint).deliver(event, book_out, now)
                elif type(event) is Relayed:
                    hub.router.add(event.partition, event.request)
            except Exception:
                log.exception("fault while reporting %r", event)
        self._drop_copy.publish(segment, copied, book_out)

    def flush(self) -> None:
        self._hub.flush()

    def on_timer(self, wall_ns: int) -> None:
        hub = self._hub
        hub.wall_ns = wall_ns
        for release in list(hub.backlogs.values()):
            release()
        for connection in list(hub.connections):
            connection.on_timer(wall_ns)
        self._drop_copy.on_timer()
        hub.flush()

    def start_day(self, day: date) -> None:
        """Numbers restart and history is dropped, so whoever is still logged on is logged out first."""
        self.end_day()
        self._forget_sessions()
        self._drop_copy.start_day()
        for watcher in self.watchers:
            watcher.see_new_day()
        self._hub.in_service = True

    def resume_day(self) -> None:
        """For sessions that were restored."""
        self._hub.in_service = True

    def end_day(self) -> None:
        self._hub.in_service = False
        for connection in list(self._hub.connections):
            if connection.logged_on:
                connection.log_out(LogoutReason.END_OF_DAY)
        self.flush()

    def reset(self) -> None:
        hub = self._hub
        for connection in list(hub.connections):
            connection.abort("the exchange was reset")
        hub.router.clear()
        hub.enabled.clear()
        hub.last_protocols.clear()
        self._drop_copy.reset()
        hub.in_service = False
        self._forget_sessions()
        for watcher in self.watchers:
            watcher.see_reset()

    def sessions(self) -> list[SessionView]:
        """Every order entry and drop copy session that is configured here, connected or not."""
        accesses = self._hub.reference.accesses.values()
        trading = [session.view() for access in accesses for session in self._sessions_of(access)]
        return trading + [view for access in accesses if (view := self._drop_copy.view(access))]

    def connection_of(self, access: int, partition: int) -> Connection | None:
        """That of an order entry or drop copy session, while it is logged on."""
        session = self._hub.session(access, partition)
        return session.connection if session else self._drop_copy.connection_of(access)

    def log_out(self, access: int, partition: int | None = None) -> int:
        """Logs out an access, or one of its sessions, for Market Operations. Returns how many were on."""
        sessions = [s for s in self._sessions_of(self._access(access)) if partition in (None, s.id.partition)]
        copy = self._drop_copy.connection_of(access)
        copies = [copy] if copy and partition in (None, copy.partition) else []
        if partition is not None and not sessions and not copies:
            raise UnknownTarget(f"access {access} has no session on partition {partition}")
        connections = [session.connection for session in sessions if session.connection] + copies
        for connection in connections:
            connection.log_out(LogoutReason.MARKET_OPERATIONS)
        self.flush()
        return len(connections)

    def fail_over(self, partition: int) -> None:
        """Its connections end with no Logout, and its sessions' numbers jump if they are set to."""
        hub = self._hub
        for connection in [each for each in hub.connections if each.partition == partition]:
            connection.abort("its partition failed over")
        for known in hub.last_protocols:
            if known.partition == partition and (session := hub.session(*known)):
                session.endpoint.skip(hub.settings.failover_sequence_jump)

    def known_sessions(self, segment: Segment) -> list[SessionId]:
        """Those that have ever logged on."""
        return [known for known in self._hub.last_protocols if known.partition in segment.partitions]

    def set_enabled(self, access: int, enabled: bool) -> None:
        """Disabling an access also logs it out."""
        self._hub.enabled[self._access(access).id] = enabled
        if not enabled:
            self.log_out(access)
        self.flush()

    def inject_logon_bars(self, bar_for: Callable[[int], LogonBar | None]) -> None:
        """`bar_for` gets the access id of each Logon that nothing else bars, and may refuse it."""
        self._hub.injected_bar = bar_for

    def observe_refusals(self, observer: Callable[[str, str], None]) -> None:
        """It gets the name of the session or connection, and the explanation."""
        self._hub.refusal_observers.append(observer)

    def _hand_over(self, partition: int, batch: list[Request]) -> None:
        self._submit(partition, batch)
        for watcher in self.watchers:
            watcher.see_requests(batch)

    def _access(self, access: int) -> Access:
        known = self._hub.reference.accesses.get(access)
        if known is None:
            raise UnknownTarget(f"no logical access has the id {access}")
        return known

    def _sessions_of(self, access: Access) -> list[Session]:
        hub = self._hub
        return [found for each in hub.partitions_of(access) if (found := hub.session(access.id, each))]

    def _explain(self, session: Session, reject: Reject) -> None:
        subject = f"{type(reject.request).__name__} {reject.request.client_order_id}"
        self._hub.log_refusal(session, subject, reject.refusal)

    def _explain_quotes(self, session: Session, ack: QuoteAck) -> None:
        for entry in ack.entries:
            if entry.bid_refusal or entry.offer_refusal:
                subject = f"Quotes {ack.request.client_order_id}: instrument {entry.symbol_index}"
                for refusal in dict.fromkeys(filter(None, (entry.bid_refusal, entry.offer_refusal))):
                    self._hub.log_refusal(session, subject, refusal)

    def _notify(self, segment: Segment, event: UserNotification, book_out: int, now: int) -> None:
        for session in self._hub.sessions.values():
            if (
                session.connection
                and session.access.segment is segment
                and event.firm in session.access.firms
            ):
                session.endpoint.deliver(event, book_out, now)

    def _forget_sessions(self) -> None:
        for session in self._hub.sessions.values():
            session.drop_history()
        self._hub.sessions.clear()
