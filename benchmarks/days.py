"""Five trading days of the built-in market, by its timetable, on the manual clock."""

import asyncio
import time
from collections.abc import Iterator

from benchmarks.figures import Figure
from benchmarks.harness import served
from optiq_sim.testkit import connect

MONDAY, SATURDAY = "2026-06-15T00:00", "2026-06-20T00:00"


def measure(_scale: float) -> Iterator[Figure]:
    with served(clock="manual", schedule="timetable", start=MONDAY) as process:
        seconds = asyncio.run(_week_seconds(process.endpoints["control"]))
    yield Figure("five trading days", seconds, "s", at_most=10)


async def _week_seconds(url: str) -> float:
    async with connect(url) as exchange:
        started = time.perf_counter()
        await exchange.advance_to(SATURDAY)
        return time.perf_counter() - started
