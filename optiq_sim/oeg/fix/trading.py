"""A FIX order entry session: messages go through the throttle to the market, and its reports come back."""

from collections.abc import Callable
from functools import cache
from typing import Final

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_sim.engine.events import Event
from optiq_sim.engine.reasons import QUEUE_FULL
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.fix import features
from optiq_sim.oeg.fix.feature import Arrival, Delivery
from optiq_sim.oeg.fix.session import FixSession
from optiq_sim.oeg.fix.stream import Stream
from optiq_sim.oeg.fix.translation import Translation, feature_modules
from optiq_sim.oeg.hub import LogonBar
from optiq_sim.oeg.intake import Intake
from optiq_sim.oeg.session import Endpoint, Session

_QUEUE: Final = 1  # QueueingIndicator


@cache
def _translation() -> Translation:
    return Translation([module.FEATURE for module in feature_modules(features)])


class FixEndpoint(Endpoint, Stream):
    protocol = "fix"
    filler = b"\x0135=0\x01"  # passes for a Heartbeat, so that a gap fill covers it

    def __init__(self, session: Session) -> None:
        Endpoint.__init__(self, session)
        Stream.__init__(self, session.access, self.history)
        self.translation = _translation()
        self._delivery = Delivery(
            self.access.segment.derivatives, self.access.firm.id, session.hub.error_code
        )

    def deliver(self, event: Event, book_out: int, now: int) -> None:
        self._delivery.book_out = book_out
        if outbound := self.translation.write(event, self._delivery):
            self.send(*outbound)


class FixConnection(FixSession):
    stream: FixEndpoint
    _intake: Intake[Fields]
    _arrival: Arrival
    _read_at: int  # on the market's clock
    _untreated: set[int]  # the numbers of the messages that wait at the throttle

    def find_stream(self, access_id: int) -> tuple[Stream, LogonBar | None] | None:
        session = self.hub.session(access_id, self.partition)
        if session is None:
            return None
        return session.endpoint_of(FixEndpoint), self.hub.logon_bar(
            session.access, session.connection is not None
        )

    def begin(self, logon: Fields) -> None:
        self.application_types = self.stream.translation.readers
        self._arrival = Arrival(self.stream.session.id, self.stream.access)
        self._untreated = set()
        queueing = logon["QueueingIndicator"] == _QUEUE
        self._intake = Intake(
            self, self.stream, queueing=queueing, process=self._process, refuse=self._throttled
        )

    @property
    def last_treated(self) -> int:
        return min(self._untreated) - 1 if self._untreated else self.stream.last_received

    def read(self, data: bytes) -> None:
        self._read_at = self.hub.market_now()
        super().read(data)

    def accept(self, name: str, on_close: Callable[[], None]) -> None:
        def leave() -> None:
            # Queued messages go with the connection. The 789 of the next Logon tells the client so.
            self.stream.last_received = self.last_treated
            on_close()

        super().accept(name, leave)

    def in_turn(self, action: Callable[[], None]) -> None:
        self._intake.in_turn(action)

    def end_in_turn(self, close: Callable[[], None]) -> None:
        self._intake.end_in_turn(close)

    def reading(self) -> bool:
        return not self._intake.ending

    def take(self, message: Fields, size: int) -> None:
        self._untreated.add(message["MsgSeqNum"])
        self._intake.admit(message, size, self._read_at)

    def count(self, size: int, *, unknown: bool = False) -> None:
        self._intake.count(size)
        if unknown:
            self._intake.count_unknown()

    def _process(self, message: Fields, gateway_in: int, qualifiers: int) -> None:
        self._untreated.discard(message["MsgSeqNum"])
        self._arrival.time, self._arrival.qualifiers = gateway_in, qualifiers
        translation, message_type = self.stream.translation, message["MsgType"]
        try:
            request = translation.readers[message_type](message, self._arrival)
        except FixError as fault:
            self.reject(message, fault)
        else:
            self._intake.route(request, message_type in translation.own_partition_only)

    def _throttled(self, message: Fields, refusal: Refusal) -> None:
        self._untreated.discard(message["MsgSeqNum"])
        full = refusal.reason is QUEUE_FULL
        reason = RejectReason.THROTTLING_QUEUE_FULL if full else RejectReason.THROTTLING_RATE_EXCEEDED
        self.reject(message, FixError(reason, None, refusal.explanation))
