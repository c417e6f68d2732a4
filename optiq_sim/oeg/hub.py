"""The state that all of a gateway's connections share."""

import logging
from collections.abc import Callable, Sequence
from enum import Enum

from optiq_sim.engine.refusals import Reason, Refusal
from optiq_sim.engine.requests import SessionId
from optiq_sim.oeg.connection import Connection
from optiq_sim.oeg.router import Router
from optiq_sim.oeg.session import Endpoint, Session
from optiq_sim.oeg.watcher import Watcher
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Access, AccessKind, Segment

refusals = logging.getLogger("optiq_sim.refusals")


class LogonBar(Enum):
    """What keeps a known session from logging on."""

    UNAVAILABLE = "the trading day has not started, or is over"
    DISABLED = "the access is disabled"
    ALREADY_LOGGED_ON = "the session already has a connection"


class Hub:
    def __init__(
        self,
        reference: Reference,
        segments: Sequence[Segment],
        router: Router,
        market_now: Callable[[], int],
        default_endpoint: type[Endpoint],
    ) -> None:
        self.reference = reference
        self.settings = reference.settings.gateway
        self.segments = segments
        self.router = router
        self.market_now = market_now
        self.default_endpoint = default_endpoint
        self.holding = False  # output waits for the next flush, as what it tells of may not be stored yet
        self._commit: Callable[[], bool] | None = None
        self.injected_bar: Callable[[int], LogonBar | None] = lambda _access: None
        self.refusal_observers: list[Callable[[str, str], None]] = []
        self.watchers: list[Watcher] = []
        self.wall_ns = 0  # as of the latest read or timer
        self.in_service = False
        self.enabled: dict[int, bool] = {}  # where the operator has overruled the configuration
        self.sessions: dict[SessionId, Session] = {}
        # This outlasts the day, since the morning's kills come before anybody has logged on.
        self.last_protocols: dict[SessionId, type[Endpoint]] = {}
        # Dictionaries serve as ordered sets, so that a run can be repeated.
        self.connections: dict[Connection, None] = {}
        self.newcomers: dict[Connection, None] = {}  # those that have not logged on
        self.unflushed: list[Connection] = []
        self.backlogs: dict[SessionId, Callable[[], None]] = {}  # each lets throttled messages through

    def session(self, access_id: int, partition: int) -> Session | None:
        """None unless this gateway serves such an order entry session."""
        key = SessionId(access_id, partition)
        if key not in self.sessions:
            access = self.reference.accesses.get(access_id)
            if access is None or partition not in self.partitions_of(access):
                return None
            self.sessions[key] = Session(self, access, partition)
        return self.sessions[key]

    def partitions_of(self, access: Access) -> Sequence[int]:
        """Where the access has order entry sessions on this gateway."""
        served = access.kind is not AccessKind.DROP_COPY and access.segment in self.segments
        return access.segment.partitions if served else ()

    def is_enabled(self, access: Access) -> bool:
        return self.enabled.get(access.id, access.enabled)

    def logon_bar(self, access: Access, connected: bool) -> LogonBar | None:
        if not self.in_service:
            return LogonBar.UNAVAILABLE
        if not self.is_enabled(access):
            return LogonBar.DISABLED
        return LogonBar.ALREADY_LOGGED_ON if connected else self.injected_bar(access.id)

    def error_code(self, reason: Reason) -> int:
        return self.reference.settings.error_codes.get(reason.name, reason.code)

    def log_refusal(self, session: Session, subject: str, refusal: Refusal) -> None:
        """The gateway does this for each `Reject` event; a protocol does it for its own refusals."""
        code, name = self.error_code(refusal.reason), refusal.reason.name
        self.explain(session.name, f"{subject} refused with {code} {name}: {refusal.explanation}", name)

    def explain(self, source: str, text: str, cause: str = "") -> None:
        """The wire has room only for a code, so every refusal is also put into words here."""
        refusals.info("%s: %s", source, text)
        for observer in self.refusal_observers:
            observer(source, text)
        self.note_lapse(source, cause, text)

    def note_lapse(self, source: str, cause: str, text: str) -> None:
        for watcher in self.watchers:
            watcher.see_lapse(source, cause, text)

    def hold_output_for(self, commit: Callable[[], bool]) -> None:
        """From now on nothing is written until `commit` has said that everything is stored."""
        self._commit, self.holding = commit, True

    def flush(self) -> None:
        """One write for each connection, then one batch for each partition."""
        if (self._commit is None or self._commit()) and self.unflushed:
            connections, self.unflushed, self.holding = self.unflushed, [], False
            for connection in connections:
                connection.guard(connection.flush)
            self.holding = self._commit is not None
        self.router.flush()
