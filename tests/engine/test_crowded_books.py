"""The indexes of a crowded book give what a plain search of it gives."""

import random
from fractions import Fraction

from optiq_sim.engine.events import Ack, Fill, Kill
from optiq_sim.engine.matching.allocation import pro_rata
from optiq_sim.engine.orders import groups
from optiq_sim.engine.requests import MassCancel, OwnershipRequest, SessionId
from tests.support.engine import BUY, SELL, Partition, of_type

PRICE, TICK = 750_000, 50
FIRM, SECOND_ACCESS = "00001001", 7
MARKET = f"""
contracts.FCE.pro_rata_threshold = 1
accesses.{SECOND_ACCESS} = {{ firm = "{FIRM}", segment = "IDD" }}
"""


def test_pro_rata_follows_the_sizes_and_times_of_a_level_as_they_change():
    dice, partition = random.Random(1), Partition("FCE", MARKET)
    future, acks = partition.instruments[0].symbol_index, []
    for _ in range(200):
        for _ in range(2):
            acks += of_type(Ack, partition.order(future, BUY, dice.randint(5, 12), PRICE))
        partition.amend(dice.choice(acks[-20:]), dice.randint(5, 12), PRICE)
        partition.cancel(dice.choice(acks))
        resting = sorted(partition.inspector.orders(future), key=lambda order: order.priority)
        sizes = [order.leaves for order in resting]
        lots = dice.randint(1, sum(sizes) // 8 + 1)
        expected = [(resting[at].order_id, share) for at, share in pro_rata(sizes, lots, Fraction(1)).items()]
        fills = of_type(Fill, partition.order(future, SELL, lots, PRICE, firm="00001002"))
        assert [(fill.order_id, fill.quantity) for fill in fills if fill.terms.side == BUY] == expected


def mass_cancels(seed):
    """The orders that each of many filtered mass cancels takes, among amendments, trades and handovers."""
    dice, partition = random.Random(seed), Partition("FCE", MARKET)
    future, acks, taken = partition.instruments[0].symbol_index, [], []
    second = {"session": SessionId(SECOND_ACCESS, partition.contract.partition)}
    for _ in range(100):
        for _ in range(6):
            side, price = dice.choice((BUY, SELL)), PRICE + TICK * dice.randint(-2, 2)
            terms = {"execution_code": dice.randint(1, 3)} | dice.choice(({}, second))
            acks += of_type(Ack, partition.order(future, side, dice.randint(1, 5), price, **terms))
        partition.amend(dice.choice(acks[-9:]), 4, PRICE)
        order_id = dice.choice(acks[-9:]).order_id
        partition.send(OwnershipRequest(**partition.sender(FIRM, future) | second, order_id=order_id))
        request = MassCancel(
            **partition.sender(FIRM, dice.choice((future, partition.contract.symbol_index))),
            side=dice.choice((None, BUY, SELL)),
            access=dice.choice((None, SECOND_ACCESS)),
            target_execution_code=dice.choice((None, 1, 2, 3)),
        )
        taken.append([kill.order_id for kill in of_type(Kill, partition.send(request))])
    return taken


def test_a_mass_cancel_takes_the_same_orders_in_the_same_turn_from_groups(monkeypatch):
    monkeypatch.setattr(groups, "PASSED_OVER_MAX", 10**6)
    searched = mass_cancels(seed=1)
    monkeypatch.setattr(groups, "PASSED_OVER_MAX", 0)
    assert mass_cancels(seed=1) == searched
    assert sum(map(len, searched)) > 100
