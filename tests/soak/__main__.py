"""The long soak, with its kills shared among the segments. Exits with 1 if a message was lost or doubled."""

import argparse
import asyncio
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.soak.run import soak
from tests.soak.venues import VENUES


def show(title, tally):
    print(f"{title}:", ", ".join(f"{name} {count}" for name, count in tally.items()), flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--venue", action="append", choices=VENUES, help="by default, all of them")
    arguments = parser.parse_args()
    names, total = arguments.venue or [*VENUES], Counter()
    for place, name in enumerate(names):
        kills = len(range(place, arguments.kills, len(names)))
        with TemporaryDirectory() as folder:
            tally = asyncio.run(soak(Path(folder), VENUES[name], kills, arguments.seed))
        show(name, tally)
        total.update(tally)
    show("in all", total)
    return int(bool(total["lost"] or total["doubled"]))


if __name__ == "__main__":
    sys.exit(main())
