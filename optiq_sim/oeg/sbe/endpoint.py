"""A session's numbered SBE messages."""

from collections.abc import Iterator

from optiq_sim.engine.events import Event, Reject
from optiq_sim.oeg.sbe.dialect import dialect
from optiq_sim.oeg.sbe.rejects import write_reject
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.oeg.session import Endpoint, Session


class SbeEndpoint(Endpoint):
    protocol = "sbe"
    filler = b""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        hub, access = session.hub, session.access
        self.dialect = dialect(hub.settings.template, access.sbe_version)
        self._writers = {**self.dialect.writers, Reject: self._write_refusal}
        self._stamp = Stamp(
            self.dialect.encoders,
            self.dialect.template_ids,
            hub.error_code,
            access.segment.derivatives,
            None if hub.settings.null_quote_error_code else 0,
        )
        self.last_handed_over = 0  # the messages after this one were made while the client was away

    def deliver(self, event: Event, book_out: int, now: int) -> None:
        stamp = self._stamp
        stamp.number = self.history.last + 1
        stamp.book_out = book_out
        stamp.now = now
        # A session's version can be older than a message.
        if frame := self._writers[type(event)](event, stamp):
            self.record(frame)

    def stamp(self) -> Stamp:
        """For a message that the gateway makes by itself, and passes to `record` at once."""
        self._stamp.number, self._stamp.now = self.history.last + 1, self.session.hub.market_now()
        return self._stamp

    def record(self, frame: bytes) -> None:
        self.history.append(frame)
        session = self.session
        if session.connection and session.endpoint is self:
            session.connection.send(frame)
            self.last_handed_over = self.history.last

    def missed(self, last_seen: int | None) -> Iterator[bytes]:
        """What follows a LogonAck. A client that names no number gets only what no connection was given."""
        first = 1 + (self.last_handed_over if last_seen is None else last_seen)
        self.last_handed_over = self.history.last
        return map(b"".join, self.history.read(first, self.history.last))

    def _write_refusal(self, event: Reject, stamp: Stamp) -> bytes:
        return self.dialect.refusal_writers.get(type(event.request), write_reject)(event, stamp)
