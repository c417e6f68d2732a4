"""The standard workload with `--state-dir`, which may cost half its speed, and the restart that follows."""

from collections.abc import Iterator
from tempfile import TemporaryDirectory

from benchmarks.harness import Figure, SbeCounter, served
from benchmarks.orders import measure as measure_orders


def measure(scale: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        count, arguments = int(100_000 * scale) + 1, ("--state-dir", folder)
        yield from measure_orders("sbe", SbeCounter("Ack"), count, 15_000, *arguments)
        with served(*arguments) as process:
            yield Figure("restart", process.ready_seconds, "s")
