"""What a member needs of a protocol."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import Report, Request

RawFields = Mapping[Any, Any] | Iterable[tuple[int, Any]]


@dataclass(frozen=True, kw_only=True)
class Identity:
    firm: str
    access: int
    partition: int
    queueing: bool = False  # when throttled, messages wait in place of being rejected


class Reaction(NamedTuple):
    """What a message means to the session."""

    reply: bytes = b""
    logged_on: bool = False
    logon_refusal: int | None = None
    answers_ping: bool = False
    ignored: bool = False  # a duplicate, or ahead of a gap that a resend will fill


class Wire(ABC):
    """Keeps the sequence numbers, which carry on from one connection to the next."""

    protocol: ClassVar[str]
    logon_refusals: ClassVar[Mapping[int, str]]

    def __init__(self, identity: Identity, scales: Scales) -> None:
        self.identity = identity
        self.scales = scales
        self.last_sent = 0
        self.last_received = 0
        self.heartbeat_seconds = 30.0

    @abstractmethod
    def logon(self, overrides: Mapping[Any, Any]) -> bytes:
        """The first message of a new connection."""

    @abstractmethod
    def logout(self) -> bytes: ...

    @abstractmethod
    def heartbeat(self) -> bytes: ...

    @abstractmethod
    def ping(self) -> bytes:
        """A TestRequest."""

    @abstractmethod
    def encode(self, request: Request) -> bytes: ...

    @abstractmethod
    def encode_raw(self, name: str, fields: RawFields) -> bytes: ...

    @abstractmethod
    def split(self, data: bytes) -> Iterable[Any]:
        """The messages that these bytes complete."""

    @abstractmethod
    def read(self, message: Any) -> Report:
        """Changes nothing, as it is called again after UnknownScale."""

    @abstractmethod
    def react(self, message: Any) -> Reaction: ...
