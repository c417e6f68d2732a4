"""Serves the control API of one exchange, in the caller's event loop."""

import asyncio
from collections.abc import Collection
from ipaddress import ip_address
from typing import Any, Self

from starlette.types import Receive, Scope, Send
from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from optiq_sim.control.app import application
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
        self.exchange = exchange
        self._host = network.host
        self._port = (
            port if port is not None else 0 if exchange.options.ephemeral_ports else network.control_port
        )
        self._token = token
        self._guard = Guard(self._call, host_names=[self._host, *allowed_hosts], token=token)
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
        try:
            self._server = await asyncio.get_running_loop().create_server(
                lambda: H11Protocol(config, self._state, {}), self._host, self._port, start_serving=False
            )
            await self._listen()
        except OSError as error:
            raise StartupError(
                f"The control API cannot listen on {self._host}:{self._port}: {error.strerror}. "
                "Choose another port with --control-port, or use --ephemeral-ports."
            ) from error
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        for connection in list(self._state.connections):
            connection.transport.abort()
        calls = list(self._state.tasks)
        for call in calls:
            call.cancel()
        await asyncio.gather(*calls, return_exceptions=True)
        await self._server.wait_closed()

    async def _listen(self) -> None:
        try:
            places = [(ip_address(s.getsockname()[0]), s.getsockname()[1]) for s in self._server.sockets]
            if self._token is None and not all(address.is_loopback for address, _ in places):
                raise StartupError(
                    f"On {self._host}, other machines can reach the control API, so it needs a token: "
                    "give --token or set OPTIQ_SIM_TOKEN."
                )
            await self._server.start_serving()
        except BaseException:
            self._server.close()
            raise
        address, port = places[0]
        if address.is_unspecified:
            address = ip_address("127.0.0.1" if address.version == 4 else "::1")
        self.url = f"http://{address}:{port}" if address.version == 4 else f"http://[{address}]:{port}"

    async def _call(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["state"] = {"control": self, "exchange": self.exchange}
        await application()(scope, receive, send)
