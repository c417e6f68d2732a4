"""Faults on a TCP connection. Each direction is a lane, where bytes may wait but never overtake."""

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Any, Final, TypeVar, cast

from optiq_codecs.fix import Splitter
from optiq_codecs.fix.framing import peek
from optiq_sim.oeg.fix.stream import ADMINISTRATION
from optiq_sim.runtime.faults.board import Faults, Injected
from optiq_sim.runtime.faults.kinds import Latency, SequenceGap, SessionFault, Silence, SplitWrites
from optiq_sim.runtime.tap import Link

# With this much waiting, a lane holds back its sender as a full socket would.
LANE_BYTES_MAX: Final = 1 << 20
# Pieces that left any closer together would reach the client in one read.
PIECE_GAP_SECONDS: Final = 0.001
_ENTRY_BYTES: Final = 128  # what a waiting entry costs, so that tiny ones are bounded too

_FaultT = TypeVar("_FaultT", bound=SessionFault)


class Lane:
    """`deliver` gets the bytes when their time has come. Empty bytes stand for the end of the stream."""

    def __init__(
        self,
        faults: Faults,
        link: Link,
        *,
        to_client: bool,
        deliver: Callable[[bytes], None],
        on_pressure_changed: Callable[[], None],
    ) -> None:
        self.waiting: deque[tuple[float, bytes]] = deque()  # each with the time when it is due
        self.size = 0
        self.silences: set[int] = set()  # the ids of the faults that hold everything
        self.full = False
        self._faults = faults
        self._link = link
        self._to_client = to_client
        self._directions = ("both", "to_client" if to_client else "from_client")
        self._deliver = deliver
        self._on_pressure_changed = on_pressure_changed
        self._timer: asyncio.TimerHandle | None = None

    def carry(self, data: bytes) -> None:
        if data and self._to_client and self._link.protocol != "sbe" and self._covering(SequenceGap):
            messages = cast(list[bytes], Splitter().feed(data))  # the gateway writes only whole ones
            data = b"".join(message for message in messages if self._survives(message))
            if not data:
                return
        self.waiting.append((monotonic() + self._delay_seconds(), data))
        self.size += len(data) + _ENTRY_BYTES
        if self._timer is None:
            self._advance()
        self._follow_pressure()

    def silence(self, injected: Injected[Silence]) -> None:
        if injected.fault.direction in self._directions:
            self.silences.add(injected.id)

    def follow_removed(self, injected: Injected[Any]) -> None:
        self.silences.discard(injected.id)
        if not self._latencies():
            self.waiting = deque((0, data) for _, data in self.waiting)
        self._advance()

    def discard(self) -> None:
        self.waiting.clear()
        self.size = 0
        if self._timer:
            self._timer.cancel()

    def _advance(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        while self.waiting and not self.silences and self._timer is None:
            if (wait_seconds := self.waiting[0][0] - monotonic()) > 0:
                self._rest(wait_seconds)
            else:
                self._deliver(self._take())
        self._follow_pressure()

    def _take(self) -> bytes:
        due, data = self.waiting.popleft()
        self.size -= len(data) + _ENTRY_BYTES
        if not (data and self._to_client and (splits := self._covering(SplitWrites))):
            return data
        self._faults.strike(split := splits[-1])
        size = split.random(self._link.access, self._link.partition).randint(1, split.fault.max_bytes)
        if rest := data[size:]:
            self.waiting.appendleft((due, rest))
            self.size += len(rest) + _ENTRY_BYTES
        self._rest(PIECE_GAP_SECONDS)
        return data[:size]

    def _rest(self, seconds: float) -> None:
        self._timer = asyncio.get_running_loop().call_later(seconds, self._advance)

    def _follow_pressure(self) -> None:
        if self.full != (self.size > LANE_BYTES_MAX):
            self.full = not self.full
            self._on_pressure_changed()

    def _delay_seconds(self) -> float:
        milliseconds = 0.0
        for injected in self._latencies():
            self._faults.strike(injected)
            random = injected.random(self._link.access, self._link.partition, self._to_client)
            milliseconds += injected.fault.milliseconds + random.uniform(
                0, injected.fault.jitter_milliseconds
            )
        return milliseconds / 1000

    def _survives(self, message: bytes) -> bool:
        """A lost session message would never be sent again, and nor should a resent one be lost."""
        if (peek(message, 35) or b"").decode() in ADMINISTRATION or peek(message, 43):
            return True
        if gaps := self._covering(SequenceGap):
            self._faults.strike(gaps[0])
        return not gaps

    def _latencies(self) -> list[Injected[Latency]]:
        return [each for each in self._covering(Latency) if each.fault.direction in self._directions]

    def _covering(self, kind: type[_FaultT]) -> list[Injected[_FaultT]]:
        return [each for each in self._faults.of(kind) if each.fault.covers(self._link)]
