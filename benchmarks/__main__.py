"""Runs the cases named, or all of them. Exits with 1 if a figure misses its target."""

import argparse
import sys
from collections.abc import Iterable, Iterator

from benchmarks import (
    days,
    echo,
    growth,
    machine,
    ordermatch,
    orders,
    quoting,
    ratios,
    scale,
    segments,
    startup,
    store,
    strategies,
    warrants,
)
from benchmarks.figures import Case, Figure, Unavailable
from optiq_sim.testkit import KitError

CASES: dict[str, Case] = {
    "echo": echo.measure,
    "ordermatch": ordermatch.measure,
    "sbe": orders.sbe,
    "fix": orders.fix,
    "sim": strategies.sim,
    "quoting": quoting.measure,
    "store": store.measure,
    "warrants": warrants.measure,
    "segments": segments.measure,
    "startup": startup.measure,
    "days": days.measure,
    "scale": scale.measure,
    "growth": growth.measure,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="case", help=", ".join(CASES))
    parser.add_argument("--scale", type=float, default=1, help="multiplies the length of each run")
    arguments = parser.parse_args()
    for name in arguments.cases:
        if name not in CASES:
            parser.error(f"there is no case {name!r} (there are: {', '.join(CASES)})")
    if not 0 < arguments.scale <= 20:
        parser.error("--scale must be above 0, and at most 20")
    print(*machine.describe(), "", sep="\n")
    missed = False
    try:
        for name, figure in _run(arguments.cases or CASES, arguments.scale):
            _show(name, figure)
            missed |= figure.missed
    except KitError as error:
        parser.exit(2, f"{error}\n")
    return int(missed)


def _run(names: Iterable[str], length: float) -> Iterator[tuple[str, Figure]]:
    values = {}
    for name in names:
        try:
            for figure in CASES[name](length):
                values[name, figure.name] = figure.value
                yield name, figure
        except Unavailable as cause:
            _show(name, f"not measured: {cause}")
        except (KitError, OSError) as error:
            raise KitError(f"{name}: {error}") from error
    yield from (("ratio", figure) for figure in ratios.compare(values))


def _show(case: str, text: object) -> None:
    print(f"{case:<12}{text}", flush=True)


if __name__ == "__main__":
    sys.exit(main())
