"""Serves the control API of one exchange, in the caller's event loop."""

import asyncio
import os
import socket
from collections.abc import Collection
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Any, Self

from starlette.types import Receive, Scope, Send
from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from optiq_sim.control.app import application
from optiq_sim.control.console.message_log import MessageLog
from optiq_sim.control.guard import Guard
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.exchange import Exchange

# Longer than clients keep an idle connection, so that they never write to one that we are closing.
KEEP_ALIVE_SECONDS = 120


class ControlServer:
    """`async with Exchange(options) as exchange, ControlServer(exchange) as control: control.endpoints`

    Uses uvicorn's protocol without its Server, which takes over signals and sleeps when it starts and stops.
    """

    url: str

    def __init__(
        self,
        exchange: Exchange,
        *,
        port: int | None = None,
        token: str | None = None,
        allowed_hosts: Collection[str] = (),
    ) -> None:
        if token is not None and not (token and all("!" <= character <= "~" for character in token)):
            raise StartupError("--token: must be printable ASCII with no spaces, and not empty")
        network = exchange.reference.settings.network
        self._address = _resolve(network.host)
        if token is None and not self._address.is_loopback:
            raise StartupError(
                f"on {network.host}, other machines can reach the control API, so it needs a token: "
                "give --token or set OPTIQ_SIM_TOKEN"
            )
        if port is None:
            port = 0 if exchange.options.ephemeral_ports else network.control_port
        self.exchange = exchange
        self.messages = MessageLog(exchange)
        self._port = port
        self._guard = Guard(self._call, host_names=[network.host, *allowed_hosts], token=token)
        self._state = ServerState()

    @property
    def endpoints(self) -> dict[str, Any]:
        """The content of the ready file."""
        return {"control": self.url, **self.exchange.endpoints}

    async def __aenter__(self) -> Self:
        config = Config(
            self._guard,
            http=H11Protocol,
            ws="none",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            proxy_headers=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
        )
        config.load()
        self._server = await asyncio.get_running_loop().create_server(
            lambda: H11Protocol(config, self._state, {}), sock=self._bind()
        )
        self.url = _url(self._address, self._server.sockets[0].getsockname()[1])
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        for connection in list(self._state.connections):
            connection.transport.abort()
        await asyncio.sleep(0)  # lets the calls under way learn that nobody waits for their answer
        calls = list(self._state.tasks)
        for call in calls:
            call.cancel()
        await asyncio.gather(*calls, return_exceptions=True)
        self.messages.recorder.stop()
        await self._server.wait_closed()

    def _bind(self) -> socket.socket:
        family = socket.AF_INET if self._address.version == 4 else socket.AF_INET6
        try:
            listener = socket.create_server((str(self._address), self._port), family=family)
        except OSError as error:
            raise StartupError(
                f"cannot listen on {self._address}:{self._port} for the control API: "
                f"{os.strerror(error.errno or 0)}; use --control-port or --ephemeral-ports"
            ) from error
        # Connections inherit this. Without it, an answer's body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        return listener

    async def _call(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["state"] = {"control": self, "exchange": self.exchange}
        # Only stopping cancels a call, and uvicorn would log that as a fault.
        with suppress(asyncio.CancelledError):
            await application()(scope, receive, send)


def _resolve(host: str) -> IPv4Address | IPv6Address:
    try:
        return ip_address(host if ":" in host else socket.gethostbyname(host))
    except (OSError, ValueError, TypeError) as error:
        raise StartupError(f"the host {host!r} is not an address or a known name") from error


def _url(address: IPv4Address | IPv6Address, port: int) -> str:
    if address.version == 4:
        return f"http://{'127.0.0.1' if address.is_unspecified else address}:{port}"
    return f"http://[{'::1' if address.is_unspecified else address}]:{port}"
