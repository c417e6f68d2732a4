"""What the cases share: a served exchange, a client that costs next to nothing, and the figures."""

import asyncio
import os
import selectors
import socket
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from optiq_codecs.sbe import FrameSplitter, order_entry_schema
from optiq_sim.testkit import Instrument, KitError, Request, connect, spawn_exchange
from optiq_sim.testkit.launch import ExchangeProcess
from optiq_sim.testkit.member import Member

SILENCE_SECONDS_MAX: Final = 20
WINDOW: Final = 2000  # requests in flight, so that the exchange is never idle and no queue overflows
_CHUNK: Final = 250
_READ_BYTES: Final = 2**20


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)

    def __str__(self) -> str:
        limits = {"at least": self.at_least, "at most": self.at_most}
        target = "".join(f"{word} {limit:,g}" for word, limit in limits.items() if limit is not None)
        value = f"{self.value:,.{0 if self.value >= 100 else 2}f}"
        return f"{self.name:<24}{value:>10} {self.unit:<6}{target}{' MISSED' * self.missed}".rstrip()


Case = Callable[[float], Iterable[Figure]]  # its argument scales the length of the run


def served(*arguments: str, **options: Any) -> Any:
    """The built-in market in a process of its own, with market data on."""
    return spawn_exchange(*arguments, mdg_unicast="127.0.0.1", **options)


def cpu_seconds(process: ExchangeProcess) -> float | None:
    """None where there is no /proc."""
    try:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class SbeCounter:
    """Counts the messages of one template, and raises on a Reject."""

    def __init__(self, answer: str) -> None:
        self._schema = order_entry_schema()
        self._splitter = FrameSplitter()
        self._answer = self._schema.messages[answer].template_id
        self._refusals = {self._schema.messages[name].template_id for name in ("Reject", "TechnicalReject")}

    def count(self, data: bytes) -> int:
        answers = 0
        for frame in self._splitter.feed(data):
            if frame[4] == self._answer:
                answers += 1
            elif frame[4] in self._refusals:
                raise KitError(f"the exchange refused a request: {self._schema.decode(frame)!r}")
        return answers


class FixCounter:
    """Counts the messages that hold a field, such as "150=0", and raises on a reject."""

    def __init__(self, answer: str) -> None:
        self._answer = f"\x01{answer}\x01".encode()
        self._rest = b""

    def count(self, data: bytes) -> int:
        whole, mark, rest = (self._rest + data).rpartition(b"\x0110=")
        self._rest, whole = rest, whole + mark
        for refusal in (b"\x0139=8\x01", b"\x0135=3\x01"):
            if (at := whole.find(refusal)) >= 0:
                text = whole[max(whole.rfind(b"8=FIX", 0, at), 0) : whole.index(b"\x0110=", at)]
                raise KitError(f"the exchange refused a request: {text.decode().replace(chr(1), '|')}")
        return whole.count(self._answer)


Counter = SbeCounter | FixCounter


class Load:
    """A logged-on session on a plain socket. Requests are encoded before the clock starts."""

    def __init__(self, member: Member, connection: socket.socket, process: ExchangeProcess) -> None:
        self._member = member
        self._connection = connection
        self._process = process

    def encode(self, requests: Iterable[Request]) -> list[bytes]:
        """They must then be sent in this order."""
        return [self._member.encode(request) for request in requests]

    def throughput(
        self,
        messages: Sequence[bytes],
        counter: Counter,
        *,
        at_least: float | None,
        unit: str = "order",
        each: int = 1,
    ) -> Iterator[Figure]:
        """Pipelines the messages. Each has one answer, and counts as `each` units."""
        chunks = [b"".join(messages[start : start + _CHUNK]) for start in range(0, len(messages), _CHUNK)]
        cpu_before, started = cpu_seconds(self._process), time.perf_counter()
        self._pipeline(chunks, len(messages), counter)
        seconds, cpu_after = time.perf_counter() - started, cpu_seconds(self._process)
        units = len(messages) * each
        yield Figure(f"{unit}s answered", units / seconds, "/s", at_least=at_least)
        if cpu_before is not None and cpu_after is not None:
            yield Figure(f"server CPU per {unit}", (cpu_after - cpu_before) / units * 1e6, "µs")

    def round_trip(self, messages: Sequence[bytes], counter: Counter) -> Figure:
        times_ns = []
        for message in messages:
            started = time.perf_counter_ns()
            self._connection.sendall(message)
            while not counter.count(self._receive()):
                pass
            times_ns.append(time.perf_counter_ns() - started)
        return Figure("median round trip", statistics.median(times_ns) / 1000, "µs")

    def _pipeline(self, chunks: list[bytes], total: int, counter: Counter) -> None:
        waiting, unsent = iter(chunks), memoryview(b"")
        offered = answered = 0
        with selectors.DefaultSelector() as selector:
            selector.register(self._connection, selectors.EVENT_READ)
            while answered < total:
                if not unsent and offered < total and offered - answered < WINDOW:
                    unsent, offered = memoryview(next(waiting)), offered + _CHUNK
                selector.modify(self._connection, selectors.EVENT_READ | selectors.EVENT_WRITE * bool(unsent))
                if not (ready := selector.select(SILENCE_SECONDS_MAX)):
                    raise KitError(f"the exchange answered {answered} of {total} requests, then fell silent")
                if ready[0][1] & selectors.EVENT_WRITE:
                    unsent = unsent[self._connection.send(unsent) :]
                if ready[0][1] & selectors.EVENT_READ:
                    answered += counter.count(self._receive())

    def _receive(self) -> bytes:
        if not (data := self._connection.recv(_READ_BYTES)):
            raise KitError("the exchange closed the connection")
        return data


def instruments(process: ExchangeProcess, product: str | None) -> list[Instrument]:
    async def fetch() -> list[Instrument]:
        async with connect(process.endpoints["control"]) as exchange:
            return await exchange.control.instruments(product)

    return asyncio.run(fetch())


@contextmanager
def session(process: ExchangeProcess, firm: str, segment: str, protocol: str) -> Iterator[Load]:
    async def prepare() -> Member:
        async with connect(process.endpoints["control"]) as exchange:
            return await exchange.member(firm, segment, protocol=protocol, logon=False)

    member = asyncio.run(prepare())
    with socket.create_connection(member.address, SILENCE_SECONDS_MAX) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.sendall(member.wire.logon({}))
        answer = next(iter(member.wire.split(connection.recv(_READ_BYTES))), None)
        if answer is None or not member.wire.react(answer).logged_on:
            raise KitError(f"the exchange refused the Logon of {member}")
        yield Load(member, connection, process)
