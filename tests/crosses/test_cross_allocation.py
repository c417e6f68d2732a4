"""What holds for any cross, whatever the responses."""

from collections import Counter
from fractions import Fraction
from random import Random

import pytest

from optiq_sim.engine.crosses.allocation import Interest, Match, client_priority, standard
from optiq_sim.engine.crosses.requests import Actor, CrossOrder, Party
from optiq_sim.engine.events import Ack, Fill, Kill, Reject, Trade
from optiq_sim.engine.operations.requests import SetConditions
from tests.support.engine import BUY, SELL, Partition, of_type

PRICE = 100
CLIENT, HOUSE = Party(account_type=1, trading_capacity=3, client_code=1), Party(investment_code=1)


def sides(quantity):
    return Interest(BUY, PRICE, quantity, 0), Interest(SELL, PRICE, quantity, 1)


def matchable(responses, side):
    """What could trade with the initiator's order of this side."""
    sign = 1 if side == BUY else -1
    return sum(each.quantity for each in responses if each.side != side and sign * each.price <= sign * PRICE)


@pytest.mark.parametrize("case", ["standard", "no client", "one client", "autojoin", "two clients"])
def test_a_cross_conserves_quantity_keeps_limits_and_fills_the_first_client(case):
    for seed in range(600):
        random = Random(seed)
        most = random.choice([2, 10, 1000])
        buy, sell = sides(random.randint(1, most))
        responses = [
            Interest(random.choice([BUY, SELL]), PRICE + random.randint(-3, 3), random.randint(1, most), time)
            for time in range(2, random.randint(2, 12))
        ]
        pick_up = Fraction(random.choice([0, 25, 60, 100]), 100)
        first, other = random.sample([buy, sell], 2)
        limits = {each: each.price for each in (buy, sell, *responses)}
        if case == "standard":
            matches = standard(buy, sell, responses, pick_up)
        elif case == "autojoin":
            limits[other] += random.randint(0, 3) * (1 if other is buy else -1)
            matches = client_priority(buy, sell, responses, pick_up, [first], limits[other])
        else:
            clients = {"no client": [], "one client": [first], "two clients": [buy, sell]}[case]
            matches = client_priority(buy, sell, responses, pick_up, clients)
        if case == "two clients":
            first = buy if matchable(responses, BUY) <= matchable(responses, SELL) else sell

        traded = Counter()
        for match in matches:
            assert (match.buy.side, match.sell.side) == (BUY, SELL), seed
            assert match.quantity > 0, seed
            assert limits[match.sell] <= match.price <= limits[match.buy], seed
            traded.update({match.buy: match.quantity, match.sell: match.quantity})
        assert all(lots <= each.quantity for each, lots in traded.items()), seed
        assert max(traded[buy], traded[sell]) == buy.quantity, seed
        if case not in ("standard", "no client"):
            assert traded[first] == first.quantity, seed
        left = [each for each in responses if traded[each] < each.quantity]
        bids, offers = ([each.price for each in left if each.side == side] for side in (BUY, SELL))
        assert max(bids, default=0) < min(offers, default=2 * PRICE), seed


def test_the_initiator_has_the_odd_lot_of_an_autojoin():
    buy, sell = sides(7)
    offer = Interest(SELL, 99, 50, 2)

    matches = client_priority(buy, sell, [offer], Fraction(3, 5), [buy], tolerable_price=99)

    assert matches == [Match(buy, sell, 99, 4), Match(buy, offer, 99, 3)]


def test_the_pick_up_is_rounded_down_and_goes_by_time():
    buy, sell = sides(7)
    late, early = Interest(SELL, PRICE, 9, 3), Interest(SELL, PRICE, 1, 2)

    matches = standard(buy, sell, [late, early], Fraction(1, 2))

    assert matches == [Match(buy, early, PRICE, 1), Match(buy, late, PRICE, 2), Match(buy, sell, PRICE, 4)]


def cross_order(partition, index, firm, side, quantity, price, parties):
    actor = Actor.INITIATOR if len(parties) == 2 else Actor.REACTOR
    terms = {"actor": actor, "side": side, "order_type": 2, "price": price, "quantity": quantity}
    return partition.send(CrossOrder(**partition.sender(firm, index) | {"emm": 7}, **terms, parties=parties))


@pytest.mark.parametrize("product", ["PXA", "OBM"])
def test_every_lot_of_a_cross_is_filled_or_killed_and_the_feed_follows_the_central_book(product):
    partition, random = Partition(product), Random(7)
    partition.send(SetConditions(partition.contract.symbol_index, safeguards=False))
    index, crosses = partition.instruments[0].symbol_index, 0
    for _ in range(150):
        side = random.choice([BUY, SELL])
        events = cross_order(
            partition,
            index,
            "00001001",
            3,
            random.randint(1, 60),
            PRICE,
            random.choices([CLIENT, HOUSE], k=2),
        )
        if of_type(Reject, events):
            partition.order(index, side, 1000, None, firm="00001004")
            continue
        for side in random.choices([BUY, SELL], k=random.randint(0, 6)):
            terms = side, random.randint(1, 30), PRICE + 10 * random.randint(-2, 2)
            events += cross_order(partition, index, "00001002", *terms, [HOUSE])
        if random.random() < 0.5:
            partition.order(index, side, random.randint(1, 20), PRICE, firm="00001003")
        ending = partition.wait(10)

        crosses += 1
        open_lots = Counter({ack.order_id: ack.leaves for ack in of_type(Ack, events)})
        fills = of_type(Fill, ending)
        for report in [*fills, *of_type(Kill, ending)]:
            if report.terms.emm == 7:
                open_lots[report.order_id] -= report.quantity if isinstance(report, Fill) else report.leaves
        assert set(open_lots.values()) == {0}
        volume = sum(trade.quantity for trade in of_type(Trade, ending))
        assert [sum(fill.quantity for fill in fills if fill.terms.side == each) for each in (BUY, SELL)] == [
            volume
        ] * 2
        assert all(view.terms.emm == 1 for view in partition.inspector.orders(index))
        assert partition.published.depth.get(index, {}) == partition.depth(index)
    assert crosses > 100
