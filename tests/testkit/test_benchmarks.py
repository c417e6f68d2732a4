"""The benchmark counts what it says it counts. Its figures are not judged here."""

import pytest

from benchmarks.harness import FixCounter, SbeCounter, instruments, served, session
from benchmarks.orders import standard_workload
from optiq_sim.testkit import KitError, NewOrder, Side


def test_the_standard_workload_is_accepted_and_a_reject_stops_the_run():
    runs = [("00001001", "sbe", SbeCounter("Ack")), ("00001002", "fix", FixCounter("150=0"))]
    with served(segments=["IDD"]) as process:
        future = instruments(process, "FCE")[0]
        for firm, protocol, counter in runs:
            with session(process, firm, "IDD", protocol) as load:
                rate, *_ = load.throughput(load.encode(standard_workload(future, 300)), counter, at_least=1)
                assert not rate.missed
                off_tick = NewOrder(instrument=future, side=Side.BUY, quantity=1, price="7500.25")
                with pytest.raises(KitError, match="1900"):
                    load.round_trip(load.encode([off_tick]), counter)
        assert instruments(process, "FCE")[0].details["volume"] > 0


def test_fix_answers_are_counted_once_wherever_a_read_ends():
    stream = b"8=FIXT.1.1\x01150=0\x0110=001\x018=FIXT.1.1\x01150=F\x0110=002\x01" * 2
    for cut in range(len(stream)):
        counter = FixCounter("150=0")
        assert counter.count(stream[:cut]) + counter.count(stream[cut:]) == 2
