"""The long soak. Exits with 1 if a message was lost or doubled."""

import argparse
import asyncio
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.soak.run import soak


def show(tally):
    print(", ".join(f"{name}: {count}" for name, count in tally.items()), flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        run = soak(
            Path(folder), arguments.kills, arguments.seed, progress=lambda it: it["kills"] % 10 or show(it)
        )
        tally = asyncio.run(run)
    show(tally)
    return int(bool(tally["lost"] or tally["doubled"]))


if __name__ == "__main__":
    sys.exit(main())
