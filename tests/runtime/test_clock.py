from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from optiq_sim.runtime import clock
from optiq_sim.runtime.clock import RealtimeClock, nanoseconds

PARIS = ZoneInfo("Europe/Paris")


@pytest.fixture
def wall(monkeypatch):
    times = [1000]
    monkeypatch.setattr(clock, "time_ns", lambda: times[-1])
    return times


def test_a_time_with_no_zone_is_exchange_time():
    local, utc = datetime.fromisoformat("2026-06-15T10:00"), datetime.fromisoformat("2026-06-15T08:00Z")

    assert nanoseconds(local, PARIS) == nanoseconds(utc, PARIS) == 1_781_510_400 * 10**9


def test_a_realtime_clock_runs_on_from_a_jump(wall):
    market = RealtimeClock(start=50_000)
    wall.append(1010)
    assert market.now() == 50_010

    market.jump_to(90_000)
    market.jump_to(60_000)
    wall.append(1015)
    assert market.now() == 90_005

    market.reset()
    assert market.now() == 50_000


def test_a_realtime_clock_waits_while_the_wall_clock_is_set_back(wall):
    market = RealtimeClock(start=None)
    assert market.now() == 1000

    wall.append(400)
    assert market.now() == 1000
    wall.append(1001)
    assert market.now() == 1001
