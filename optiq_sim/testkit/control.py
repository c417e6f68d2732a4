"""A client of the control API."""

import json
from datetime import datetime, time
from typing import Any, Self

import httpx

from optiq_sim.testkit.errors import ControlError
from optiq_sim.testkit.instruments import Instrument

TIMEOUT_SECONDS = 60.0  # a call that moves the clock by days returns only when they have passed


class Control:
    """Any route by `get`, `post` and `patch`, and the common ones by name. A refusal raises ControlError."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = url.rstrip("/")
        self._client = httpx.AsyncClient(
            headers={"Content-Type": "application/json"}
            | ({"Authorization": f"Bearer {token}"} if token else {}),
            timeout=TIMEOUT_SECONDS,
            # Loading the certificate store takes longer than a whole test, and plain HTTP has no use for it.
            verify=not url.lower().startswith("http://"),
            trust_env=False,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._client.aclose()

    async def call(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        """The decoded answer. Decimals and dates in the body go as text; a query's Nones are left out."""
        try:
            response = await self._client.request(
                method,
                self.url + path,
                content=None if body is None else json.dumps(body, default=str),
                params={key: value for key, value in query.items() if value is not None} or None,
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = str(error) or type(error).__name__
            raise ControlError(f"the control API at {self.url} cannot be reached: {cause}") from None
        is_json = "json" in response.headers.get("content-type", "")
        answer = response.json() if is_json else response.text
        if response.is_error:
            cause = answer.get("detail", answer) if isinstance(answer, dict) else answer
            raise ControlError(f"{method} {path} gave {response.status_code}: {cause}", response.status_code)
        return answer

    async def get(self, path: str, /, **query: Any) -> Any:
        return await self.call("GET", path, **query)

    async def post(self, path: str, /, **body: Any) -> Any:
        return await self.call("POST", path, body or None)

    async def patch(self, path: str, /, **body: Any) -> Any:
        return await self.call("PATCH", path, body)

    async def delete(self, path: str, /, **query: Any) -> Any:
        return await self.call("DELETE", path, **query)

    async def clock(self) -> Any:
        """Like every call, it returns only after the effects of all queued requests have been sent."""
        return await self.get("/v1/clock")

    async def advance(self, seconds: float) -> None:
        await self.post("/v1/clock/advance", seconds=seconds)

    async def advance_to(self, moment: datetime | time | str) -> None:
        """A time of day, such as "17:30", is today's. Without a zone it is exchange time."""
        text = moment if isinstance(moment, str) else moment.isoformat()
        hour, colon, rest = text.partition(":")
        if colon and len(hour) <= 2:
            text = f"{(await self.clock())['time'][:10]}T{hour:0>2}:{rest}"
        await self.post("/v1/clock/advance", to=text)

    async def instruments(self, product: str | None = None, kind: str | None = None) -> list[Instrument]:
        rows = await self.get("/v1/instruments", product=product, kind=kind)
        return [Instrument.from_row(row) for row in rows]

    async def instrument(self, symbol_index: int) -> Instrument:
        return Instrument.from_row(await self.get(f"/v1/instruments/{symbol_index}"))

    async def price_decimals(self, symbol_index: int) -> int:
        """Of an instrument, a contract or an underlying. What the market does not list stays unscaled."""
        for kind in ("instruments", "contracts"):
            try:
                return int((await self.get(f"/v1/{kind}/{symbol_index}"))["price_decimals"])
            except ControlError as error:
                if error.status != httpx.codes.NOT_FOUND:
                    raise
        rows = await self.get("/v1/underlyings")
        prices = (row["price"] for row in rows if row["symbol_index"] == symbol_index)
        return len(next(prices, "").partition(".")[2])

    async def book(self, instrument: Instrument) -> Any:
        return await self.get(f"/v1/books/{instrument.symbol_index}")

    async def set_phase(self, instrument: Instrument, phase: str, **more: Any) -> None:
        """Acts on the instrument's contract."""
        await self.post(f"/v1/contracts/{instrument.contract.symbol_index}/phase", phase=phase, **more)

    async def set_conditions(self, instrument: Instrument, **conditions: Any) -> None:
        """Acts on the instrument's contract: `safeguards=False`, `stressed=True` and so on."""
        await self.patch(f"/v1/contracts/{instrument.contract.symbol_index}", **conditions)
