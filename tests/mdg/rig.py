"""A feed without sockets, and hand-made events for it."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, time
from functools import cache

from optiq_codecs.packets import decode_packet
from optiq_codecs.sbe import market_data_schema
from optiq_sim.engine import events
from optiq_sim.mdg import Feed
from optiq_sim.reference import parse_market
from optiq_sim.reference.products import Leg
from optiq_sim.reference.vocabulary import InstrumentKind
from optiq_sim.testkit.feed import compact_updates

DAY = date(2026, 6, 15)
SECOND = 10**9
market = cache(parse_market)
REFERENCE = market("")
NOW = REFERENCE.calendar.instant(DAY, time(10)) + 123_456_789
FCE = REFERENCE.products["FCE"]
M1, M2 = REFERENCE.outrights(FCE, DAY)[:2]
S1 = replace(
    M1,
    symbol_index=REFERENCE.strategy_indexes(FCE)[0],
    kind=InstrumentKind.STRATEGY,
    isin="",
    legs=(Leg(M1, 1, 1), Leg(M2, 2, 1)),
)
NAMES = {M1.symbol_index: "M1", M2.symbol_index: "M2", S1.symbol_index: "S1"}


class Rig:
    """`feed` holds the lines of a `[feed]` table."""

    def __init__(self, feed="", segment="IDD", send=None):
        self.reference = market(f"[feed]\n{feed}" if feed else "")
        self.segment = self.reference.segments[segment]
        self.now = NOW
        self.datagrams = defaultdict(list)
        self.feed = Feed(self.reference, [self.segment], send=send or self._keep, market_now=lambda: self.now)

    def _keep(self, channel, datagram):
        self.datagrams[channel.pack, channel.snapshot].append(datagram)

    def start(self):
        self.feed.start_day(DAY)
        self.datagrams.clear()
        return self

    def publish(self, *published):
        self.feed.publish(self.segment, published, self.now)
        self.feed.flush()

    def packets(self, pack, snapshot=False):
        """Takes what a channel has sent since the last call."""
        return [decode_packet(datagram) for datagram in self.datagrams.pop((pack, snapshot), [])]

    def frames(self, pack, snapshot=False):
        return [frame for packet in self.packets(pack, snapshot) for frame in packet.frames]

    def messages(self, pack, snapshot=False):
        return list(map(market_data_schema().decode, self.frames(pack, snapshot)))

    def updates(self, pack="FBMU", snapshot=False, **options):
        return compact_updates(self.messages(pack, snapshot), 0, **options)

    def image(self, pack):
        """A new image's messages, from its start to its end."""
        self.datagrams.clear()
        self.feed.snapshot()
        return self.messages(pack, snapshot=True)[1:]


def entry(kind, quantity, price, instrument=M1, orders=1):
    return kind, instrument.symbol_index, orders if quantity else 0, price, quantity


def change(summaries=(), trades=(), best=(), depth=(), implied=False):
    return events.BooksChanged(NOW, 1, summaries, trades, best, depth, implied)


def bid(quantity, price, instrument=M1):
    return change(best=[entry(1, quantity, price, instrument)], depth=[entry(3, quantity, price, instrument)])


def trade(**changes):
    return replace(events.Trade(NOW, M1, 1, 750050, 3, 99, "TVTIC1", 1, 8, False, ()), **changes)


def status(**changes):
    return replace(events.StatusChanged(NOW, FCE.symbol_index, 1, 0, 5, 0, 0, 2, 1), **changes)


def names(messages):
    return [message.message_name for message in messages]
