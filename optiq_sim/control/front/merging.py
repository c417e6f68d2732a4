"""The ways in which the segments' answers become one."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from operator import itemgetter
from typing import Any, Final

import httpx
from starlette.responses import Response

from optiq_sim.control.front.calls import Call, Refused
from optiq_sim.runtime.supervisor import Child

Way = Callable[[Call], Awaitable[Any]]  # gives a Response, or the content of one in JSON

_DEFAULT_LIMIT: Final = 1000
_CLOCK_READINGS_MAX: Final = 4
_SMALL_DOUBT_NS: Final = 20_000_000


def _relayed(answer: httpx.Response) -> Response:
    return Response(answer.content, answer.status_code, media_type=answer.headers.get("content-type"))


async def owner(call: Call) -> Response:
    """The call names something that only one segment has."""
    answers = await call.send_to_all()
    done = {child: answer for child, answer in answers.items() if answer.is_success}
    return _relayed(next(iter(call.accepted(done or answers).values())))


async def everyone(call: Call) -> Response:
    """Each does the same, so one answer stands for all."""
    return _relayed(next(iter(call.accepted(await call.send_to_all()).values())))


async def anyone(call: Call) -> Response:
    return _relayed(await call.send(call.children[0]))


async def bots(call: Call) -> dict[str, Any]:
    """Each process has its own."""
    crowds = list((await call.ask_all()).values())

    def listed(key: str) -> list[Any]:
        return [item for crowd in crowds for item in crowd[key]]

    return {
        **{key: list(dict.fromkeys(listed(key))) for key in ("running", "own_providers")},
        **{key: sum(crowd[key] for crowd in crowds) for key in ("requests", "refusals")},
        "crashing": any(crowd["crashing"] for crowd in crowds),
        "last_refusal": next(filter(None, (crowd["last_refusal"] for crowd in crowds)), None),
        "responses": sorted(listed("responses"), key=itemgetter("time_ns"), reverse=True),
    }


async def joined(call: Call) -> list[Any]:
    return [row for rows in (await call.ask_all()).values() for row in rows]


async def most_frequent_first(call: Call) -> list[Any]:
    return sorted(await joined(call), key=itemgetter("count"), reverse=True)


async def summed(call: Call) -> dict[str, int]:
    totals: Counter[str] = Counter()
    for counts in (await call.ask_all()).values():
        totals.update(counts)
    return dict(totals)


def distinct(key: str) -> Way:
    """For rows that several segments have."""

    async def way(call: Call) -> list[Any]:
        rows = {row[key]: row for row in reversed(await joined(call))}
        return sorted(rows.values(), key=itemgetter(key))

    return way


def limited(*, by: str | None = None, last: bool = False) -> Way:
    """The first or last `limit` rows."""

    async def way(call: Call) -> list[Any]:
        rows = await joined(call)
        if by is not None:
            rows.sort(key=itemgetter(by))
        limit = call.number("limit", _DEFAULT_LIMIT)
        return rows[-limit:] if last else rows[:limit]

    return way


def refused(advice: str) -> Way:
    async def way(call: Call) -> None:
        raise Refused(409, f"{call.method} {call.path} is not offered with --processes: {advice}")

    return way


async def paged(call: Call) -> dict[str, Any]:
    """A window on all the segments' rows, laid end to end."""
    first, *others = call.children
    page: dict[str, Any] = await call.ask(first)
    for child in others:
        more = await call.ask(child, offset=max(call.number("offset", 0) - page["total"], 0))
        page = {"total": page["total"] + more["total"], "rows": page["rows"] + more["rows"]}
    return page | {"rows": page["rows"][: call.number("limit", len(page["rows"]))]}


async def metrics(call: Call) -> Response:
    """Each family once, and each sample with the label `process`."""
    answers = call.accepted(await call.send_to_all())
    families: dict[str, dict[str, None]] = {}
    for child, answer in answers.items():
        for line in answer.text.splitlines():
            if line.startswith("#"):
                family = families.setdefault(line.split()[2], {})
            elif "{" in line:
                line = line.replace("{", f'{{process="{child.segment}",', 1)
            else:
                line = line.replace(" ", f'{{process="{child.segment}"}} ', 1)
            family[line] = None
    text = "".join(f"{line}\n" for family in families.values() for line in family)
    return Response(text, media_type=answer.headers["content-type"])


async def clock_move(call: Call) -> Any:
    """A running clock loses the time that its own segment takes over the move."""
    await call.ask_all()
    return await align_clocks(call)


async def align_clocks(call: Call) -> Any:
    """Moves each clock that is behind up to the foremost, and returns the latter's reading."""
    readings, doubt_ns = await _read_clocks(call)
    foremost = max(readings.values(), key=itemgetter("time_ns"))
    lags_ns = {child: foremost["time_ns"] - reading["time_ns"] for child, reading in readings.items()}
    moves = (
        call.another("POST", "/v1/clock/advance", json.dumps({"seconds": lag_ns / 1e9}).encode()).ask(child)
        for child, lag_ns in lags_ns.items()
        if lag_ns > doubt_ns
    )
    await asyncio.gather(*moves)
    return foremost


async def _read_clocks(call: Call) -> tuple[dict[Child, Any], int]:
    """Running clocks are not read at one instant. Also gives the most that this can make them differ by."""
    for _ in range(_CLOCK_READINGS_MAX):
        started_ns = time.monotonic_ns()
        readings = await call.another("GET", "/v1/clock").ask_all()
        running = any(reading["mode"] == "realtime" for reading in readings.values())
        doubt_ns = time.monotonic_ns() - started_ns if running else 0
        if doubt_ns < _SMALL_DOUBT_NS:
            break
    return readings, doubt_ns
