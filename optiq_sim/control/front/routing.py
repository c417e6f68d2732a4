"""Which way each route goes. A route that is not here is not served, rather than served wrongly."""

import asyncio
from fnmatch import fnmatchcase
from typing import Any

from optiq_sim.control.front.calls import Call, Refused
from optiq_sim.control.front.merging import (
    Way,
    anyone,
    bots,
    clock_move,
    distinct,
    everyone,
    joined,
    limited,
    metrics,
    most_frequent_first,
    owner,
    paged,
    refused,
    summed,
)
from optiq_sim.control.front.numbering import FaultIds, MessageCursors


class Routing:
    def __init__(self) -> None:
        self._faults = faults = FaultIds()
        # Every segment must see changes in the same order, yet a long move of the clock holds up no other.
        self._clock_turn, self._change_turn = asyncio.Lock(), asyncio.Lock()
        self._ways: dict[str, Way] = {
            "GET /openapi.json": anyone,
            "GET /health": everyone,
            "GET /metrics": metrics,
            "GET /v1/clock": anyone,
            "POST /v1/clock/*": clock_move,
            "POST /v1/reset": self._reset,
            "GET /v1/contracts": joined,
            "* /v1/contracts/*": owner,
            "PATCH /v1/segments/*": owner,
            "POST /v1/partitions/*": owner,
            "GET /v1/patterns": distinct("id"),
            "GET /v1/instruments": joined,
            "* /v1/instruments/*": owner,
            "GET /v1/books/*": owner,
            "* /v1/warrants/*": owner,
            "GET /v1/underlyings": distinct("name"),
            "* /v1/underlyings/*": everyone,
            "GET /v1/orders": limited(),
            "POST /v1/orders/cancel": summed,
            "* /v1/orders*": owner,
            "GET /v1/trades": limited(by="time_ns", last=True),
            "POST /v1/trades/bust": owner,
            "GET /v1/wholesales": limited(by="time_ns"),
            "POST /v1/wholesales*": owner,
            "GET /v1/crosses": joined,
            "POST /v1/crosses*": owner,
            "GET /v1/sessions": joined,
            "POST /v1/accesses/*/logout": summed,
            "PATCH /v1/accesses/*": joined,
            "POST /v1/firms/*/kill-switch": everyone,
            "GET /v1/firms/*/bilateral/*": owner,
            "* /v1/risk/controls": joined,
            "GET /v1/risk/exposures": joined,
            "POST /v1/feed/snapshot": everyone,
            "GET /v1/reference-files": joined,
            "GET /v1/reference-files/*": owner,
            "POST /v1/faults": faults.inject,
            "* /v1/faults": faults.all,
            "DELETE /v1/faults/*": faults.clear_one,
            "* /v1/bots*": bots,
            "* /v1/conformance*": refused("a run must see all the traffic, so use a single process"),
            "* /v1/findings": most_frequent_first,
            "GET /v1/messages": MessageCursors().read,
            "GET /v1/console/contracts": paged,
            "GET /v1/console/*": owner,
        }

    def way_of(self, method: str, path: str) -> Way | None:
        """That of the first pattern that fits."""
        route = f"{method} {path}"
        return next((way for pattern, way in self._ways.items() if fnmatchcase(route, pattern)), None)

    async def answer(self, call: Call) -> Any:
        """A Response, or the content of one in JSON. Raises Refused."""
        way = self.way_of(call.method, call.path)
        if way is None:
            raise Refused(404, f"there is no route {call.method} {call.path} with --processes")
        if call.method == "GET":
            return await way(call)
        async with self._clock_turn if way in (clock_move, self._reset) else self._change_turn:
            return await way(call)

    async def _reset(self, call: Call) -> Any:
        async with self._change_turn:
            reading = await clock_move(call)
            self._faults.reset()
        return reading
