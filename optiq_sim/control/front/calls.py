"""Passes a call on to the segments' processes.

The front keeps no list of who owns what. A bad call changes nothing, so all are asked, and those that do not
serve its target answer 404.
"""

import asyncio
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, Self
from urllib.parse import quote

import httpx
from pydantic import NonNegativeInt, TypeAdapter, ValidationError

from optiq_sim.runtime.supervisor import Child

_COUNT: Final = TypeAdapter(NonNegativeInt)
_NOT_SERVED: Final = "segments served"  # a 404 with these words comes from one that does not own the target


class Refused(Exception):
    def __init__(self, status: int, detail: str) -> None:
        self.status = status
        self.detail = detail


@dataclass(frozen=True)
class Call:
    client: httpx.AsyncClient
    children: Sequence[Child]
    method: str
    path: str
    query: Mapping[str, str]
    body: bytes = b""

    def another(self, method: str, path: str, body: bytes = b"") -> Self:
        return type(self)(self.client, self.children, method, path, {}, body)

    def number(self, key: str, default: int) -> int:
        """A value of the query."""
        try:
            return _COUNT.validate_python(self.query.get(key, default))
        except ValidationError as error:
            raise Refused(422, f"{key}: {error.errors()[0]['msg']}") from None

    async def send(self, child: Child, **query: Any) -> httpx.Response:
        """Whatever it answers. `query` replaces the caller's own values."""
        # With its dots escaped, the path cannot be resolved to that of another route on the way.
        url = child.endpoints["control"] + quote(self.path).replace(".", "%2E")
        try:
            return await self.client.request(
                self.method, url, params={**self.query, **query}, content=self.body
            )
        except httpx.TransportError:
            raise Refused(503, f"the process of {child.segment} does not answer") from None
        except httpx.InvalidURL as error:
            raise Refused(400, str(error)) from None

    async def ask(self, child: Child, **query: Any) -> Any:
        """The decoded answer of one. Raises Refused."""
        return self.accepted({child: await self.send(child, **query)})[child].json()

    async def send_to_all(self) -> dict[Child, httpx.Response]:
        answers = await asyncio.gather(*map(self.send, self.children))
        return dict(zip(self.children, answers, strict=True))

    async def ask_all(self) -> dict[Child, Any]:
        """The decoded answers of those that the call concerns. Raises Refused."""
        return {child: answer.json() for child, answer in self.accepted(await self.send_to_all()).items()}

    def accepted(self, answers: Mapping[Child, httpx.Response]) -> dict[Child, httpx.Response]:
        """Raises Refused unless at least one accepted, and the rest found nothing of theirs in the call."""
        done = {child: answer for child, answer in answers.items() if answer.is_success}
        failed = {child: answer for child, answer in answers.items() if child not in done}
        objections = {child: answer for child, answer in failed.items() if answer.status_code != 404}
        if done and not objections:
            return done
        failed = objections or failed
        detail = self._detail(failed)
        if done and self.method != "GET":
            detail += f"; yet the call took effect on {', '.join(child.segment for child in done)}"
        raise Refused(max(answer.status_code for answer in failed.values()), detail)

    def _detail(self, failed: Mapping[Child, httpx.Response]) -> str:
        served = f"({', '.join(child.segment for child in self.children)})"
        details = {
            child.segment: answer.json()["detail"].replace(f"({child.segment})", served)
            for child, answer in failed.items()
        }
        details = {name: detail for name, detail in details.items() if _NOT_SERVED not in detail} or details
        if len(distinct := set(details.values())) == 1:
            return str(distinct.pop())
        return "; ".join(f"{name}: {detail}" for name, detail in details.items())
