"""Serves the control API and the console for a supervisor's processes."""

import json
from collections.abc import Collection
from typing import Any, Self

import httpx
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from optiq_sim.control.front.calls import Call, Refused
from optiq_sim.control.front.merging import align_clocks
from optiq_sim.control.front.routing import Routing
from optiq_sim.control.guard import OPEN_FOLDER, problem
from optiq_sim.control.http import HttpServer, routes
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.supervisor import Supervisor


class Front(HttpServer):
    """`async with supervisor, Front(supervisor) as front: front.endpoints`"""

    def __init__(
        self,
        supervisor: Supervisor,
        *,
        port: int | None = None,
        token: str | None = None,
        allowed_hosts: Collection[str] = (),
    ) -> None:
        network = supervisor.reference.settings.network
        if port is None:
            port = 0 if supervisor.options.ephemeral_ports else network.control_port
        super().__init__(network.host, port, token=token, allowed_hosts=allowed_hosts)
        self._supervisor = supervisor
        self._routing = Routing()
        self._client = httpx.AsyncClient(
            headers={"Authorization": f"Bearer {supervisor.token}"},
            timeout=None,  # advancing the clock by a year takes as long as it takes
            verify=False,  # plain HTTP on loopback has no use for the certificate store
            trust_env=False,
        )

    def market_endpoints(self) -> dict[str, Any]:
        return self._supervisor.endpoints

    async def __aenter__(self) -> Self:
        call = Call(self._client, self._supervisor.children, "GET", "/v1/clock", {})
        try:
            await align_clocks(call)
        except Refused as refusal:
            raise StartupError(refusal.detail) from None
        return await super().__aenter__()

    async def __aexit__(self, *_: object) -> None:
        await super().__aexit__()
        await self._client.aclose()

    async def answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        if path in ("/", "/v1/endpoints") or path.startswith(OPEN_FOLDER):  # these need no exchange
            scope["state"] = {"control": self}
            await (await routes())(scope, receive, send)
        else:
            response = await self._pass_on(Request(scope, receive))
            await response(scope, receive, send)

    async def _pass_on(self, request: Request) -> Response:
        path, query, body = request.scope["path"], request.query_params, await request.body()
        try:
            answer = await self._routing.answer(
                Call(self._client, self._supervisor.children, request.method, path, query, body)
            )
        except Refused as refusal:
            return problem(refusal.status, refusal.detail)
        if isinstance(answer, Response):
            return answer
        return Response(json.dumps(answer), media_type="application/json")
