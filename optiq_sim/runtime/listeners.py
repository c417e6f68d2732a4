"""The TCP sockets of order entry and drop copy."""

import asyncio
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Final, cast

from optiq_sim.oeg import Gateway
from optiq_sim.oeg.connection import Connection
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.faults.board import Faults, Injected
from optiq_sim.runtime.faults.kinds import Disconnect, Silence
from optiq_sim.runtime.faults.lanes import Lane
from optiq_sim.runtime.tap import Carried, Closed, Link, Opened, Tap

SEGMENT_DROP_COPY_OFFSET: Final = 1000


class Listeners:
    def __init__(self, gateway: Gateway, host: str, ephemeral: bool, faults: Faults, tap: Tap) -> None:
        self.order_entry: list[dict[str, Any]] = []  # the ready file's entries
        self.drop_copy: list[dict[str, Any]] = []
        self.gateway = gateway
        self.faults = faults
        self.tap = tap
        self.transports: dict[_Client, None] = {}  # an ordered set, so that a run can be repeated
        self.paused = False
        self._host = host
        self._ephemeral = ephemeral
        self._servers: list[asyncio.Server] = []
        faults.on_added.append(self._follow_added)
        faults.on_removed.append(self._follow_removed)

    async def listen(self, protocol: str, partition: int, port: int) -> dict[str, Any]:
        """Returns the address taken."""
        purpose = f"{protocol.upper().replace('_', ' ')} of partition {partition}"
        try:
            server = await asyncio.get_running_loop().create_server(
                partial(_Client, self, protocol, partition), sock=self._bind(0 if self._ephemeral else port)
            )
        except (OSError, OverflowError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise StartupError(f"cannot listen on {self._host}:{port} for {purpose}: {cause}") from None
        self._servers.append(server)
        return {"host": self._host, "port": server.sockets[0].getsockname()[1]}

    def pause(self) -> None:
        """Each client is read once more at most, and then TCP holds it back.

        Stopping all at once would let a flood that is always first in line keep the others out for good.
        """
        self.paused = True

    def resume(self) -> None:
        self.paused = False
        for client in self.transports:
            client.follow_reading()

    async def close(self) -> None:
        for server in self._servers:
            server.close()
        for client in list(self.transports):
            client.abort()
        await asyncio.sleep(0)  # an aborted transport closes its socket on the loop's next turn

    def _follow_added(self, injected: Injected[Any]) -> None:
        """These faults strike the connections that are open, and spare those that come later."""
        if not isinstance(fault := injected.fault, Silence | Disconnect):
            return
        for client in list(self.transports):
            if fault.covers(client.link) and not client.connection.closed:
                self.faults.strike(injected)
                if isinstance(fault, Disconnect):
                    client.connection.abort("an injected fault")
                else:
                    client.inward.silence(injected)
                    client.outward.silence(injected)
        self.gateway.flush()

    def _follow_removed(self, injected: Injected[Any]) -> None:
        for client in list(self.transports):
            client.outward.follow_removed(injected)
            client.inward.follow_removed(injected)

    def _bind(self, port: int) -> socket.socket:
        # One socket for each port: a name with several addresses would get a different free port on each.
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        return socket.create_server((self._host, port), family=family)


class _Client(asyncio.Protocol):
    """Joins one socket to its connection, whose transport it is. The tap and the faults sit in between."""

    link: Link
    connection: Connection
    _transport: asyncio.Transport

    def __init__(self, listeners: Listeners, protocol: str, partition: int) -> None:
        self._listeners = listeners
        self._faults, self._tap = listeners.faults, listeners.tap
        self._protocol, self._partition = protocol, partition
        self._socket_full = False
        self._ending = False  # the connection has written its last
        self._shown_closed = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        server = transport.get_extra_info("sockname")[:2]
        client = transport.get_extra_info("peername") or (server[0], 0)  # it may have gone already
        self.link = Link(self._protocol, self._partition, client[:2], server)
        lane = partial(Lane, self._faults, self.link)
        self.inward = lane(to_client=False, deliver=self._receive, on_pressure_changed=self.follow_reading)
        self.outward = lane(to_client=True, deliver=self._send, on_pressure_changed=self._follow_writing)
        gateway = self._listeners.gateway
        self.connection = gateway.connect(self._protocol, self._partition, self, time.monotonic_ns())
        self._listeners.transports[self] = None
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        if self._tap.observers:
            self._tap.show(Opened(self.link))

    def data_received(self, data: bytes) -> None:
        if self._faults.active or self.inward.waiting:
            self.inward.carry(data)
        else:
            self._receive(data)
        if self._listeners.paused:
            self.follow_reading()

    def eof_received(self) -> bool:
        self.inward.carry(b"")
        return True  # the socket is dropped when the end comes out of the lane

    def connection_lost(self, exc: Exception | None) -> None:
        self._listeners.transports.pop(self, None)
        self._receive(b"")

    def pause_writing(self) -> None:
        self._socket_full = True
        self._follow_writing()

    def resume_writing(self) -> None:
        self._socket_full = False
        self._follow_writing()

    # What the connection calls.

    def write(self, data: bytes) -> None:
        self.link.access = self.connection.access_id
        if not data:
            return
        if self._faults.active or self.outward.waiting:
            self.outward.carry(data)
        else:
            self._send(data)

    def write_eof(self) -> None:
        if not self._ending:
            self._ending = True
            self.outward.carry(b"")

    def abort(self) -> None:
        self.inward.discard()
        self.outward.discard()
        self._show_closed(by_client=False)
        self._transport.abort()

    def get_write_buffer_size(self) -> int:
        return self._transport.get_write_buffer_size() + self.outward.size

    def follow_reading(self) -> None:
        if self._transport.is_closing():
            return
        if self._listeners.paused or self.inward.full:
            self._transport.pause_reading()
        else:
            self._transport.resume_reading()

    def _follow_writing(self) -> None:
        if self._socket_full or self.outward.full:
            self.connection.pause_writing()
        else:
            self.connection.resume_writing()

    def _receive(self, data: bytes) -> None:
        if not data:
            self._show_closed(by_client=True)
            self.connection.lost()
            return
        if self._tap.observers and not self._shown_closed:
            self._tap.show(Carried(self.link, True, data))
        self.connection.receive(data, time.monotonic_ns())

    def _send(self, data: bytes) -> None:
        if self._transport.is_closing():
            return
        if not data:
            self._show_closed(by_client=False)
            with suppress(OSError):  # the client has reset it, as the loop is about to say
                self._transport.write_eof()
            return
        if self._tap.observers:
            self._tap.show(Carried(self.link, False, data))
        self._transport.write(data)

    def _show_closed(self, *, by_client: bool) -> None:
        if self._tap.observers and not self._shown_closed:
            self._tap.show(Closed(self.link, by_client))
        self._shown_closed = True


def _drop_copies(
    reference: Reference, segments: Sequence[Segment], supervised: bool
) -> Iterator[tuple[dict[str, Any], int]]:
    """The ready file's entry for each, and its port."""
    settings, base = reference.settings.gateway, reference.settings.network.fix_port_base
    for market, derivatives, partition in (
        ("derivatives", True, settings.drop_copy_derivatives_partition),
        ("cash", False, settings.drop_copy_cash_partition),
    ):
        if copied := [segment for segment in segments if segment.derivatives == derivatives]:
            # None takes the usual port, where a client would mistake one segment's reports for them all.
            apart = supervised and derivatives
            port = base + (SEGMENT_DROP_COPY_OFFSET + copied[0].partitions[0] if apart else partition)
            yield {"market": market, "segments": [each.name for each in copied], "partition": partition}, port


async def open_listeners(
    gateway: Gateway,
    reference: Reference,
    segments: Sequence[Segment],
    *,
    ephemeral: bool,
    supervised: bool = False,
    faults: Faults | None = None,
    tap: Tap | None = None,
) -> Listeners:
    """Raises StartupError, with nothing left open, for a busy port or a bad address."""
    network = reference.settings.network
    listeners = Listeners(gateway, network.host, ephemeral, faults or Faults(), tap or Tap())
    port_bases = {"sbe": network.sbe_port_base, "fix": network.fix_port_base}
    try:
        for segment in segments:
            for partition in segment.partitions:
                for protocol, base in port_bases.items():
                    address = await listeners.listen(protocol, partition, base + partition)
                    entry: dict[str, Any] = {
                        "segment": segment.name,
                        "partition": partition,
                        "protocol": protocol,
                    }
                    listeners.order_entry.append(entry | address)
        for entry, port in _drop_copies(reference, segments, supervised):
            address = await listeners.listen("drop_copy", entry["partition"], port)
            listeners.drop_copy.append(entry | address)
    except StartupError:
        await listeners.close()
        raise
    return listeners
