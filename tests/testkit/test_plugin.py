"""The pytest plugin, as a user's suite meets it."""

import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from optiq_sim.testkit import KitError, spawn_exchange

pytestmark = pytest.mark.optiq(seed=5, start="2026-06-16T11:00")


def test_loading_the_plugin_imports_nothing_of_the_simulator():
    program = "import sys, optiq_sim.testkit.pytest_plugin; print(*sorted(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)

    ours = [name for name in loaded.stdout.split() if name.startswith("optiq")]
    assert ours == ["optiq_sim", "optiq_sim.testkit", "optiq_sim.testkit.pytest_plugin"]


@pytest.mark.optiq(seed=6)
def test_the_nearest_mark_wins(optiq_options):
    assert optiq_options == {"clock": "manual", "segments": ["IDD"], "start": "2026-06-16T11:00", "seed": 6}


@pytest.mark.optiq(market='[contracts.MFC]\nlike = "FCE"')
def test_a_process_of_its_own_takes_the_same_options(optiq_endpoints):
    with httpx.Client(base_url=optiq_endpoints["control"], trust_env=False) as control:
        assert control.get("/v1/clock").json()["time"].startswith("2026-06-16T11:00:00")
        assert control.get("/v1/instruments?product=MFC").json()[0]["segment"] == "IDD"
    assert {row["segment"] for row in optiq_endpoints["order_entry"]} == {"IDD"}


def test_a_process_that_cannot_start_says_why():
    with pytest.raises(KitError, match="'NOPE' is not one of"), spawn_exchange(segments=["NOPE"]):
        pass


async def test_a_misspelt_option_is_refused(optiq_start):
    with pytest.raises(KitError, match="no option 'clok'"):
        await optiq_start(clok="manual")


async def test_the_manuals_example_passes(optiq, protocol):
    manual = Path(__file__).parents[2].joinpath("docs/testing.md").read_text()
    example = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.S)[1], example)

    await example["test_two_members_trade"](optiq, protocol)
