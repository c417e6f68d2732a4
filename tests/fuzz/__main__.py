"""The long run: `python -m tests.fuzz [sbe] [fix] [capture] [--inputs N] [--seed N]`."""

import argparse
import sys
import time

from tests.fuzz.captures import CaptureTarget
from tests.fuzz.gateways import FixTarget, SbeTarget
from tests.fuzz.runner import ROUND_INPUTS, run_round

TARGETS = {"sbe": SbeTarget, "fix": FixTarget, "capture": CaptureTarget}


def fuzz(name, inputs, first_seed):
    """Returns the number of findings."""
    found, started = 0, time.process_time()
    for seed, done in enumerate(range(0, inputs, ROUND_INPUTS), first_seed):
        size = min(ROUND_INPUTS, inputs - done)
        for finding in run_round(TARGETS[name], seed, size):
            found += 1
            print(f"{name}, --seed {seed}: {finding.data!r}\n{finding.cause}")
        seconds = time.process_time() - started
        print(f"{name}: {done + size} inputs, {found} findings, {seconds:.0f} s of CPU", flush=True)
    return found


parser = argparse.ArgumentParser(prog="python -m tests.fuzz")
parser.add_argument("targets", nargs="*", metavar="|".join(TARGETS))
parser.add_argument("--inputs", type=int, default=1_000_000, help="for each target")
parser.add_argument("--seed", type=int, default=1, help="of the first round")
asked = parser.parse_args()
if unknown := set(asked.targets) - set(TARGETS):
    parser.error(f"there is no target {unknown.pop()!r}")
sys.exit(any([fuzz(name, asked.inputs, asked.seed) for name in asked.targets or TARGETS]))  # noqa: C419
