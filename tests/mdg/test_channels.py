"""Packets, sequence numbers and the feed's own messages through the day."""

import random
import struct

import lz4.block
import pytest

from optiq_sim.engine import events
from optiq_sim.mdg import Feed
from optiq_sim.mdg.shaping import BACKLOG_BYTES_MAX, Shaper
from tests.mdg.rig import DAY, M1, NOW, SECOND, Rig, bid, market, names, status, trade


def test_start_of_day_is_packet_one_of_every_channel():
    rig = Rig()
    rig.feed.start_day(DAY)

    assert len(rig.datagrams) == 8
    header = struct.pack("<QIHH", NOW, 1, 0x0200, 11110)
    body = bytes.fromhex("1400 0a00 4d04 0000 6f01 0000000000000000") + struct.pack("<H", 20619)
    assert rig.datagrams["FBMU", False] == [header + body]


def test_nothing_is_sent_before_the_day_starts():
    rig = Rig()
    rig.publish(bid(1, 100))
    rig.feed.snapshot()
    for second in range(6):
        rig.feed.on_timer(second * SECOND)

    assert not rig.datagrams


def test_start_of_day_repeats_until_any_channel_has_sent_something():
    rig = Rig().start()
    for tick in range(0, 4100, 50):
        rig.feed.on_timer(tick * 10**6)
    assert names(rig.messages("REFT")) == ["StartOfDay"] * 2

    rig.publish(bid(1, 100))
    rig.feed.on_timer(6 * SECOND)

    (health,) = rig.messages("REFT")
    assert (health.message_name, health.mDSeqNum, health.eventTime) == ("HealthStatus", 2, NOW)


def test_health_status_is_alone_in_its_packet_and_follows_what_it_counts():
    rig = Rig().start()
    rig.feed.on_timer(0)
    rig.feed.publish(rig.segment, [bid(1, 100)], NOW)
    rig.feed.on_timer(2 * SECOND)

    assert [(len(packet.frames), packet.flags) for packet in rig.packets("FBMU")] == [(1, 0), (1, 0x0200)]


def test_message_numbers_run_across_channels_and_packet_numbers_within_each():
    rig = Rig().start()
    rig.publish(bid(1, 100), trade())
    rig.publish(bid(2, 101))

    assert [packet.sequence_number for packet in rig.packets("BBBO")] == [2, 3]
    assert [message.mDSeqNum for message in rig.messages("FBMU")] == [1, 4]
    assert [message.mDSeqNum for message in rig.messages("REFT")] == [3]


def test_end_of_day_silences_business_and_lasts_a_quarter_of_an_hour():
    rig = Rig().start()
    rig.publish(trade())
    rig.feed.end_day()
    rig.publish(trade())
    rig.feed.on_timer(0)
    rig.feed.on_timer(2 * SECOND)

    messages = rig.messages("REFT")
    assert names(messages) == ["FullTradeInformation", "EndOfDay", "EndOfDay"]
    assert messages[-1].mDSeqNum == 1
    assert "StartOfSnapshot" in names(rig.messages("REFT", snapshot=True))

    rig.datagrams.clear()
    rig.now += 15 * 60 * SECOND
    rig.feed.on_timer(4 * SECOND)
    assert not rig.datagrams


def test_a_reset_repeats_the_same_bytes():
    rig, runs = Rig(), []
    for _ in range(2):
        rig.feed.start_day(DAY)
        rig.publish(status(), *(trade(execution_id=number) for number in range(200)))
        rig.feed.snapshot()
        runs.append(dict(rig.datagrams))
        rig.datagrams.clear()
        rig.feed.reset()

    assert runs[0] == runs[1]


def test_a_restart_counts_up_and_takes_the_numbers_back():
    rig = Rig().start()
    rig.publish(bid(1, 100))
    rig.datagrams.clear()
    rig.feed.restart(rig.segment)

    assert [(packet.restart_count, packet.sequence_number) for packet in rig.packets("FBMU")] == [(1, 1)]
    start, *content, _ = rig.image("FBMU")
    assert start.lastMDSeqNum == 0
    assert [message.mDSeqNum for message in content] == [0, 0]

    for _ in range(7):
        rig.feed.restart(rig.segment)
    assert rig.packets("FBMU")[-1].restart_count == 0


def test_a_disabled_channel_sends_nothing_and_uses_no_numbers():
    reference, sent = market("[segments.IDD.channels]\nFBMU.enabled = false\nREFT.enabled = false"), []
    segment = reference.segments["IDD"]
    feed = Feed(
        reference, [segment], send=lambda channel, _: sent.append(channel.pack), market_now=lambda: NOW
    )
    feed.start_day(DAY)
    feed.publish(segment, [bid(1, 100), trade(), status()], NOW)
    feed.snapshot()

    assert set(sent) == {"BBBO", "REFI"}


@pytest.mark.parametrize("seed", range(3))
def test_any_batch_is_packed_whole_and_within_the_limits(seed):
    rig, chance = Rig().start(), random.Random(seed)
    batch = [
        trade(execution_id=number, tvtic=chance.randbytes(8).hex())
        if chance.random() < 0.3 * seed
        else events.StatisticsChanged(
            NOW, M1.symbol_index, [(kind, chance.getrandbits(62)) for kind in (5, 6, 7)]
        )
        for number in range(1000)
    ]
    rig.publish(*batch)

    datagrams = rig.datagrams["REFT", False]
    assert max(map(len, datagrams)) <= 1400
    assert sum(map(len, datagrams)) > 1000 * len(datagrams)
    for datagram in datagrams:
        if datagram[12] & 1:
            assert len(lz4.block.decompress(datagram[16:], uncompressed_size=8176)) > len(datagram) - 16
    assert [message.mDSeqNum for message in rig.messages("REFT")] == list(range(1, 1001))


def test_only_a_compressed_channel_compresses_and_only_what_is_worth_it():
    rig = Rig().start()
    rig.publish(bid(1, 100))
    rig.publish(*[bid(1, 100)] * 10)

    assert [packet.compressed for packet in rig.packets("BBBO")] == [False, True]
    assert [packet.compressed for packet in rig.packets("FBMU")] == [False, False]


def test_shaping_holds_back_the_excess_of_each_millisecond():
    shaper = Shaper(100)
    datagrams = [bytes([number]) * 1250 for number in range(25)]
    for datagram in datagrams:
        shaper.add(datagram)

    released = [shaper.release(ns) for ns in (5_000_000, 5_900_000, 6_000_000, 90_000_000)]

    assert released == [datagrams[:10], [], datagrams[10:20], datagrams[20:]]


def test_a_full_backlog_goes_over_the_budget_rather_than_lose_anything():
    shaper, datagram = Shaper(0.01), bytes(2**20)
    for _ in range(40):
        shaper.add(datagram)

    assert len(shaper.release(SECOND)) == 40 - BACKLOG_BYTES_MAX // 2**20
