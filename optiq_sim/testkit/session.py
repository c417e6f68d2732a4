"""A connection to a gateway: logon, heartbeats, and the reports that arrive on it."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any, Final, TypeVar

from optiq_sim.testkit.control import Control
from optiq_sim.testkit.errors import Disconnected, KitError, LogonRefused, NoAnswer
from optiq_sim.testkit.instruments import UnknownScale
from optiq_sim.testkit.messages.base import Report
from optiq_sim.testkit.messages.session import LoggedOut
from optiq_sim.testkit.wire.base import RawFields, Wire

REPORTS_KEPT: Final = 100_000
TIMEOUT_SECONDS: Final = 5.0

_END_OF_DAY: Final = 1
_READ_BYTES: Final = 2**16
_REPORTS_SHOWN: Final = 8

Wanted = TypeVar("Wanted", bound=Report)


class Session:
    """`history` holds the latest reports, routine ones and those already taken included."""

    def __init__(self, wire: Wire, host: str, port: int, control: Control) -> None:
        self.wire = wire
        self.timeout = TIMEOUT_SECONDS
        self.history: deque[Report] = deque(maxlen=REPORTS_KEPT)
        self.address = host, port
        self._control = control
        self._unread: deque[Report] = deque(maxlen=REPORTS_KEPT)
        self._watchers: list[Callable[[Report], None]] = []
        self._changed = asyncio.Event()
        self._writer: asyncio.StreamWriter | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._failure: Exception | None = None
        self._logged_on = False
        self._logon_refusal: int | None = None
        self._ping_lock = asyncio.Lock()
        self._awaits_ping = False
        self._sent_at = 0.0
        self._day_ended = False

    def __str__(self) -> str:
        identity = self.wire.identity
        return f"{self.protocol.upper()} session {identity.access} on partition {identity.partition}"

    @property
    def protocol(self) -> str:
        return self.wire.protocol

    @property
    def connected(self) -> bool:
        return self._writer is not None

    async def logon(self, overrides: Mapping[Any, Any] | None = None) -> None:
        """Connects and logs on. What the session missed is replayed. Raises LogonRefused."""
        if self.connected:
            raise KitError(f"{self} is already connected")
        await self.close()
        if self._day_ended:
            self.restart_numbers()
        try:
            reader, self._writer = await asyncio.open_connection(*self.address)
        except OSError as error:
            raise Disconnected(f"{self} cannot connect to port {self.address[1]}: {error}") from None
        self._logged_on, self._logon_refusal, self._failure = False, None, None
        self._tasks = [asyncio.create_task(self._read(reader)), asyncio.create_task(self._keep_alive())]
        self.send_bytes(self.wire.logon(overrides or {}))
        await self._until(
            lambda: self._logged_on or self._logon_refusal is not None, "an answer to its Logon"
        )
        if (code := self._logon_refusal) is not None:
            await self.close()
            cause = self.wire.logon_refusals.get(code, "unknown cause")
            raise LogonRefused(f"the Logon of {self} was refused with code {code}: {cause}", code)

    async def logout(self) -> None:
        """Returns once the exchange has closed the connection and run cancel on disconnect."""
        self.send_bytes(self.wire.logout())
        await self.wait_closed()
        await self._control.clock()

    async def disconnect(self) -> None:
        """Drops the connection with no Logout. Returns once the exchange has run cancel on disconnect."""
        if self._writer is not None:
            self._writer.write_eof()
            await self.wait_closed()
        await self._control.clock()

    async def reconnect(self) -> None:
        await self.disconnect()
        await self.logon()

    async def wait_closed(self, timeout: float | None = None) -> None:
        await self._until(lambda: not self.connected, "the connection to close", timeout)

    async def close(self) -> None:
        """Frees the socket at once, and waits for nothing."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        self._drop()

    def restart_numbers(self) -> None:
        """For after a reset, or a new day that began while the session was away."""
        self.wire.last_sent = self.wire.last_received = 0
        self._day_ended = False

    def send_bytes(self, data: bytes) -> None:
        if self._writer is None:
            raise Disconnected(f"{self} is not connected{self._latest()}")
        self._writer.write(data)
        self._sent_at = time.monotonic()

    def send_raw(self, name: str, fields: RawFields = ()) -> None:
        """Any SBE message by name and fields, or FIX message by MsgType and tags. The header is filled in."""
        self.send_bytes(self.wire.encode_raw(name, fields))

    async def ping(self) -> None:
        """Returns once the gateway has read all that we sent, and we have read all that it had sent."""
        async with self._ping_lock:
            if self.connected:
                self._awaits_ping = True
                self.send_bytes(self.wire.ping())
                await self._until(lambda: not (self._awaits_ping and self.connected), "a Heartbeat")

    async def sync(self) -> list[Report]:
        """Takes the reports received since last time, once everything sent so far has been answered."""
        # The gateway answers a TestRequest without waiting for the market; a control call does wait.
        await self.ping()
        await self._control.clock()
        await self.ping()
        return self.take()

    def take(self) -> list[Report]:
        """Takes the reports received since last time, without waiting for those on their way."""
        reports = list(self._unread)
        self._unread.clear()
        return reports

    async def wait_for(self, kind: type[Wanted], timeout: float | None = None, **fields: Any) -> Wanted:
        """Takes the first report of this class whose fields have these values, and leaves the others."""
        found: list[Wanted] = []

        def matches(report: Report) -> bool:
            return isinstance(report, kind) and all(getattr(report, key) == fields[key] for key in fields)

        wanted = f"a {kind.__name__}" + (f" with {fields}" if fields else "")
        async with self._watching(matches, found):
            found += [report for report in self._unread if isinstance(report, kind) and matches(report)]
            await self._until(lambda: found, wanted, timeout)
        with suppress(StopIteration):
            del self._unread[next(at for at, report in enumerate(self._unread) if report is found[0])]
        return found[0]

    @asynccontextmanager
    async def _watching(self, matches: Callable[[Report], bool], found: list[Any]) -> AsyncIterator[None]:
        def watch(report: Report) -> None:
            if matches(report):
                found.append(report)

        self._watchers.append(watch)
        try:
            yield
        finally:
            self._watchers.remove(watch)

    async def _until(self, done: Callable[[], object], wanted: str, timeout: float | None = None) -> None:
        seconds = self.timeout if timeout is None else timeout
        try:
            async with asyncio.timeout(seconds):
                while not (self._failure or done()) and self.connected:
                    self._changed.clear()
                    await self._changed.wait()
        except TimeoutError:
            raise NoAnswer(f"{self} waited {seconds} s for {wanted}{self._latest()}") from None
        if self._failure:
            raise KitError(f"{self} could not read a message: {self._failure!r}") from self._failure
        if not done():
            raise Disconnected(f"{self} was closed while it waited for {wanted}{self._latest()}")

    def _latest(self) -> str:
        latest = [report for report in self.history if not report.routine][-_REPORTS_SHOWN:]
        return "; it last received:" + "".join(f"\n  {report!r}" for report in latest) if latest else ""

    async def _read(self, reader: asyncio.StreamReader) -> None:
        try:
            while data := await reader.read(_READ_BYTES):
                for message in self.wire.split(data):
                    await self._receive(message)
                self._changed.set()
        except ConnectionError:
            pass
        except Exception as error:  # noqa: BLE001 - whoever waits on the session gets it
            self._failure = error
        finally:
            self._drop()

    async def _receive(self, message: Any) -> None:
        report = await self._report(message)
        reaction = self.wire.react(message)
        if reaction.reply:
            with suppress(RuntimeError):  # we may have closed our half already
                self.send_bytes(reaction.reply)
        self._logged_on |= reaction.logged_on
        if reaction.logon_refusal is not None:
            self._logon_refusal = reaction.logon_refusal
        if reaction.answers_ping and self._awaits_ping:
            self._awaits_ping = False
        elif not reaction.ignored:
            self._keep(report)

    async def _report(self, message: Any) -> Report:
        while True:
            try:
                return self.wire.read(message)
            except UnknownScale as unknown:
                index = unknown.symbol_index
                self.wire.scales[index] = await self._control.price_decimals(index)

    def _keep(self, report: Report) -> None:
        self.history.append(report)
        logged_out = report.reason if isinstance(report, LoggedOut) else None
        self._day_ended |= logged_out == _END_OF_DAY
        # Only FIX confirms a client's own Logout (reason 0), or refuses a Logon with one.
        if self._logged_on and not report.routine and logged_out != 0:
            self._unread.append(report)
        for watch in self._watchers:
            watch(report)

    async def _keep_alive(self) -> None:
        while self.connected:
            due_in = self._sent_at + self.wire.heartbeat_seconds - time.monotonic()
            if due_in <= 0 and self._logged_on:
                self.send_bytes(self.wire.heartbeat())
            await asyncio.sleep(due_in if due_in > 0 else self.wire.heartbeat_seconds)

    def _drop(self) -> None:
        if self._writer is not None:
            self._writer.transport.abort()
            self._writer = None
        self._changed.set()
