"""Serves the control API of one exchange, in the caller's event loop."""

from collections.abc import Collection
from typing import Any

from starlette.types import Receive, Scope, Send

from optiq_sim.conformance.workbench import Workbench
from optiq_sim.control.console.message_log import MessageLog
from optiq_sim.control.http import HttpServer, routes
from optiq_sim.runtime.exchange import Exchange


class ControlServer(HttpServer):
    """`async with Exchange(options) as exchange, ControlServer(exchange) as control: control.endpoints`"""

    def __init__(
        self,
        exchange: Exchange,
        *,
        port: int | None = None,
        token: str | None = None,
        allowed_hosts: Collection[str] = (),
    ) -> None:
        network = exchange.reference.settings.network
        if port is None:
            port = 0 if exchange.options.ephemeral_ports else network.control_port
        host, port = ("127.0.0.1", 0) if exchange.options.supervised else (network.host, port)
        super().__init__(host, port, token=token, allowed_hosts=allowed_hosts)
        self.exchange = exchange
        self.messages = MessageLog(exchange)
        self.workbench = Workbench(exchange)

    def market_endpoints(self) -> dict[str, Any]:
        return self.exchange.endpoints

    async def __aexit__(self, *_: object) -> None:
        await super().__aexit__()
        await self.workbench.stop()
        self.messages.recorder.stop()

    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["state"] = {"control": self, "exchange": self.exchange}
        await (await routes())(scope, receive, send)
