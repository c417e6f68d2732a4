"""The control address: a guarded HTTP server in the caller's event loop."""

import asyncio
import os
import socket
from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Any, Final, Self
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from optiq_sim.control.guard import Guard
from optiq_sim.runtime.errors import StartupError

# Longer than clients keep an idle connection, so that they never write to one that we are closing.
KEEP_ALIVE_SECONDS: Final = 120


async def routes() -> ASGIApp:
    """Loading them takes a third of the start-up, so a thread does it while members can already trade."""
    return _load_routes() if _load_routes.cache_info().currsize else await asyncio.to_thread(_load_routes)


@cache
def _load_routes() -> ASGIApp:
    from optiq_sim.control.app import application

    return application()


class HttpServer(ABC):
    """Uses uvicorn's protocol without its Server, which takes over signals and sleeps to start and stop."""

    url: str

    def __init__(self, host: str, port: int, *, token: str | None, allowed_hosts: Collection[str]) -> None:
        if token is not None and not (token and all("!" <= character <= "~" for character in token)):
            raise StartupError("--token: must be printable ASCII with no spaces, and not empty")
        self._address = _resolve(host)
        if token is None and not self._address.is_loopback:
            raise StartupError(
                f"on {host}, other machines can reach the control API, so it needs a token: "
                "give --token or set OPTIQ_SIM_TOKEN"
            )
        self._port = port
        self._guard = Guard(self._call, host_names=[host, *allowed_hosts], token=token)
        self._state = ServerState()

    @abstractmethod
    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Gets the calls that the guard admits."""

    @abstractmethod
    def market_endpoints(self) -> dict[str, Any]:
        """The ready file's lists, with each host as it was bound."""

    @property
    def endpoints(self) -> dict[str, Any]:
        """The content of the ready file."""
        return self.endpoints_for(urlsplit(self.url).netloc)

    def endpoints_for(self, host_header: str) -> dict[str, Any]:
        """Nobody can connect to 0.0.0.0, but the name that has led a caller here leads to every listener."""
        endpoints = self.market_endpoints()
        if not self._address.is_unspecified:
            return {"control": self.url, **endpoints}
        host = urlsplit(f"//{host_header}").hostname
        return {"control": f"http://{host_header}"} | {
            kind: [entry | {"host": host} if "host" in entry else entry for entry in entries]
            for kind, entries in endpoints.items()
        }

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
        # Only stopping cancels a call, and uvicorn would log that as a fault.
        with suppress(asyncio.CancelledError):
            await self.answer(scope, receive, send)


def _resolve(host: str) -> IPv4Address | IPv6Address:
    try:
        return ip_address(host if ":" in host else socket.gethostbyname(host))
    except (OSError, ValueError, TypeError) as error:
        raise StartupError(f"the host {host!r} is not an address or a known name") from error


def _url(address: IPv4Address | IPv6Address, port: int) -> str:
    if address.version == 4:
        return f"http://{'127.0.0.1' if address.is_unspecified else address}:{port}"
    return f"http://[{'::1' if address.is_unspecified else address}]:{port}"
