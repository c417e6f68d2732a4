"""The floor: a uvloop server that sends back whatever it gets. Run as a module, it is that server."""

import asyncio
import socket
import subprocess
import sys
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

from benchmarks.client import Client, connected
from benchmarks.figures import Figure, Unavailable
from benchmarks.orders import Terms, drive, order_count
from optiq_codecs.sbe import order_entry_schema


class ByteCounter:
    def __init__(self, message_bytes: int) -> None:
        self._message_bytes, self._rest = message_bytes, 0

    def count(self, data: bytes) -> int:
        messages, self._rest = divmod(self._rest + len(data), self._message_bytes)
        return messages


def measure(scale: float) -> Iterator[Figure]:
    if find_spec("uvloop") is None:
        raise Unavailable("uvloop is not installed")
    order = order_entry_schema().encoder("NewOrder")()

    def encode(orders: Iterable[Terms]) -> list[bytes]:
        return [order for _ in orders]

    with socket.create_server(("127.0.0.1", 0)) as listener:
        command, root = [sys.executable, "-m", __name__], Path(__file__).parents[1]
        with subprocess.Popen(command, stdin=listener.fileno(), cwd=root) as server:
            try:
                with connected(listener.getsockname()) as connection:
                    client, counter = Client(connection, server.pid), ByteCounter(len(order))
                    client.pipeline([order], counter)  # waits for the server to start
                    yield from drive(client, encode, counter, order_count(scale))
            finally:
                server.kill()


class _Echo(asyncio.Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._transport.write(data)


async def _serve() -> None:
    listener = socket.socket(fileno=sys.stdin.fileno())
    server = await asyncio.get_running_loop().create_server(_Echo, sock=listener)
    await server.serve_forever()


if __name__ == "__main__":
    import uvloop

    uvloop.run(_serve())
