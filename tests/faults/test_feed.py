import asyncio

import pytest
from pydantic import TypeAdapter

from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.runtime.faults import Faults
from optiq_sim.runtime.faults.kinds import AnyFault
from optiq_sim.runtime.faults.lines import FaultyLines
from tests.support.gateway import market

CHANNEL, OTHER = market("").channels[:2]
read_fault = TypeAdapter(AnyFault).validate_python


class Wires:
    def __init__(self, *faults, seed=0):
        self.faults, self.A, self.B = Faults(seed), [], []
        self.lines = FaultyLines(self.faults, "AB", self._transmit)
        for fault in faults:
            self.faults.add(read_fault(fault))

    def _transmit(self, channel, line, number):
        if channel is CHANNEL:
            getattr(self, line).append(number)

    def send(self, count, channels=(CHANNEL,)):
        for number in range(1, count + 1):
            for channel in channels:
                self.lines.send(channel, number)
        return self.A, self.B


@pytest.mark.parametrize(
    ("fault", "on_a", "on_b"),
    [
        ({"kind": "loss", "count": 2}, [3, 4], [3, 4]),
        ({"kind": "loss", "count": 1, "line": "b"}, [1, 2, 3, 4], [2, 3, 4]),
        ({"kind": "line_down", "line": "A"}, [], [1, 2, 3, 4]),
        ({"kind": "line_down", "channel": OTHER.id}, [1, 2, 3, 4], [1, 2, 3, 4]),
        ({"kind": "duplication", "count": 1, "line": "A"}, [1, 1, 2, 3, 4], [1, 2, 3, 4]),
        ({"kind": "reordering", "line": "A"}, [2, 1, 4, 3], [1, 2, 3, 4]),
        ({"kind": "reordering", "count": 1}, [2, 1, 3, 4], [2, 1, 3, 4]),
    ],
)
async def test_what_each_line_carries(fault, on_a, on_b):
    assert Wires(fault).send(4) == (on_a, on_b)


async def test_losses_follow_the_seed_and_not_other_channels():
    loss = {"kind": "loss", "probability": 0.3}
    on_a, on_b = Wires(loss).send(1000)
    assert 650 < len(on_a) < 750
    assert on_a == on_b == Wires(loss).send(1000, (OTHER, CHANNEL))[0] != Wires(loss, seed=1).send(1000)[0]


async def test_a_fault_for_each_line_loses_different_packets():
    on_a, on_b = Wires(*({"kind": "loss", "probability": 0.3, "line": line} for line in "AB")).send(1000)
    assert 880 < len({*on_a, *on_b}) < 940


async def test_a_packet_that_nothing_overtakes_still_arrives():
    cleared, waited = Wires({"kind": "reordering"}), Wires({"kind": "reordering"})
    assert cleared.send(1) == waited.send(1) == ([], [])
    cleared.faults.reset()
    assert cleared.A == [1]
    await asyncio.sleep(0.11)
    assert (waited.A, waited.B, cleared.A) == ([1], [1], [1])


def test_the_list_of_faults_is_bounded():
    with pytest.raises(ImpossibleOperation, match="100 faults"):
        Wires(*[{"kind": "line_down"}] * 101)


async def test_a_listener_recovers_from_a_loss_on_both_lines(optiq):
    feed, future, member = await optiq.feed("IDD"), await optiq.instrument("FCE"), await optiq.member()
    await optiq.control.post("/v1/feed/snapshot")
    await feed.wait_until(lambda: feed.synchronised)
    await optiq.control.post("/v1/faults", kind="line_down", segment="idd")
    await member.buy(future, 5, 7500)
    await optiq.control.delete("/v1/faults")
    await member.buy(future, 2, 7499)
    await feed.wait_until(lambda: feed.gaps)
    await optiq.control.post("/v1/feed/snapshot")
    await feed.wait_until(lambda: [level.quantity for level in feed.book(future.symbol_index).bids] == [5, 2])
