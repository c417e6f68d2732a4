"""Every shipped scenario passes through sockets, on each protocol that it claims."""

import pytest

from optiq_sim.reference.reading import read_toml, validate
from optiq_sim.testkit.scenario import load_scenario, play, shipped_scenarios
from optiq_sim.testkit.scenario.files import Header

RUNS = [
    pytest.param(path, protocol, id=f"{name}-{protocol}")
    for name, path in shipped_scenarios().items()
    for protocol in validate(Header, read_toml(path), str(path)).protocols
]


@pytest.mark.parametrize(("path", "protocol"), RUNS)
async def test_shipped_scenario(path, protocol):
    await play(load_scenario(path), protocol)
