"""The one client of every case. It costs next to nothing, as requests are encoded before the clock starts."""

import select
import socket
import statistics
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Final

from benchmarks.counters import Counter
from benchmarks.figures import Figure
from benchmarks.machine import cpu_seconds
from optiq_sim.testkit import KitError

SILENCE_SECONDS_MAX: Final = 20
WINDOW: Final = 2000  # requests in flight, so that the server is never idle and no queue overflows
FIXED_RATE: Final = 5000
_CHUNK: Final = 250
_READ_BYTES: Final = 2**16


@contextmanager
def connected(address: tuple[str, int]) -> Iterator[socket.socket]:
    with socket.create_connection(address, SILENCE_SECONDS_MAX) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield connection


class Client:
    """Each message that it is given must have exactly one answer that the counter counts."""

    def __init__(self, connection: socket.socket, server_pid: int) -> None:
        self.connection = connection
        self.server_pid = server_pid

    def throughput(
        self,
        messages: Sequence[bytes],
        counter: Counter,
        *,
        at_least: float | None = None,
        unit: str = "order",
        each: int = 1,
    ) -> Iterator[Figure]:
        """A message counts as `each` units."""
        cpu_before, started = cpu_seconds(self.server_pid), time.perf_counter()
        self.pipeline(messages, counter)
        seconds, cpu_after = time.perf_counter() - started, cpu_seconds(self.server_pid)
        units = len(messages) * each
        yield Figure(f"{unit}s answered", units / seconds, "/s", at_least=at_least)
        if cpu_before is not None and cpu_after is not None:
            yield Figure(f"server CPU per {unit}", (cpu_after - cpu_before) / units * 1e6, "µs")

    def round_trip(self, messages: Sequence[bytes], counter: Counter) -> Figure:
        times_ns = []
        for message in messages:
            started = time.perf_counter_ns()
            self.connection.sendall(message)
            while not counter.count(self.receive()):
                pass
            times_ns.append(time.perf_counter_ns() - started)
        return Figure("median round trip", statistics.median(times_ns) / 1000, "µs")

    def at_fixed_rate(
        self, messages: Sequence[bytes], counter: Counter, *, p99_at_most: float | None = None
    ) -> Iterator[Figure]:
        delays = sorted(self.delays(messages, counter, FIXED_RATE))
        for percent, at_most in ((50, None), (90, None), (99, p99_at_most), (99.9, None)):
            delay = delays[int(len(delays) * percent / 100)]
            yield Figure(f"round trip at {FIXED_RATE:,}/s, p{percent}", delay * 1e6, "µs", at_most=at_most)

    def delays(self, messages: Sequence[bytes], counter: Counter, per_second: int) -> list[float]:
        """Seconds from when each message was due to its answer, so a stall counts for all it holds up."""
        delays: list[float] = []
        sent, started = 0, time.perf_counter()
        while len(delays) < len(messages):
            due = min(int((time.perf_counter() - started) * per_second) + 1, len(messages))
            if sent < due:
                self.connection.sendall(b"".join(messages[sent:due]))
                sent = due
            # While there is more to send it polls, as a sleep would overshoot by more than a round trip.
            if sent == len(messages) or select.select([self.connection], [], [], 0)[0]:
                data, elapsed = self.receive(), time.perf_counter() - started
                answered = range(len(delays), len(delays) + counter.count(data))
                delays += [elapsed - position / per_second for position in answered]
        return delays

    def pipeline(self, messages: Sequence[bytes], counter: Counter) -> None:
        """Returns when all are answered."""
        connections, unsent = [self.connection], memoryview(b"")
        offered = answered = 0
        while answered < len(messages):
            if not unsent and offered - answered < WINDOW:
                unsent, offered = memoryview(b"".join(messages[offered : offered + _CHUNK])), offered + _CHUNK
            readable, writable, _ = select.select(
                connections, connections if unsent else [], [], SILENCE_SECONDS_MAX
            )
            if not readable and not writable:
                raise KitError(
                    f"the server answered {answered} of {len(messages)} requests, then fell silent"
                )
            if writable:
                unsent = unsent[self.connection.send(unsent) :]
            if readable:
                answered += counter.count(self.receive())

    def receive(self) -> bytes:
        if not (data := self.connection.recv(_READ_BYTES)):
            raise KitError("the server closed the connection")
        return data
