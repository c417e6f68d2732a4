"""Runs the cases named, or all of them. Exits with 1 if a figure misses its target."""

import argparse
import sys

from benchmarks import orders, quoting, startup, strategies, warrants
from benchmarks.harness import Case
from optiq_sim.testkit import KitError

CASES: dict[str, Case] = {
    "sbe": orders.sbe,
    "fix": orders.fix,
    "sim": strategies.sim,
    "quoting": quoting.measure,
    "warrants": warrants.measure,
    "startup": startup.measure,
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
    missed = False
    for name in arguments.cases or CASES:
        try:
            for figure in CASES[name](arguments.scale):
                print(f"{name:<10}{figure}", flush=True)
                missed |= figure.missed
        except (KitError, OSError) as error:
            parser.exit(2, f"{name}: {error}\n")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
