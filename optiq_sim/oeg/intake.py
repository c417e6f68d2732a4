"""The way in for a trading connection: through the throttle, and on to the instrument's partition."""

from collections import deque
from collections.abc import Callable
from math import ceil
from typing import Final, Generic, TypeVar

from optiq_sim.engine.reasons import QUEUE_FULL, RATE_EXCEEDED
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MemberRequest
from optiq_sim.engine.vocabulary import AckQualifier
from optiq_sim.oeg.connection import Connection, LogoutReason
from optiq_sim.oeg.session import Endpoint, Session
from optiq_sim.oeg.throttle import FloodWatch

QUEUED: Final = int(AckQualifier.QUEUED)
CROSS_PARTITION: Final = int(AckQualifier.CROSS_PARTITION)

MessageT = TypeVar("MessageT")


class Intake(Generic[MessageT]):
    """Making one logs the connection on. A message is whatever the protocol finds handy.

    `process(message, gateway_in, qualifiers)` gets each message that the throttle lets through, and calls
    `route`. `refuse(message, refusal)` gets the others.
    """

    def __init__(
        self,
        connection: Connection,
        endpoint: Endpoint,
        *,
        queueing: bool,
        process: Callable[[MessageT, int, int], None],
        refuse: Callable[[MessageT, Refusal], None],
    ) -> None:
        self._session: Session = endpoint.session
        self._hub = hub = connection.hub
        self._connection = connection
        self._process, self._refuse = process, refuse
        self._throttle = self._session.throttle
        self._rate = self._session.access.messages_per_second or 0
        self._flood = FloodWatch(hub.settings, hub.wall_ns)
        self._unlimited = not (self._rate or hub.settings.max_bytes_per_second)
        self._queue: deque[tuple[MessageT, int]] = deque()
        self._queue_limit = ceil(self._rate * hub.settings.throttle_queue_seconds) if queueing else 0
        self._unknown_messages = 0
        self._segment = self._session.access.segment
        self._sole_partition = len(self._segment.partitions) == 1
        self._partitions_used: set[int] = set()
        self.ending = False  # the session ends once earlier requests are answered: read no further
        self._session.attach(connection, endpoint)

    def admit(self, message: MessageT, size: int, gateway_in: int) -> None:
        """Takes an application message of `size` bytes that arrived at market time `gateway_in`."""
        if self._unlimited:
            self._process(message, gateway_in, 0)
        elif self._survives(self._flood.count_bytes(size, self._hub.wall_ns)):
            self._release()
            if not self._queue and self._take_token():
                self._process(message, gateway_in, 0)
            elif len(self._queue) < self._queue_limit:
                self._queue.append((message, gateway_in))
                self._hub.backlogs[self._session.id] = lambda: self._connection.guard(self._release)
            elif self._survives(self._flood.count_excess(self._hub.wall_ns)):
                self._refuse(message, self._excess())

    def count(self, size: int) -> None:
        """Counts a message that is never queued or refused, such as a heartbeat, against the throughput."""
        if self._survives(self._flood.count_bytes(size, self._hub.wall_ns)) and not self._take_token():
            self._survives(self._flood.count_excess(self._hub.wall_ns))

    def count_unknown(self) -> None:
        """Call it after refusing a message of an unknown type."""
        self._unknown_messages += 1
        if self._unknown_messages > self._hub.settings.max_unknown_messages:
            self._survives(LogoutReason.TOO_MANY_UNKNOWN_MESSAGES)

    def route(self, request: MemberRequest, own_partition_only: bool = False) -> None:
        """What cannot go to the instrument's partition goes to the session's, whose engine refuses it."""
        partition = self._connection.partition
        if request.for_segment:
            partition = self._segment.partitions[0]
        elif not (self._sole_partition or own_partition_only or request.symbol_index is None):
            contract = self._hub.reference.contract_of(request.symbol_index)
            if contract and contract.segment is self._segment and contract.partition != partition:
                partition = contract.partition
                request.qualifiers |= CROSS_PARTITION
        self._partitions_used.add(partition)
        self._hub.router.add(partition, request)

    def in_turn(self, action: Callable[[], None]) -> None:
        """Runs the action behind the answers to every request routed so far, even if the client has gone.

        The gateway's own answers go this way, so that their order does not depend on how the reads fell.
        """
        self._hub.router.after(self._partitions_used, lambda: self._connection.guard(action))

    def end_in_turn(self, close: Callable[[], None]) -> None:
        """Processes nothing more, queued messages included, and then runs `close` in turn."""
        if not self.ending:
            self.ending = True
            self._queue.clear()
            self.in_turn(close)

    def _survives(self, reason: LogoutReason | None) -> bool:
        """Logs the client out if there is a reason to."""
        if reason:
            self.end_in_turn(lambda: self._connection.log_out(reason))
        return not self.ending

    def _take_token(self) -> bool:
        return self._throttle is None or self._throttle.take(self._hub.wall_ns)

    def _excess(self) -> Refusal:
        if self._queue_limit:
            return Refusal(QUEUE_FULL, f"{self._queue_limit} messages are already waiting")
        return Refusal(RATE_EXCEEDED, f"the access may send {self._rate} messages a second")

    def _release(self) -> None:
        while self._queue and not self._connection.closed and self._take_token():
            self._process(*self._queue.popleft(), QUEUED)
