"""A feed, its sockets and the listener together, on loopback."""

import asyncio
import random
import socket
from contextlib import ExitStack, closing

import pytest

from optiq_sim.engine import events
from optiq_sim.runtime.datagrams import Datagrams
from optiq_sim.runtime.errors import StartupError
from optiq_sim.testkit.errors import KitError, NoAnswer
from optiq_sim.testkit.feed import FeedListener, Gap, Level, Restart
from tests.mdg.rig import (
    DAY,
    FCE,
    M1,
    M2,
    NOW,
    REFERENCE,
    Rig,
    bid,
    change,
    entry,
    market,
    names,
    status,
    trade,
)

IDD = REFERENCE.segments["IDD"]


class Wired(Rig):
    def __init__(self, stack, feed="", unicast=None):
        super().__init__(feed, send=self._send)
        self.stack, self.losing = stack, False
        sockets = Datagrams(self.reference, [self.segment], unicast=unicast, ephemeral=True)
        self.sockets = stack.enter_context(closing(sockets))

    def _send(self, channel, datagram):
        if not self.losing:
            self.sockets.send(channel, datagram)

    def listen(self, **options):
        return self.stack.enter_context(closing(FeedListener(self.sockets.market_data, **options)))


@pytest.fixture
def stack():
    with ExitStack() as resources:
        yield resources


@pytest.fixture
def rig(stack):
    return Wired(stack)


@pytest.mark.parametrize("unicast", [None, "127.0.0.1"])
def test_the_listener_hears_both_lines_and_keeps_the_market(stack, unicast):
    rig = Wired(stack, unicast=unicast)
    feed = rig.listen()
    rig.start().publish(
        status(),
        bid(5, 750050),
        trade(),
        events.StatisticsChanged(NOW, M1.symbol_index, [(16, 1)]),
        events.PriceChanged(NOW, M1.symbol_index, 27, 750050),
        events.IndexLevel(NOW, FCE.underlying, 7, 7, 5),
    )

    assert [received.mDSeqNum for received in feed.drain()] == [0] * 4 + list(range(1, 11))
    assert feed.drain() == []
    assert feed.synchronised
    assert feed.duplicates == 12
    assert feed.book(M1.symbol_index).bids == [Level(750050, 5, 1)]
    assert feed.book(M1.symbol_index, pack="BBBO").best_bid == Level(750050, 5, 1)
    assert feed.state(FCE.symbol_index).bookState == 5
    assert [each.mifidPrice for each in feed.trades(M1.symbol_index)] == ["7500.50"]
    assert feed.statistics(M1.symbol_index) == {16: 1}
    assert feed.prices(M1.symbol_index)[27].price == 750050
    assert feed.index_level(FCE.underlying.symbol_index).indexLevel == 7


def test_updates_read_like_the_flows(rig):
    feed = rig.listen(packs=["FBMU"])
    rig.start().publish(
        bid(5, 750050), bid(1, 750000, M2), events.MarketNotice(NOW, 1, [entry(254, 0, None)])
    )

    assert feed.updates(2) == [["3:5@7500.5", "1:5@7500.5"], ["3:1@7500", "1:1@7500"], ["254"]]


@pytest.mark.parametrize("unicast", [None, "127.0.0.1"])
def test_parallel_exchanges_never_hear_each_other(stack, unicast):
    rigs = [Wired(stack, unicast=unicast) for _ in range(3)]
    feeds = [rig.listen() for rig in rigs]
    rigs[0].start()

    assert [len(feed.drain()) for feed in feeds] == [4, 0, 0]


def test_a_listener_on_the_wildcard_address_can_bind_an_ephemeral_port(stack):
    rig = Wired(stack, unicast="127.0.0.1")
    receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    receiver.bind(("", rig.sockets.market_data[0]["port"]))
    rig.start()

    assert len(receiver.recv(2000, socket.MSG_DONTWAIT)) == 36


def test_fixed_ports_are_the_channel_ids():
    def first_channel(unicast):
        with closing(Datagrams(REFERENCE, [IDD], unicast=unicast, ephemeral=False)) as sockets:
            return [(each["line"], each["group"], each["port"]) for each in sockets.market_data[:2]]

    assert first_channel(None) == [("A", "239.255.0.110", 11110), ("B", "239.255.1.110", 11110)]
    assert first_channel("localhost") == [("A", "127.0.0.1", 11110), ("B", "127.0.0.1", 12110)]


@pytest.mark.parametrize(
    ("settings", "unicast", "cause"),
    [
        ("", "", "needs a host"),
        ("", "a\0b", "is not an IPv4 address"),
        ('network.multicast_interface = "192.0.2.1"', None, "network.multicast_interface 192.0.2.1"),
        ("feed.unicast_line_b_offset = 1", "127.0.0.1", "channels 11110 and 11111 would share"),
        ("feed.unicast_line_b_offset = 60000", "127.0.0.1", "on port 71110"),
    ],
)
def test_a_bad_address_is_named(settings, unicast, cause):
    reference = market(settings)
    with pytest.raises(StartupError, match=cause):
        Datagrams(reference, [reference.segments["IDD"]], unicast=unicast, ephemeral=False)


def test_the_listener_says_why_it_cannot_listen(stack):
    rig = Wired(stack, unicast="127.0.0.1")
    with pytest.raises(KitError, match="no channel"):
        rig.listen(segments=["XYZ"])
    rig.listen()
    with pytest.raises(KitError, match=r"cannot listen on 127\.0\.0\.1"):
        rig.listen()


def test_a_broken_datagram_is_noted_and_skipped(rig):
    feed = rig.listen()
    rig.sockets.send(REFERENCE.channels[0], b"noise")
    rig.start()

    assert len(feed.drain()) == 4
    assert len(feed.errors) == 2


def test_a_late_joiner_is_whole_after_a_snapshot(rig):
    rig.start().publish(status(), bid(5, 10), trade())
    feed = rig.listen()
    rig.publish(bid(6, 11))
    assert not feed.synchronised

    rig.feed.snapshot()
    rig.publish(trade(quantity=4), change(best=[entry(1, 6, 11)], depth=[entry(5, 2, 10)]))

    assert feed.synchronised
    assert feed.book(M1.symbol_index).bids == [Level(11, 6, 1), Level(10, 2, 1)]
    assert [each.mifidQuantity for each in feed.trades()] == ["3", "4"]


def test_an_image_older_than_a_loss_is_not_used(rig):
    feed = rig.listen(packs=["FBMU"])
    rig.start().publish(bid(5, 10))
    rig.feed.snapshot()
    rig.losing = True
    rig.publish(bid(6, 11))
    rig.losing = False
    rig.publish(bid(7, 12))

    assert not feed.synchronised
    assert list(feed.gaps) == [Gap(11110, 4, 4)]
    rig.feed.snapshot()
    assert [level.price for level in feed.book(M1.symbol_index).bids] == [12, 11, 10]


def test_a_reset_empties_the_books_and_a_failover_keeps_them(rig):
    feed = rig.listen(packs=["FBMU"])
    rig.start().publish(bid(5, 10))
    rig.feed.restart(rig.segment)
    assert feed.book(M1.symbol_index).bids == [Level(10, 5, 1)]

    rig.publish(bid(6, 11))
    rig.feed.reset()
    rig.feed.start_day(DAY)
    assert feed.book(M1.symbol_index).bids == []
    assert list(feed.restarts) == [Restart(11110, 1), Restart(11110, 0)]


@pytest.mark.parametrize("seed", range(4))
def test_every_listener_ends_with_the_true_book_whatever_was_lost(rig, seed):
    chance, truth, feeds = random.Random(seed), {}, []
    rig.start()
    for step in range(400):
        if step % 100 == 0:
            feeds.append(rig.listen(packs=["FBMU"]))
        price, quantity = chance.randrange(12), chance.randrange(4)
        truth[price] = quantity
        rig.losing = chance.random() < 0.03
        rig.publish(change(depth=[entry(5, quantity, price)]))
        rig.losing = False
        if (roll := chance.random()) < 0.01:
            rig.feed.snapshot()
            rig.feed.restart(rig.segment)
        elif roll < 0.1 or step == 399:
            rig.feed.snapshot()
        else:
            continue
        expected = [Level(price, size, 1) for price, size in sorted(truth.items(), reverse=True) if size]
        for feed in feeds:
            assert not feed.synchronised or feed.book(M1.symbol_index).bids == expected

    rig.feed.snapshot()
    assert all(feed.synchronised for feed in feeds)


async def test_wait_for_takes_one_message_and_leaves_the_rest(rig):
    async with FeedListener(rig.sockets.market_data, packs=["REFT"]) as feed:
        asyncio.get_running_loop().call_soon(rig.start().publish, trade())

        found = await feed.wait_for(lambda received: received.template_id == 1004)

        assert found.mifidQuantity == "3"
        assert names(feed.drain()) == ["StartOfDay"]
        with pytest.raises(NoAnswer):
            await feed.wait_for(lambda _: True, timeout=0.001)


async def test_a_shaped_channel_delivers_everything_later(stack):
    rig = Wired(stack, "megabits_per_second = 10")
    async with FeedListener(rig.sockets.market_data, packs=["FBMU"]) as feed:
        rig.start().publish(*(bid(1, price) for price in range(500)))
        assert len(feed.book(M1.symbol_index).bids) < 500

        await feed.wait_until(lambda: len(feed.log) == 501)

        assert not feed.gaps
