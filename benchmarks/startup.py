"""How long a test waits for a fresh exchange."""

import asyncio
import statistics
import time
from collections.abc import Iterator

from benchmarks.figures import Figure
from benchmarks.harness import served
from optiq_sim.testkit import connect, start_exchange


def measure(scale: float) -> Iterator[Figure]:
    runs = max(1, round(5 * scale))
    ready, answers, resets = [], [], []
    for _ in range(runs):
        with served() as process:
            ready.append(process.ready_seconds)
            first_answer, reset = asyncio.run(_control_seconds(process.endpoints["control"]))
            answers.append(first_answer)
            resets.append(reset)
    yield Figure("time to ready", statistics.median(ready), "s", at_most=1.5)
    yield Figure("then to the first control answer", statistics.median(answers), "s")
    yield Figure("reset", statistics.median(resets) * 1000, "ms", at_most=50)
    # The first one also pays for the imports.
    fixtures = [asyncio.run(_fixture_seconds()) for _ in range(runs + 1)][1:]
    yield Figure("in-process, one segment", statistics.median(fixtures) * 1000, "ms")


async def _control_seconds(url: str) -> tuple[float, float]:
    """The routes load just after ready, so the first request waits for them and a reset does not."""
    started = time.perf_counter()
    async with connect(url) as exchange:
        await exchange.instrument("FCE")
        answered = time.perf_counter()
        await exchange.reset()
        return answered - started, time.perf_counter() - answered


async def _fixture_seconds() -> float:
    """From nothing to one answered order, and back to nothing."""
    started = time.perf_counter()
    async with start_exchange(segments=["IDD"], clock="manual") as exchange:
        future, member = await exchange.instrument("FCE"), await exchange.member()
        await member.buy(future, 1, future.reference_price)
    return time.perf_counter() - started
