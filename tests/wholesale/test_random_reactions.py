import pickle
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from optiq_sim.engine.events import Fill, Reject, Report, Trade
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.engine.wholesale.events import WholesaleAck
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import Client, ListWholesales, NewWholesaleOrder, WholesaleLeg
from optiq_sim.reference.vocabulary import InstrumentKind
from tests.support.engine import BUY, SELL, Partition, of_type

FIRMS = ["00001001", "00001002", "00001003"]
ODD_VALUES = {
    "side": [1, 2, 3],
    "price": [0, -1, 2**63 - 1],
    "quantity": [0, 1, 2**64 - 2],
    "strategy_code": [None, "D", "V"],
    "wholesale_type": [1, 5],
    "price_notation": [1, 2],
    "symbol_index": [0, 10_000_000],
    "central_bank": [1, 7],
    "transaction_id": [None, 0],
}


def order(partition, firm, side, legs, **fields):
    clients = [
        Client(
            symbol_index=leg.terms.symbol_index,
            side=each,
            account_type=2,
            trading_capacity=1,
            investment_code=1,
        )
        for leg in legs
        for each in (BUY, SELL)
    ]
    sender = partition.sender(firm, partition.contract.symbol_index) | {"emm": 4}
    return NewWholesaleOrder(**sender, wholesale_type=0, side=side, legs=legs, clients=clients, **fields)


def sided(terms, package_side, lots):
    lots *= terms.ratio
    return WholesaleLeg(terms, *((lots, 0) if terms.side == package_side else (0, lots)))


def reaction(random, partition, butterfly, transaction_id):
    """Often right, and otherwise wrong in one way or another."""
    side, lots = random.choice([SELL, SELL, SELL, BUY]), random.choice([50, 50, 100, 300])
    legs = [sided(terms, side, lots) for terms in random.choice([butterfly, *([each] for each in butterfly)])]
    fields = {"strategy_code": "B", "price": 0, "quantity": lots if len(legs) > 1 else 0}
    request = order(partition, random.choice(FIRMS), side, legs, transaction_id=transaction_id, **fields)
    if random.random() < 0.3:
        name = random.choice([*ODD_VALUES])
        return replace(request, **{name: random.choice(ODD_VALUES[name])})
    if random.random() < 0.2:
        change = {random.choice(["symbol_index", "side", "ratio", "price"]): random.choice([0, 1, 2, 99_999])}
        return replace(request, legs=[replace(legs[0], terms=replace(legs[0].terms, **change)), *legs[1:]])
    return request


@pytest.mark.parametrize("seed", range(8))
def test_reactions_fill_the_initiator_exactly_and_nothing_leaks_before(seed):
    random, partition = Random(seed), Partition("PXA", "contracts.PXA.collars = false")
    calls = [each.symbol_index for each in partition.instruments if each.kind is InstrumentKind.CALL]
    butterfly = [
        LegTerms(calls[0], BUY, 1, 500),
        LegTerms(calls[1], SELL, 2, 400),
        LegTerms(calls[2], BUY, 1, 300),
    ]
    legs = [sided(terms, BUY, 300) for terms in butterfly]
    (ack,) = partition.send(order(partition, "00001004", BUY, legs, strategy_code="B", price=0, quantity=300))

    def pending():
        views = partition.engine.handle(ListWholesales(None), partition.now)
        return [view.legs for view in views if view.id == ack.transaction_id]

    for _ in range(2000):
        before, request = pending(), reaction(random, partition, butterfly, ack.transaction_id)
        answer, *rest = partition.send(request)
        assert isinstance(answer, Reject | WholesaleAck)
        assert answer.session == request.session
        if not pending():
            break
        assert rest == []
        if isinstance(answer, Reject):
            assert pending() == before
            if isinstance(answer.refusal, BrokenRule):
                assert pickle.loads(pickle.dumps(answer.refusal)).leg == answer.refusal.leg

    traded = Counter()
    for fill in of_type(Fill, rest):
        traded[fill.terms.symbol_index, fill.terms.side, fill.price] += fill.quantity
    assert traded == {
        (terms.symbol_index, side, terms.price): 300 * terms.ratio
        for terms in butterfly
        for side in (BUY, SELL)
    }
    assert set({fill.order_id: fill.leaves for fill in of_type(Fill, rest)}.values()) == {0}
    assert all(type(event) is Fill for event in rest if isinstance(event, Report))
    assert [trade.quantity for trade in of_type(Trade, rest) if trade.legs] == [300]
