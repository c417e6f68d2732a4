"""The engine against a naive market: one list of orders, searched afresh for every trade."""

import math
from dataclasses import dataclass
from fractions import Fraction
from random import Random

import pytest

from optiq_sim.engine.events import Ack, Fill, Kill, Reject, Trade
from optiq_sim.engine.matching.allocation import pro_rata
from optiq_sim.engine.operations.requests import SetConditions
from optiq_sim.engine.requests import OrderOptions
from tests.support.engine import BUY, SELL, Partition, of_type

DAY, IOC, FOK = 0, 3, 4


@dataclass
class Resting:
    id: int
    side: int
    price: int | None
    total: int
    filled: int = 0

    @property
    def open(self):
        return self.total - self.filled


class NaiveBook:
    def __init__(self, proportional):
        self.proportional = proportional
        self.orders = []  # oldest first

    def reachable(self, order):
        sign = 1 if order.side == BUY else -1
        found = [
            other
            for other in self.orders
            if other.side != order.side and (order.price is None or sign * other.price <= sign * order.price)
        ]
        return sorted(found, key=lambda other: sign * other.price)

    def enter(self, order, validity=DAY):
        """Returns (resting order id, price, quantity) for each trade."""
        trades = []
        if validity == FOK and sum(other.open for other in self.reachable(order)) < order.open:
            return trades
        while order.open and (others := self.reachable(order)):
            level = [other for other in others if other.price == others[0].price]
            for other, lots in self.allot(level, order.open):
                other.filled += lots
                order.filled += lots
                trades.append((other.id, other.price, lots))
            self.orders = [other for other in self.orders if other.open]
        if order.open and validity == DAY:
            self.orders.append(order)
        return trades

    def allot(self, level, wanted):
        size = sum(other.open for other in level)
        if not self.proportional or wanted >= size:
            return [(level[0], min(level[0].open, wanted))]
        ranked = sorted(level, key=lambda other: -other.open)
        given = dict.fromkeys([other.id for other in ranked], 0)
        before = None
        while before != wanted:
            before = wanted
            for other in ranked:
                if before * other.open >= size:
                    lots = min(math.ceil(before * other.open / size), other.open - given[other.id], wanted)
                    given[other.id] += lots
                    wanted -= lots
        for other in ranked:
            lots = min(other.open - given[other.id], wanted)
            given[other.id] += lots
            wanted -= lots
        return [(other, given[other.id]) for other in ranked if given[other.id]]

    def amend(self, order, total, price):
        keeps_place = price == order.price and total <= order.total
        order.total, order.price = total, price
        if keeps_place:
            return []
        self.orders.remove(order)
        return self.enter(order)

    def depth(self):
        depth = {}
        for order in self.orders:
            quantity, orders = depth.get((order.side, order.price), (0, 0))
            depth[order.side, order.price] = (quantity + order.open, orders + 1)
        return depth


def passive_fills(events):
    return [
        (fill.order_id, fill.price, fill.quantity) for fill in of_type(Fill, events) if fill.qualifier & 4
    ]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("product", "middle", "tick"), [("FCE", 750_000, 50), ("ASL", 2000, 10)])
def test_the_book_and_its_publication_follow_a_naive_model(product, middle, tick, seed):
    random, partition = Random(seed), Partition(product)
    partition.send(SetConditions(partition.contract.symbol_index, safeguards=False))
    symbol = partition.instruments[0].symbol_index
    model, acks = NaiveBook(partition.contract.pro_rata_threshold is not None), {}
    traded = 0

    for _ in range(600):
        action, quantity = random.random(), random.randint(1, 30)
        price = middle + tick * random.randint(-4, 4)
        if action < 0.6 or not model.orders:
            side, validity = random.choice((BUY, SELL)), random.choice((DAY,) * 6 + (IOC, FOK))
            price = None if validity != DAY and random.random() < 0.3 else price
            minimum = random.randint(1, quantity) if random.random() < 0.1 else None
            order = Resting(0, side, price, quantity)
            options = OrderOptions(min_quantity=minimum)
            events = partition.order(symbol, side, quantity, price, time_in_force=validity, options=options)
            if sum(other.open for other in model.reachable(order)) < (minimum or 0):
                assert [type(event) for event in events] == [Reject]
                continue
            assert isinstance(events[0], Ack)
            order.id, acks[events[0].order_id] = events[0].order_id, events[0]
            expected = model.enter(order, validity)
            assert len(of_type(Kill, events)) == (validity != DAY and order.open > 0)
        elif action < 0.85:
            order = random.choice(model.orders)
            price = random.choice((price, order.price))
            events = partition.amend(acks[order.id], quantity, price)
            assert isinstance(events[0], Reject if quantity <= order.filled else Ack)
            expected = [] if quantity <= order.filled else model.amend(order, quantity, price)
        else:
            order = model.orders.pop(random.randrange(len(model.orders)))
            events, expected = partition.cancel(acks[order.id]), []
            assert events[0].leaves == order.open

        assert passive_fills(events) == expected
        assert [(trade.price, trade.quantity) for trade in of_type(Trade, events)] == [
            t[1:] for t in expected
        ]
        depth = model.depth()
        assert partition.depth(symbol) == partition.published.depth[symbol] == depth
        for side, best in ((BUY, max), (SELL, min)):
            top = best((at for each, at in depth if each == side), default=None)
            assert partition.published.best[symbol, side] == (top, *depth.get((side, top), (0, 0)))
        traded += len(expected)
    assert traded > 100


@pytest.mark.parametrize(
    ("sizes", "incoming", "threshold", "expected"),
    [
        ([100, 100, 200], 140, 1, [(2, 70), (0, 35), (1, 35)]),  # HMW 4.4.2
        ([10, 10, 10], 10, 1, [(0, 4), (1, 4), (2, 2)]),  # shares round up, so the last gets less
        ([1, 1, 98], 10, 1, [(2, 10)]),  # a share below the threshold is nothing
        ([5, 5, 5], 2, 1, [(0, 2)]),  # no share reaches it: size, then time
        ([30, 10, 10], 20, 5, [(0, 20)]),  # 12, then 5 of the 8 left would be 4.8: the rest in order
    ],
)
def test_pro_rata_shares(sizes, incoming, threshold, expected):
    assert [*pro_rata(sizes, incoming, Fraction(threshold)).items()] == expected
