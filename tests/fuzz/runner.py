"""Runs a target, and turns each crash, logged fault or hang into a finding that can be replayed."""

import logging
import signal
import traceback
from contextlib import contextmanager
from dataclasses import dataclass
from random import Random

ROUND_INPUTS = 20_000  # each round has a target and a seed of its own
HANG_CPU_SECONDS = 5


class Hang(BaseException):
    """Not an Exception, which a gateway would catch."""


@dataclass
class Finding:
    seed: int
    data: bytes
    cause: str


class _Faults(logging.Handler):
    """A gateway keeps its own faults from its clients, and only logs them."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.causes = []

    def emit(self, record):
        self.causes.append(self.format(record))


def _hang(*_):
    raise Hang


@contextmanager
def _watching():
    faults, earlier = _Faults(), signal.signal(signal.SIGVTALRM, _hang)
    logging.getLogger("optiq_sim").addHandler(faults)
    try:
        yield faults.causes
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
        logging.getLogger("optiq_sim").removeHandler(faults)


def run_round(make_target, seed, inputs=ROUND_INPUTS):
    """Returns the first finding of each kind."""
    random, findings = Random(seed), {}
    target = make_target(random)
    with _watching() as causes:
        for _ in range(inputs):
            signal.setitimer(signal.ITIMER_VIRTUAL, HANG_CPU_SECONDS)
            data = b""
            try:
                target.give(data := target.make())
            except (Exception, Hang):  # noqa: BLE001
                causes.append(traceback.format_exc())
                target = make_target(random)
            while causes:
                cause = causes.pop()
                findings.setdefault(
                    cause.rpartition('File "')[2].partition("\n")[0], Finding(seed, data, cause)
                )
    return list(findings.values())
