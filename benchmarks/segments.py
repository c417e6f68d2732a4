"""The gain of `serve --processes`: the standard workload on two segments at once, together and apart."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Final

from benchmarks.counters import SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import instruments, served, session
from benchmarks.orders import order_count, standard_workload

FUTURES: Final = {"IDD": "FCE", "EQD": "UC6"}


def orders_a_second(count: int, *arguments: str) -> float:
    """`count` orders on each segment. The load's own two threads share the cores with the exchange."""
    with served(*arguments, segments=list(FUTURES)) as process, ExitStack() as sessions:
        runs = []
        for segment, product in FUTURES.items():
            load = sessions.enter_context(session(process, "00001001", segment, "sbe"))
            messages = load.encode(standard_workload(instruments(process, product)[0], count))
            runs.append(load.throughput(messages, SbeCounter("Ack"), at_least=None))
        started = time.perf_counter()
        with ThreadPoolExecutor(len(runs)) as threads:
            list(threads.map(next, runs))
        return count * len(runs) / (time.perf_counter() - started)


def measure(scale: float) -> Iterator[Figure]:
    count = order_count(scale)
    together = orders_a_second(count)
    yield Figure("orders, one process", together, "/s")
    apart = orders_a_second(count, "--processes")
    yield Figure("orders, two processes", apart, "/s")
    yield Figure("gain", apart / together, "times")
