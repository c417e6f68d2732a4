"""Faults and log entries, which each process numbers by itself, and the front in one series."""

import asyncio
from operator import itemgetter
from typing import Any, Final

from optiq_sim.control.front.calls import Call, Refused
from optiq_sim.control.routes.messages import MessageFilter
from optiq_sim.runtime.supervisor import Child

CURSORS_MAX: Final = 10_000


class FaultIds:
    """A fault that concerns several segments is injected into each, and listed once."""

    def __init__(self) -> None:
        self._ids: dict[tuple[Child, int], int] = {}  # ours, by the child and its own
        self._last_id = 0

    def reset(self) -> None:
        self._ids, self._last_id = {}, 0

    async def inject(self, call: Call) -> Any:
        await self._forget_ended(call)
        answers = await call.send_to_all()
        # Even if one refuses, what the others took must have an id, so that it can be cleared.
        rows = {child: [answer.json()] for child, answer in answers.items() if answer.is_success}
        self._last_id += bool(rows)
        self._ids |= {(child, row["id"]): self._last_id for child, (row,) in rows.items()}
        call.accepted(answers)
        return self._merged(rows)[0]

    async def all(self, call: Call) -> list[Any]:
        return self._merged(await call.ask_all())

    async def clear_one(self, call: Call) -> Any:
        await self._forget_ended(call)
        wanted, rows = call.path.rpartition("/")[2], {}
        for (child, own_id), id in self._ids.items():
            if str(id) == wanted:
                answer = await call.another("DELETE", f"/v1/faults/{own_id}").send(child)
                rows[child] = [answer.json()] if answer.is_success else []  # it may just have ended
        if not any(rows.values()):
            raise Refused(404, f"no fault in force has the id {wanted}")
        return self._merged(rows)[0]

    async def _forget_ended(self, call: Call) -> None:
        lists = await call.another("GET", "/v1/faults").ask_all()
        in_force = {(child, row["id"]) for child, rows in lists.items() for row in rows}
        self._ids = {key: id for key, id in self._ids.items() if key in in_force}

    def _merged(self, lists: dict[Child, list[Any]]) -> list[Any]:
        merged: dict[int, Any] = {}
        for child, rows in lists.items():
            for row in rows:
                if (id := self._ids.get((child, row["id"]))) is not None:  # unless it is still on its way in
                    strikes = row["strikes"] + merged.get(id, {}).get("strikes", 0)
                    merged[id] = row | {"id": id, "strikes": strikes}
        return [merged[id] for id in sorted(merged)]


class MessageCursors:
    """The front's `last_id` is the sum of the children's, and it remembers what each sum was made of."""

    def __init__(self) -> None:
        self._cursors: dict[int, list[int]] = {}
        self._reading = asyncio.Lock()  # so that the parts only grow, and no sum has two meanings

    async def read(self, call: Call) -> dict[str, Any]:
        children, after = call.children, call.number("after", 0)
        places = self._cursors.get(after) if after else [0] * len(children)
        if places is None:
            raise Refused(422, f"after: with --processes, give a recent last_id, which {after} is not")
        async with self._reading:
            asked = (call.ask(child, after=place) for child, place in zip(children, places, strict=True))
            logs = await asyncio.gather(*asked)
        places = [log["last_id"] for log in logs]
        self._cursors[sum(places)] = places
        if len(self._cursors) > CURSORS_MAX:
            del self._cursors[next(iter(self._cursors))]
        messages = [
            message | {"id": message["id"] * len(children) + place}
            for place, log in enumerate(logs)
            for message in log["messages"]
        ]
        messages.sort(key=itemgetter("time_ns"), reverse=True)
        limit = call.number("limit", MessageFilter.model_fields["limit"].default)
        return {"last_id": sum(places), "messages": messages[:limit]}
