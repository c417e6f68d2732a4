"""Sees what the member sends and is told during a run, and keeps the evidence."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from heapq import merge
from operator import attrgetter
from time import time_ns
from typing import Final, NamedTuple, Protocol, TypeVar

from optiq_sim.conformance.prompter import Bell
from optiq_sim.conformance.results import Line, legible
from optiq_sim.engine.events import Event, Report
from optiq_sim.engine.requests import MemberRequest
from optiq_sim.oeg.watcher import SILENCE, Watcher
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.tap import Carried, Closed, Opened, Traffic

LINES_MAX: Final = 100  # of messages in a case, and again of other lines
KEPT_MAX: Final = 10_000  # of anything else in a case

EventT = TypeVar("EventT", bound=Event)


class Transcribed(Protocol):
    """A message, or a note on a connection. `content` is its name and fields."""

    @property
    def time_ns(self) -> int: ...
    @property
    def kind(self) -> str: ...
    @property
    def content(self) -> tuple[str, list[tuple[str, str]]]: ...


Transcriber = Callable[[Opened | Carried | Closed], Iterable[Transcribed]]


class Refused(NamedTuple):
    cause: str
    explanation: str


@dataclass
class Sent:
    """A request that reached the market, and its direct answers."""

    request: MemberRequest
    answers: list[Report] = field(default_factory=list)


class Witness(Watcher):
    """A case takes what it has judged from `sent` and `refused`, so whatever stays was not asked for."""

    def __init__(self, exchange: Exchange, bell: Bell, transcribe: Transcriber) -> None:
        self.sent: deque[Sent] = deque(maxlen=KEPT_MAX)
        self.refused: deque[Refused] = deque(maxlen=KEPT_MAX)
        self.messages: deque[Transcribed] = deque(maxlen=LINES_MAX)
        self.inbound: deque[Transcribed] = deque(maxlen=LINES_MAX)  # apart, so no replay pushes them out
        self._reports: deque[Event] = deque(maxlen=KEPT_MAX)
        self._others: deque[Event] = deque(maxlen=KEPT_MAX)  # apart, as a night's would push the reports out
        self._notes: deque[Line] = deque(maxlen=LINES_MAX)
        self._exchange, self._bell, self._transcribe = exchange, bell, transcribe
        self._access: int | None = None

    @contextmanager
    def watching(self) -> Iterator[None]:
        exchange = self._exchange
        exchange.gateway.watchers.append(self)
        exchange.tap.observers.append(self._see_traffic)
        exchange.outlets.observers.append(self._see_events)
        try:
            yield
        finally:
            exchange.gateway.watchers.remove(self)
            exchange.tap.observers.remove(self._see_traffic)
            exchange.outlets.observers.remove(self._see_events)

    def turn_to(self, access: int | None) -> None:
        """Forgets everything so far."""
        self._access = access
        for kept in (
            self.sent,
            self.refused,
            self.messages,
            self.inbound,
            self._reports,
            self._others,
            self._notes,
        ):
            kept.clear()

    def events(self, kind: type[EventT]) -> list[EventT]:
        """The whole market's, in this case."""
        kept = self._reports if issubclass(kind, Report) else self._others
        return [event for event in kept if isinstance(event, kind)]

    def note(self, kind: str, text: str) -> None:
        self._notes.append(Line(time_ns=time_ns(), kind=kind, name=legible(text)))

    def evidence(self) -> list[Line]:
        messages = [
            Line(time_ns=each.time_ns, kind=each.kind, name=each.content[0], fields=each.content[1])
            for each in self.messages
        ]
        return list(merge(self._notes, messages, key=attrgetter("time_ns")))

    def see_lapse(self, session: str, cause: str, explanation: str) -> None:
        # A Logon that names the wrong access is refused before it has a session.
        if cause != SILENCE and session.startswith((f"access {self._access} ", "a new connection")):
            self.refused.append(Refused(cause, explanation))
            self.note("refusal", explanation)
            self._bell.ring()

    def _see_traffic(self, traffic: Traffic) -> None:
        if isinstance(traffic, Opened | Carried | Closed):
            entries = list(self._transcribe(traffic))  # of every connection, so that none loses its place
            if traffic.link.access in (None, self._access):
                self.messages.extend(entries)
                self.inbound.extend(each for each in entries if each.kind == "in")
                self._bell.ring()

    def _see_events(self, _partition: int, events: Sequence[Event]) -> None:
        for event in events:
            if not isinstance(event, Report):
                self._others.append(event)
                continue
            self._reports.append(event)
            request = getattr(event, "request", None)
            if isinstance(request, MemberRequest) and self._is_members(request):
                if not self.sent or self.sent[-1].request is not request:
                    self.sent.append(Sent(request))
                self.sent[-1].answers.append(event)
                self._bell.ring()

    def _is_members(self, request: MemberRequest) -> bool:
        """What is entered on a firm's behalf has no partition."""
        return request.session.access == self._access and bool(request.session.partition)
