"""The TCP sockets of order entry and drop copy."""

import asyncio
import socket
import time
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

from optiq_sim.oeg import Gateway
from optiq_sim.oeg.connection import Connection
from optiq_sim.reference import Reference
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.errors import StartupError


class Listeners:
    def __init__(self, gateway: Gateway, host: str, ephemeral: bool) -> None:
        self.order_entry: list[dict[str, Any]] = []  # the ready file's entries
        self.drop_copy: list[dict[str, Any]] = []
        self.gateway = gateway
        self.transports: set[asyncio.Transport] = set()
        self.paused = False
        self._host = host
        self._ephemeral = ephemeral
        self._servers: list[asyncio.Server] = []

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
        """Stops reading from every client, so that TCP holds them back."""
        if not self.paused:
            self.paused = True
            for transport in self._open_transports():
                transport.pause_reading()

    def resume(self) -> None:
        if self.paused:
            self.paused = False
            for transport in self._open_transports():
                transport.resume_reading()

    async def close(self) -> None:
        for server in self._servers:
            server.close()
        for transport in list(self.transports):
            transport.abort()
        await asyncio.sleep(0)  # an aborted transport closes its socket on the loop's next turn

    def _open_transports(self) -> list[asyncio.Transport]:
        return [transport for transport in self.transports if not transport.is_closing()]

    def _bind(self, port: int) -> socket.socket:
        # One socket for each port: a name with several addresses would get a different free port on each.
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        return socket.create_server((self._host, port), family=family)


class _Client(asyncio.Protocol):
    """Passes one socket's news to its connection."""

    _transport: asyncio.Transport
    _connection: Connection

    def __init__(self, listeners: Listeners, protocol: str, partition: int) -> None:
        self._listeners = listeners
        self._connect = partial(listeners.gateway.connect, protocol, partition)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._connection = self._connect(self._transport, time.monotonic_ns())
        self._listeners.transports.add(self._transport)
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def data_received(self, data: bytes) -> None:
        self._connection.receive(data, time.monotonic_ns())
        if self._listeners.paused and not self._transport.is_closing():
            # It connected during the pause. An event loop may start reading whatever it was told before.
            self._transport.pause_reading()

    def eof_received(self) -> None:
        self._connection.lost()

    def connection_lost(self, exc: Exception | None) -> None:
        self._listeners.transports.discard(self._transport)
        self._connection.lost()

    def pause_writing(self) -> None:
        self._connection.pause_writing()

    def resume_writing(self) -> None:
        self._connection.resume_writing()


def _drop_copy_partitions(reference: Reference, segments: Sequence[Segment]) -> dict[str, int]:
    settings = reference.settings.gateway
    derivatives = ("derivatives", settings.drop_copy_derivatives_partition)
    cash = ("cash", settings.drop_copy_cash_partition)
    return dict(derivatives if segment.derivatives else cash for segment in segments)


async def open_listeners(
    gateway: Gateway, reference: Reference, segments: Sequence[Segment], *, ephemeral: bool
) -> Listeners:
    """Raises StartupError, with nothing left open, for a busy port or a bad address."""
    network = reference.settings.network
    listeners = Listeners(gateway, network.host, ephemeral)
    port_bases = {"sbe": network.sbe_port_base, "fix": network.fix_port_base}
    try:
        for segment in segments:
            for partition in segment.partitions:
                for protocol, base in port_bases.items():
                    address = await listeners.listen(protocol, partition, base + partition)
                    entry = {"segment": segment.name, "partition": partition, "protocol": protocol}
                    listeners.order_entry.append(entry | address)
        for market, partition in _drop_copy_partitions(reference, segments).items():
            address = await listeners.listen("drop_copy", partition, network.fix_port_base + partition)
            listeners.drop_copy.append({"market": market, "partition": partition} | address)
    except StartupError:
        await listeners.close()
        raise
    return listeners
