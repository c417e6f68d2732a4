"""What every call passes first. It keeps out other web pages, and strangers on the network."""

import hmac
import json
from collections.abc import Collection, Mapping
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

BODY_MAX_BYTES = 1 << 20
# Container probes and a browser's address bar cannot carry a secret, and these tell nothing of the market.
OPEN_PATHS = frozenset({"/health", "/"})
OPEN_FOLDER = "/console/"


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    # Escaped to ASCII, as the detail may repeat text that is not valid Unicode.
    return Response(json.dumps({"detail": detail}), status, headers, media_type="application/json")


class Guard:
    def __init__(self, app: ASGIApp, *, host_names: Collection[str], token: str | None) -> None:
        self._app = app
        self._host_names = {"localhost", *(name.lower() for name in host_names)}
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope["path"], Headers(scope=scope))
        if refusal is not None:
            await refusal(scope, receive, send)
            return
        body = bytearray()
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                return
            body += message.get("body", b"")
            if len(body) > BODY_MAX_BYTES:
                await problem(413, f"body: longer than {BODY_MAX_BYTES} bytes")(scope, receive, send)
                return
            if not message.get("more_body"):
                break
        await self._app(_as_json(scope), _replaying(bytes(body), receive), send)

    def _refusal(self, path: str, headers: Headers) -> Response | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._expects(host):
            return problem(403, f"the Host {host!r} is not expected; `serve --allow-host NAME` admits a name")
        if origin is not None and origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower()):
            return problem(403, f"calls from the web origin {origin!r} are refused")
        if self._token is not None and path not in OPEN_PATHS and not path.startswith(OPEN_FOLDER):
            scheme, _, token = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not hmac.compare_digest(token.encode(), self._token.encode()):
                detail = "the token is missing or wrong; send `Authorization: Bearer TOKEN`"
                return problem(401, detail, {"WWW-Authenticate": "Bearer"})
        return None

    def _expects(self, host: str) -> bool:
        """A foreign page can only pass for ours by pointing a name of its own here, so any number will do."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name not in self._host_names:
                ip_address(name)
        except ValueError:
            return False
        return True


def _as_json(scope: Scope) -> Scope:
    """`curl -d` calls its body a form. Believing no Content-Type is safe, as foreign forms never get here."""
    headers = [header for header in scope["headers"] if header[0] != b"content-type"]
    return {**scope, "headers": [*headers, (b"content-type", b"application/json")]}


def _replaying(body: bytes, receive: Receive) -> Receive:
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
