"""The uncrossing against brute force."""

from fractions import Fraction
from random import Random

from optiq_sim.engine.events import Fill, PriceChanged, Trade
from optiq_sim.engine.operations.requests import CancelOrders, SetConditions, SetPhase
from optiq_sim.reference.vocabulary import BookState
from tests.support.engine import BUY, SELL, Partition, of_type

TICK = 50
INDICATIVE, UNCROSSING = 14, 26


def willing(orders, side, price):
    return sum(size for each, size, limit in orders if each == side and (limit - price) * (3 - 2 * side) >= 0)


def brute_force(orders, reference):
    """The price, volume and buyers' surplus, or None where nothing crosses."""
    scores = {}
    for _, _, price in orders:
        demand, supply = willing(orders, BUY, price), willing(orders, SELL, price)
        scores[price] = (min(demand, supply), -abs(demand - supply))
    best = max(scores.values())
    if not best[0]:
        return None
    left = [price for price, score in scores.items() if score == best]
    middle = Fraction(min(left) + max(left), 2)
    price = min(
        range(min(left), max(left) + 1, TICK), key=lambda tick: (abs(tick - middle), abs(tick - reference))
    )
    return price, best[0], willing(orders, BUY, price) - willing(orders, SELL, price)


def test_the_auction_finds_the_brute_force_price_and_fills_in_price_then_time():
    random, partition = Random(0), Partition("FCE")
    contract, symbol = partition.contract.symbol_index, partition.instruments[0].symbol_index
    partition.send(SetConditions(contract, safeguards=False))
    uncrossed = 0
    for _ in range(250):
        partition.send(CancelOrders(contract))
        partition.send(SetPhase(contract, BookState.CALL))
        reference = partition.inspector.instrument(symbol).reference_price
        orders, ids, shown = [], [], None
        for _ in range(random.randint(1, 12)):
            order = random.choice((BUY, SELL)), random.randint(1, 4), 750_000 + TICK * random.randint(-5, 5)
            events = partition.order(symbol, *order)
            orders.append(order)
            ids.append(events[0].order_id)
            for update in of_type(PriceChanged, events):
                assert update.price_type == INDICATIVE
                shown = (
                    update.price,
                    update.quantity,
                    update.imbalance * (-1 if update.imbalance_side == SELL else 1),
                )
            assert not of_type(Trade, events)
            assert shown == brute_force(orders, reference)

        events = partition.send(SetPhase(contract, BookState.CONTINUOUS))

        prices = [
            (each.price, each.quantity)
            for each in of_type(PriceChanged, events)
            if each.price_type == UNCROSSING
        ]
        assert prices == ([shown[:2]] if shown else [])
        if shown:
            uncrossed += 1
            assert {trade.price for trade in of_type(Trade, events)} == {shown[0]}
            for side, sign in ((BUY, -1), (SELL, 1)):
                queue = sorted(
                    (sign * limit, ids[n], size)
                    for n, (each, size, limit) in enumerate(orders)
                    if each == side
                )
                expected = [order_id for _, order_id, size in queue for _ in range(size)][: shown[1]]
                fills = [fill for fill in of_type(Fill, events) if fill.terms.side == side]
                assert [fill.order_id for fill in fills for _ in range(fill.quantity)] == expected
        bids, offers = partition.inspector.depth(symbol)
        assert not (bids and offers) or bids[0].price < offers[0].price
    assert uncrossed > 150
