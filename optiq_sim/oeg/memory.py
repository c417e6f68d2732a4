"""What the gateway must tell, and be told again, for its sessions to outlast a restart."""

from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple

from optiq_sim.engine.requests import SessionId
from optiq_sim.oeg.drop_copy import DropCopy
from optiq_sim.oeg.fix.trading import FixConnection, FixEndpoint
from optiq_sim.oeg.history import History
from optiq_sim.oeg.hub import Hub
from optiq_sim.oeg.sbe import SbeEndpoint
from optiq_sim.oeg.session import Endpoint

DROP_COPY: Final = "drop_copy"
_ENDPOINTS: Final[dict[str, type[Endpoint]]] = {each.protocol: each for each in (SbeEndpoint, FixEndpoint)}


class Numbers(NamedTuple):
    """Where one protocol's side of a session stands."""

    protocol: str
    access: int
    partition: int  # 0 for a drop copy
    last_sent: int
    last_received: int
    handed_over: int  # SBE: the last message that a connection got. Drop copy: how many pages it has had.


class Memory:
    def __init__(self, hub: Hub, drop_copy: DropCopy) -> None:
        self.hub = hub
        self.drop_copy = drop_copy

    def streams(self) -> Iterator[tuple[Numbers, History]]:
        for session in self.hub.sessions.values():
            for endpoint in session.endpoints:
                history, received = endpoint.history, endpoint.last_received
                if isinstance(endpoint, FixEndpoint) and isinstance(endpoint.connection, FixConnection):
                    received = endpoint.connection.last_treated
                if history.last or received:
                    handed_over = endpoint.last_handed_over if isinstance(endpoint, SbeEndpoint) else 0
                    yield (
                        Numbers(endpoint.protocol, *session.id, history.last, received, handed_over),
                        history,
                    )
        for access, copy in self.drop_copy.subscriptions.items():
            yield (
                Numbers(DROP_COPY, access, 0, copy.history.last, copy.last_received, copy.position),
                copy.history,
            )

    def restore_stream(self, numbers: Numbers, messages: Iterable[bytes]) -> None:
        """A drop copy needs its journal first. Raises ValueError if messages are missing."""
        stream: Any
        if numbers.protocol == DROP_COPY:
            stream = self.drop_copy.subscribe(
                self.hub.reference.accesses[numbers.access], numbers.handed_over
            )
        else:
            session = self.hub.session(numbers.access, numbers.partition)
            if session is None:
                raise ValueError(f"access {numbers.access} has no session on partition {numbers.partition}")
            stream = session.endpoint_of(_ENDPOINTS[numbers.protocol])
            if isinstance(stream, SbeEndpoint):
                stream.last_handed_over = numbers.handed_over
        stream.last_received = numbers.last_received
        for message in messages:
            stream.history.append(message)
        if stream.history.last != numbers.last_sent:
            raise ValueError(
                f"access {numbers.access} has {stream.history.last} of {numbers.last_sent} messages"
            )

    def accesses(self) -> dict[str, Any]:
        return {
            "enabled": [*self.hub.enabled.items()],
            "protocols": [(*session, kind.protocol) for session, kind in self.hub.last_protocols.items()],
        }

    def restore_accesses(self, facts: dict[str, Any]) -> None:
        """Before any stream."""
        self.hub.enabled.update(facts["enabled"])
        for access, partition, protocol in facts["protocols"]:
            self.hub.last_protocols[SessionId(access, partition)] = _ENDPOINTS[protocol]
