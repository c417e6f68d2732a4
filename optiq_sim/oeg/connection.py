"""What every client connection does, whichever protocol it speaks. Bytes and time come in as arguments."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import TYPE_CHECKING, Final, Protocol

from optiq_sim.oeg.watcher import SILENCE

if TYPE_CHECKING:
    from optiq_sim.oeg.hub import Hub

log = logging.getLogger("optiq_sim.sessions")

SECOND_NS: Final = 1_000_000_000
# Dropping a socket that has unread input resets it, which can destroy the Logout on its way.
LINGER_NS: Final = 2 * SECOND_NS
UNREAD_BYTES_MAX: Final = 64 << 20
# What a waiting replay counts for, so that a client which only asks and never reads is cut off too.
_REPLAY_BYTES: Final = 1024


class Transport(Protocol):
    """The part of an asyncio transport that a connection needs."""

    def write(self, data: bytes, /) -> None: ...

    def write_eof(self) -> None: ...

    def abort(self) -> None: ...

    def get_write_buffer_size(self) -> int: ...


class LogoutReason(IntEnum):
    """Why the exchange ends a session, with SBE's values."""

    END_OF_DAY = 1
    TOO_MANY_UNKNOWN_MESSAGES = 2
    TOO_MANY_MESSAGES = 3
    TOO_MANY_BYTES = 4
    TOO_MANY_MESSAGES_AND_BYTES = 5
    MARKET_OPERATIONS = 6


class Connection(ABC):
    """Buffers output, paces replays, closes in good order and keeps its faults to itself."""

    def __init__(self, hub: "Hub", transport: Transport, partition: int) -> None:
        self.hub = hub
        self.partition = partition
        self.name = f"a new connection to partition {partition}"
        self.access_id: int | None = None  # once logged on
        self.logged_on = False
        self.closed = False
        self.opened_at_ns = self.received_at_ns = self.sent_at_ns = hub.wall_ns
        self._transport = transport
        self._on_close: Callable[[], None] | None = None
        self._closed_at_ns = 0
        self._unsent_bytes = 0  # as of the latest timer since it closed
        self._unflushed: list[bytes] = []
        self._held: deque[bytes | Iterator[bytes]] = deque()  # replays, and what came after them
        self._held_bytes = 0
        self._writable = True
        self._postponed = False  # what is held waits for the hub's flush

    # What each protocol supplies.

    @abstractmethod
    def read(self, data: bytes) -> None:
        """Takes the next bytes of the stream, cut anywhere."""

    @abstractmethod
    def keep_alive(self, wall_ns: int) -> None:
        """Sends heartbeats and test requests, and closes on silence. Called only once logged on."""

    @abstractmethod
    def send_test_request(self) -> None:
        """The connection closes unless the answer comes within the heartbeat interval."""

    @abstractmethod
    def send_logout(self, reason: LogoutReason) -> None:
        """Sends the protocol's Logout. The connection closes straight after."""

    # What each protocol calls.

    def accept(self, name: str, on_close: Callable[[], None]) -> None:
        """Records a good logon. `on_close` runs once, however the connection ends."""
        self.name, self.logged_on, self._on_close = name, True, on_close
        self.hub.newcomers.pop(self, None)
        log.info("%s logged on", name)

    def send(self, message: bytes) -> None:
        """Goes out at the next flush, behind any replay."""
        if not self._unflushed:
            self.hub.unflushed.append(self)
        self._unflushed.append(message)

    def replay(self, pieces: Iterator[bytes]) -> None:
        """Sends the pieces after all that was sent so far, taking each only when the socket has room."""
        self._hold_unflushed()
        self._held.append(pieces)
        self._held_bytes += _REPLAY_BYTES
        self.hub.unflushed.append(self)

    def test_silent_client(self) -> None:
        seconds = (self.hub.wall_ns - self.received_at_ns) / SECOND_NS
        self.hub.note_lapse(self.name, SILENCE, f"nothing came for {seconds:.1f} s, so it got a TestRequest")
        self.send_test_request()

    def log_out(self, reason: LogoutReason) -> None:
        if self.logged_on and not self.closed:
            self.send_logout(reason)
        self.close(f"logged out by the exchange: {reason.name.lower().replace('_', ' ')}")

    def close(self, cause: str) -> None:
        """Sends what is waiting, then ends the stream. Nothing more is read."""
        if self._end(cause):
            self._hold_unflushed()
            self._drain()

    def abort(self, cause: str) -> None:
        """Drops the socket and all that is waiting."""
        self._end(cause)
        self._unflushed.clear()
        self._held.clear()
        self._writable = self._postponed = False
        self.hub.connections.pop(self, None)
        self.hub.newcomers.pop(self, None)
        self._transport.abort()

    def guard(self, action: Callable[[], None]) -> None:
        """A fault of ours ends this connection alone. The client can log on again and replay."""
        try:
            action()
        except Exception:
            log.exception("fault while serving %s", self.name)
            self.abort("a fault in the simulator")

    # What the listener and the gateway call.

    def receive(self, data: bytes, wall_ns: int) -> None:
        if not self.closed:
            self.hub.wall_ns = self.received_at_ns = wall_ns
            self.guard(lambda: self.read(data))
            self.hub.flush()

    def lost(self) -> None:
        """The client has gone, or has ended its side of the stream."""
        self.abort("the client disconnected")
        self.hub.flush()

    def pause_writing(self) -> None:
        self._writable = False

    def resume_writing(self) -> None:
        self._writable = True
        self.guard(self._drain)
        if self._postponed:
            self.hub.flush()

    def on_timer(self, wall_ns: int) -> None:
        if self.closed:
            unsent_bytes = self._held_bytes + self._transport.get_write_buffer_size()
            if unsent_bytes != self._unsent_bytes:  # the client is still reading what it is owed
                self._unsent_bytes, self._closed_at_ns = unsent_bytes, wall_ns
            elif wall_ns - self._closed_at_ns >= LINGER_NS:
                self.abort("closed")
        elif self.logged_on:
            self.guard(lambda: self.keep_alive(wall_ns))
        elif wall_ns - self.opened_at_ns >= self.hub.settings.logon_seconds * SECOND_NS:
            self.close("no Logon came in time")

    def flush(self) -> None:
        if self.closed:
            self._unflushed.clear()
            if self._postponed:
                self._drain()
            return
        self.sent_at_ns = self.hub.wall_ns
        backlog_bytes = self._held_bytes + self._transport.get_write_buffer_size()
        if backlog_bytes > UNREAD_BYTES_MAX:
            self.abort(f"the client left {backlog_bytes} bytes unread")
        elif self._held or self.hub.holding:
            self._hold_unflushed()
            self._drain()
        elif self._unflushed:
            data, self._unflushed = b"".join(self._unflushed), []
            self._transport.write(data)

    def _hold_unflushed(self) -> None:
        if self._unflushed:
            data, self._unflushed = b"".join(self._unflushed), []
            self._held.append(data)
            self._held_bytes += len(data)

    def _drain(self) -> None:
        held, self._postponed = self._held, self.hub.holding
        if self._postponed:
            self.hub.unflushed.append(self)
            return
        while held and self._writable:
            if isinstance(held[0], bytes):
                self._held_bytes -= len(held[0])
                self._transport.write(held[0])
                held.popleft()
            elif (piece := next(held[0], None)) is None:
                self._held_bytes -= _REPLAY_BYTES
                held.popleft()
            else:
                self._transport.write(piece)
        if self.closed and not held:
            self._transport.write_eof()

    def _end(self, cause: str) -> bool:
        if self.closed:
            return False
        self.closed, self._closed_at_ns = True, self.hub.wall_ns
        log.info("%s closed: %s", self.name, cause)
        if self._on_close:
            self._on_close()
        return True
