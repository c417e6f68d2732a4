"""Every shipped scenario passes through sockets, on each protocol that it claims."""

from functools import cache

import pytest

from optiq_codecs.packets import decode_packet
from optiq_codecs.sbe import market_data_schema, order_entry_schema
from optiq_sim.oeg.sbe.endpoint import SbeEndpoint
from optiq_sim.reference.reading import read_toml, validate
from optiq_sim.runtime.datagrams import Datagrams
from optiq_sim.testkit.scenario import load_scenario, play, shipped_scenarios
from optiq_sim.testkit.scenario.files import Header

RUNS = [
    pytest.param(path, protocol, id=f"{name}-{protocol}")
    for name, path in shipped_scenarios().items()
    for protocol in validate(Header, read_toml(path), str(path)).protocols
]
# Derivatives have no numbered sessions, although the template requires one.
NO_SESSION = {
    "MarketStatusChange: MarketStates.session is required",
    "Timetable: Timetables.session is required",
}


@cache  # most scenarios begin with the same morning
def fault_in(schema, frame):
    message = schema.decode(frame)
    fault = schema.checker(message.message_name)(message)
    return fault and f"{message.message_name}: {fault}"


@pytest.fixture
def template_faults(monkeypatch):
    """Gives each required field left null, and each illegal value, in the SBE that the exchange has sent."""
    reports, datagrams = [], []
    record, send = SbeEndpoint.record, Datagrams.send
    monkeypatch.setattr(
        SbeEndpoint, "record", lambda self, frame: (reports.append(frame), record(self, frame))
    )
    monkeypatch.setattr(
        Datagrams, "send", lambda self, to, data: (datagrams.append(data), send(self, to, data))
    )

    def faults():
        public = [frame for datagram in datagrams for frame in decode_packet(datagram).frames]
        assert public
        return {
            fault
            for schema, frames in ((order_entry_schema(), reports), (market_data_schema(), public))
            for frame in frames
            if (fault := fault_in(schema, bytes(frame)))
        }

    return faults


@pytest.mark.parametrize(("path", "protocol"), RUNS)
async def test_shipped_scenario(path, protocol, template_faults):
    await play(load_scenario(path), protocol)
    if protocol == "sbe":
        assert template_faults() <= NO_SESSION
