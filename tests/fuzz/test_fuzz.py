"""A short seeded run of each target. `make fuzz` makes the long one."""

import logging

import pytest

from tests.fuzz import runner
from tests.fuzz.captures import CaptureTarget
from tests.fuzz.gateways import FixTarget, SbeTarget


@pytest.mark.parametrize("target", [SbeTarget, FixTarget, CaptureTarget])
def test_damaged_input_causes_no_crash_or_hang(target):
    assert runner.run_round(target, seed=0, inputs=500) == []


def test_crashes_logged_faults_and_hangs_are_all_found(monkeypatch):
    def hang():
        while True:
            pass

    troubles = [lambda: 1 / 0, lambda: logging.getLogger("optiq_sim.sessions").error("logged"), hang]

    class Troubled:
        def __init__(self, _random):
            self.make = troubles.pop

        def give(self, trouble):
            trouble()

    monkeypatch.setattr(runner, "HANG_CPU_SECONDS", 0.05)
    causes = [finding.cause.split()[-1] for finding in runner.run_round(Troubled, seed=0, inputs=3)]
    assert causes == ["tests.fuzz.runner.Hang", "logged", "zero"]
