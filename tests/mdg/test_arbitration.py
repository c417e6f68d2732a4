"""Lines A and B become one stream."""

import random

import pytest

from optiq_codecs.packets import Packet
from optiq_sim.testkit.feed_lines import WAITING_MAX, Arbiter, Gap, Restart


def play(script, arbiter=None):
    """`A3` is packet 3 on line A, and `A3'` the same after one failover."""
    arbiter, arrivals = arbiter or Arbiter(), []
    for word in script.split():
        packet = Packet(0, int(word[1:].rstrip("'")), 7, word.count("'") << 1, [])
        arrivals += arbiter.receive(word[0], packet)
    return [getattr(arrival, "sequence_number", arrival) for arrival in arrivals + arbiter.give_up()]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("A1 B1 A2 A3 B2 B3", [1, 2, 3]),
        ("A1 A3 B1 B2 B3", [1, 2, 3]),
        ("A1 A1 A3 A2", [1, 2, 3]),
        ("A1 B2 B1 A2", [1, 2]),
        ("A40 B39 B40 B41", [40, 41]),
        ("A1 B1 A4 B4 A5", [1, Gap(7, 2, 3), 4, 5]),
        ("A1 A2 A1 A2 B1 B2 B1 B2 B3", [1, 2, Restart(7, 0), 1, 2, 3]),
        ("A3 B3 A1 B1 B2", [3, Restart(7, 0), 1, 2]),
        ("A1 B1 A2' B2 A1' B1' B2'", [1, Restart(7, 1), 1, 2]),
        ("A5 A1' A6 A2'", [5, Restart(7, 1), 1, 2]),
        ("A2 B2 A1 A2 A3 A4 B4 B5", [2, Restart(7, 0), 1, 2, 3, 4, 5]),
    ],
)
def test_each_packet_comes_once_and_in_order(script, expected):
    assert play(script) == expected


def test_one_line_makes_up_for_any_loss_on_the_other():
    chance, words = random.Random(1), []
    for number in range(2, 2000):
        words += [f"{line}{number}" for line in chance.choice(["A", "B", "AB", "BA", "AAB"])]
        if len(words) > 3 and chance.random() < 0.2:
            words[-1], words[-3] = words[-3], words[-1]
    arbiter = Arbiter()

    assert play("A1 B1 " + " ".join(words), arbiter) == list(range(1, 2000))
    assert arbiter.duplicates == len(words) + 2 - 1999


def test_only_so_many_packets_wait_behind_a_missing_one():
    arbiter = Arbiter()
    for number in (1, *range(3, WAITING_MAX + 4)):
        arrivals = arbiter.receive("A", Packet(0, number, 7, 0, []))

    assert arrivals[0] == Gap(7, 2, 2)
    assert not arbiter.is_waiting
