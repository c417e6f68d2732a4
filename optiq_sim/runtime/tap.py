"""Shows whoever asks every byte that crosses the exchange's sockets, after any injected fault."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from time import time_ns

from optiq_sim.reference import Channel

log = logging.getLogger(__name__)

Address = tuple[str, int]


@dataclass(slots=True, eq=False)
class Link:
    """One TCP connection. The same object comes with all of its traffic."""

    protocol: str  # "sbe", "fix" or "drop_copy"
    partition: int
    client: Address
    server: Address
    access: int | None = None  # known once its Logon is accepted, so not yet when the Logon is shown


@dataclass(slots=True)
class Traffic:
    time_ns: int = field(default_factory=time_ns, kw_only=True)  # on the wall clock


@dataclass(slots=True)
class Opened(Traffic):
    link: Link


@dataclass(slots=True)
class Carried(Traffic):
    """One read or write, which may begin and end anywhere in a message."""

    link: Link
    from_client: bool
    data: bytes


@dataclass(slots=True)
class Closed(Traffic):
    link: Link
    by_client: bool


@dataclass(slots=True)
class Published(Traffic):
    """One datagram on one line."""

    channel: Channel
    line: str
    source: Address
    destination: Address
    data: bytes


class Tap:
    """Senders look at `observers` first, so that nothing is built while there is none."""

    def __init__(self) -> None:
        self.observers: list[Callable[[Traffic], None]] = []  # they must not wait for anything

    def show(self, traffic: Traffic) -> None:
        for observer in tuple(self.observers):  # one may leave as it is called
            try:
                observer(traffic)
            except Exception:
                log.exception("%r failed on %s traffic", observer, type(traffic).__name__)
