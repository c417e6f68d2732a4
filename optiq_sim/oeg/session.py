"""An order entry session: what lasts from one connection to the next."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import ceil
from typing import TYPE_CHECKING, ClassVar, TypeVar

from optiq_sim.engine.events import Event
from optiq_sim.engine.recovery.requests import AssignInstruments
from optiq_sim.engine.requests import SessionId, SessionLost
from optiq_sim.oeg.connection import Connection
from optiq_sim.oeg.history import History, SpillingHistory
from optiq_sim.oeg.throttle import TokenBucket
from optiq_sim.reference.members import Access

if TYPE_CHECKING:
    from optiq_sim.oeg.hub import Hub


@dataclass(frozen=True, slots=True)
class SessionView:
    access: int
    partition: int
    segment: str
    firm: str
    protocol: str  # the one that last logged on
    connected: bool
    enabled: bool
    last_sent: int  # sequence numbers
    last_received: int


class Endpoint(ABC):
    """One protocol's side of a session for one day: its numbering, its history and its translation."""

    protocol: ClassVar[str]
    filler: ClassVar[bytes]  # what the history holds for a number that was skipped

    def __init__(self, session: "Session") -> None:
        self.session = session
        self.history: History = SpillingHistory()
        self.last_received = 0

    def skip(self, numbers: int) -> None:
        for _ in range(numbers):
            self.history.append(self.filler)

    @abstractmethod
    def deliver(self, event: Event, book_out: int, now: int) -> None:
        """Numbers and records a `Report` or `UserNotification`, and sends it if the session is connected."""


EndpointT = TypeVar("EndpointT", bound=Endpoint)


class Session:
    def __init__(self, hub: "Hub", access: Access, partition: int) -> None:
        self.hub = hub
        self.access = access
        self.id = SessionId(access.id, partition)
        self.name = f"access {access.id} on partition {partition}"
        self.connection: Connection | None = None  # when there is one, it speaks the endpoint's protocol
        rate = access.messages_per_second
        self.throttle: TokenBucket | None = None  # it outlives a connection, so a new logon gains nothing
        if rate:
            self.throttle = TokenBucket(rate, ceil(rate * hub.settings.throttle_bucket_seconds), hub.wall_ns)
        self._awaits_instruments = hub.settings.synchronization_list_at_logon
        self.endpoints: list[Endpoint] = []
        # Where reports go.
        self.endpoint: Endpoint = self.endpoint_of(hub.last_protocols.get(self.id, hub.default_endpoint))

    def endpoint_of(self, kind: type[EndpointT]) -> EndpointT:
        for known in self.endpoints:
            if isinstance(known, kind):
                return known
        endpoint = kind(self)
        self.endpoints.append(endpoint)
        return endpoint

    def attach(self, connection: Connection, endpoint: Endpoint) -> None:
        self.connection, self.endpoint = connection, endpoint
        self.hub.last_protocols[self.id] = type(endpoint)
        connection.access_id = self.access.id
        connection.accept(f"{self.name} ({endpoint.protocol.upper()})", self._detach)
        if self._awaits_instruments:
            self._awaits_instruments = False
            for partition in self.access.segment.partitions:
                self.hub.router.add(partition, AssignInstruments(self.id))

    def drop_history(self) -> None:
        for endpoint in self.endpoints:
            endpoint.history.close()

    def view(self) -> SessionView:
        return SessionView(
            *self.id,
            segment=self.access.segment.name,
            firm=self.access.firm.id,
            protocol=self.endpoint.protocol,
            connected=self.connection is not None,
            enabled=self.hub.is_enabled(self.access),
            last_sent=self.endpoint.history.last,
            last_received=self.endpoint.last_received,
        )

    def _detach(self) -> None:
        self.connection = None
        self.hub.backlogs.pop(self.id, None)
        for partition in self.access.segment.partitions:
            self.hub.router.add(partition, SessionLost(self.id))
