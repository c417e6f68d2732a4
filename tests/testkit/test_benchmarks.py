"""The benchmark counts what it says it counts. Its figures are not judged here."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks import ordermatch
from benchmarks.__main__ import main
from benchmarks.client import Client
from benchmarks.counters import FixCounter, SbeCounter, SbeKeeper
from benchmarks.echo import ByteCounter
from benchmarks.harness import instruments, served, session
from benchmarks.orders import order_near, standard_workload
from benchmarks.ratios import RATE, ROUND_TRIP, compare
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
        with session(process, "00001003", "IDD", "sbe") as load:
            acks = SbeKeeper("Ack")
            load.pipeline(load.copies(order_near(future, Side.BUY, 7, 20), 3), acks)
            assert [(ack.clientOrderID, ack.orderQty) for ack in acks.answers()] == [(1, 7), (2, 7), (3, 7)]


def test_fix_answers_are_counted_once_wherever_a_read_ends():
    stream = b"8=FIXT.1.1\x01150=0\x0110=001\x018=FIXT.1.1\x01150=F\x0110=002\x01" * 2
    for cut in range(len(stream)):
        counter = FixCounter("150=0")
        assert counter.count(stream[:cut]) + counter.count(stream[cut:]) == 2


def test_a_stall_counts_against_every_order_that_fell_due_during_it():
    ours, theirs = socket.socketpair()

    def answer_all_at_the_end():
        theirs.sendall(theirs.recv(10, socket.MSG_WAITALL))

    with ours, theirs, ThreadPoolExecutor() as pool:
        pool.submit(answer_all_at_the_end)
        delays = Client(ours, os.getpid()).delays([b"x"] * 10, ByteCounter(1), per_second=1000)
    assert [delay - delays[-1] for delay in delays] == pytest.approx([n / 1000 for n in range(9, -1, -1)])
    assert delays[-1] > 0


def test_a_ratio_needs_both_of_its_cases_and_is_held_to_its_target():
    values = {("sbe", RATE): 39_000, ("fix", RATE): 15_000, ("sbe", ROUND_TRIP): 100}
    assert list(compare(values)) == []
    figures = compare(values | {("ordermatch", RATE): 10_000, ("ordermatch", ROUND_TRIP): 125})
    assert [(figure.value, figure.missed) for figure in figures] == [(3.9, True), (1.5, False), (0.8, False)]


def test_an_absent_peer_gets_a_line_and_fails_nothing(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(ordermatch, "PROGRAM", tmp_path / "absent")
    monkeypatch.setattr("sys.argv", ["benchmarks", "ordermatch"])
    assert main() == 0
    assert "ordermatch  not measured: QuickFIX's ordermatch is absent" in capsys.readouterr().out


def test_the_peer_is_not_started_where_there_is_a_network(monkeypatch):
    monkeypatch.setattr(socket, "if_nameindex", lambda: [(1, "lo"), (2, "eth0")])
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a program was started"))
    with pytest.raises(KitError, match="nothing but loopback"):
        ordermatch.run_isolated(1)
