"""A served exchange, and sessions on it."""

import asyncio
import socket
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import count, takewhile
from typing import Any

from benchmarks.client import Client, connected
from optiq_codecs.sbe import order_entry_schema
from optiq_codecs.sbe.framing import HEADER_SIZE
from optiq_sim.testkit import Instrument, KitError, NewOrder, Request, connect, spawn_exchange
from optiq_sim.testkit.launch import ExchangeProcess
from optiq_sim.testkit.member import Member


def _offset(name: str) -> int:
    fields = order_entry_schema().messages["NewOrder"].fields
    return HEADER_SIZE + sum(field.type.size for field in takewhile(lambda field: field.name != name, fields))


_NUMBER_AT, _ID_AT = _offset("clMsgSeqNum"), _offset("clientOrderID")


def served(*arguments: str, **options: Any) -> AbstractContextManager[ExchangeProcess]:
    """The built-in market in a process of its own, with market data on."""
    return spawn_exchange(*arguments, mdg_unicast="127.0.0.1", **options)


class Load(Client):
    """A session on a plain socket. What it encodes must be sent in the same order."""

    def __init__(self, member: Member, connection: socket.socket, process: ExchangeProcess) -> None:
        super().__init__(connection, process.pid)
        self._member = member
        self._copy_ids = count(1)

    def log_on(self) -> None:
        wire = self._member.wire
        self.connection.sendall(wire.logon({}))
        answer = next(iter(wire.split(self.receive())), None)
        if answer is None or not wire.react(answer).logged_on:
            raise KitError(f"the exchange refused the Logon of {self._member}")

    def encode(self, requests: Iterable[Request]) -> list[bytes]:
        return [self._member.encode(request) for request in requests]

    def copies(self, order: NewOrder, number: int) -> list[bytes]:
        """Many SBE orders that differ only in their numbers, far quicker than `encode` makes them."""
        wire = self._member.wire
        frame, frames = bytearray(self._member.encode(order)), []
        for sequence_number in range(wire.last_sent, wire.last_sent + number):
            struct.pack_into("<I", frame, _NUMBER_AT, sequence_number)
            struct.pack_into("<q", frame, _ID_AT, next(self._copy_ids))
            frames.append(bytes(frame))
        wire.last_sent += number - 1
        return frames


def instruments(process: ExchangeProcess, product: str | None) -> list[Instrument]:
    async def fetch() -> list[Instrument]:
        async with connect(process.endpoints["control"]) as exchange:
            return await exchange.control.instruments(product)

    return asyncio.run(fetch())


@contextmanager
def sessions(
    process: ExchangeProcess, firms: Sequence[str], segment: str, protocol: str
) -> Iterator[list[Load]]:
    async def prepare() -> list[Member]:
        async with connect(process.endpoints["control"]) as exchange:
            return [await exchange.member(firm, segment, protocol=protocol, logon=False) for firm in firms]

    with ExitStack() as cleanup:
        loads = []
        for member in asyncio.run(prepare()):
            loads.append(Load(member, cleanup.enter_context(connected(member.address)), process))
            loads[-1].log_on()
        yield loads


@contextmanager
def session(process: ExchangeProcess, firm: str, segment: str, protocol: str) -> Iterator[Load]:
    with sessions(process, [firm], segment, protocol) as (load,):
        yield load
