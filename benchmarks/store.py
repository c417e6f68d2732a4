"""The standard workload with `--state-dir`, which may cost half its speed, and the restart that follows."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.counters import SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import served
from benchmarks.orders import measure as measure_orders
from benchmarks.orders import order_count


def measure(scale: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        count, arguments = order_count(scale), ("--state-dir", folder)
        yield from measure_orders("sbe", SbeCounter("Ack"), count, 15_000, *arguments)
        with served(*arguments) as process:
            yield Figure("restart", process.ready_seconds, "s")
