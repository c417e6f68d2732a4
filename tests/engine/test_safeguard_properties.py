"""Whatever members and operators do, no trade prints outside a safeguard and no trading book is crossed."""

from collections import Counter
from contextlib import suppress
from decimal import Decimal
from random import Random

import pytest

from optiq_sim.engine.events import Ack, Kill, Reject, StatusChanged, Trade
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import OrderOptions
from optiq_sim.reference.vocabulary import BookState, Emm
from tests.support.engine import BUY, SELL, Partition, of_type

STOP_MARKET, STOP_LIMIT = 3, 4
PHASES = [BookState.CALL, BookState.CLOSED, BookState.SUSPENDED, BookState.HALTED] + [
    BookState.CONTINUOUS
] * 12


def watch_trades(partition, seen):
    """Compares each trade, as it is made, with the limits that the control API would show."""

    def check(book, trade):
        view = partition.inspector.instrument(book.symbol_index)
        assert view.state in (BookState.CONTINUOUS, BookState.UNCROSSING)
        for limits in (view.collars, view.static_collars, view.spike_limits):
            assert limits is None or limits[0] <= trade.price <= limits[1]
        seen["trades"] += 1

    product = partition.engine.rules.market.products[partition.contract.symbol_index]
    product.stages.on_trade.append(check)


def random_order(random, partition, view, drift):
    low, high = view.collars
    side = BUY if random.random() < drift else SELL
    reach = max(high - low, 4 * view.tick) // view.tick

    def near():
        price = view.reference_price + view.tick * random.randint(-reach * 6 // 10, reach * 6 // 10)
        return max(price - price % view.tick, view.tick)

    symbol, quantity, kind = view.instrument.symbol_index, random.randint(1, 9), random.random()
    if kind < 0.15:
        return partition.order(symbol, side, quantity * 3, None)
    if kind < 0.3 and STOP_LIMIT in partition.contract.order_types:
        price = random.choice((None, near()))
        options = OrderOptions(stop_price=near(), triggered_time_in_force=0 if price else 3)
        order_type = STOP_LIMIT if price else STOP_MARKET
        return partition.order(
            symbol, side, quantity, price, order_type=order_type, time_in_force=0, options=options
        )
    return partition.order(symbol, side, quantity, near(), instructions=random.choice((0, 0, 0, 1)))


def random_operation(random, partition, view):
    contract, symbol = partition.contract, view.instrument.symbol_index
    moved = 1 + Decimal(random.randint(-3, 3)) / (10 if contract.kind == "option" else 100)
    return random.choice(
        [
            operations.SetPhase(
                contract.symbol_index, random.choice(PHASES), emm=random.choice((None, Emm.CENTRAL_BOOK))
            ),
            operations.SetPhase(contract.symbol_index, BookState.CONTINUOUS),
            operations.SuspendInstrument(symbol),
            operations.CancelOrders(symbol),
            operations.Reopen(symbol, random.choice((0, 5))),
            operations.Reopen(symbol),
            operations.Reopen(contract.symbol_index, random.choice((0, 5))),
            operations.SetReferencePrices(symbol, reference_price=int(view.reference_price * moved) + 1),
            operations.MoveUnderlying(contract.underlying.name, price=contract.underlying.price * moved),
            operations.SetConditions(contract.symbol_index, stressed=random.random() < 0.5),
            operations.BustTrade(symbol, random.randint(1, 200)),
        ]
    )


def start_afresh(partition, symbols):
    """Ends a long interruption, which would leave the rest of the run with nothing to check."""
    events = partition.send(operations.CancelOrders())
    start = int(partition.contract.underlying.price * 100)
    if partition.contract.kind == "future":
        events += partition.send(operations.SetReferencePrices(symbols[0], reference_price=start))
    events += partition.send(operations.SetPhase(partition.contract.symbol_index, BookState.CONTINUOUS))
    for symbol in symbols:
        with suppress(ImpossibleOperation):
            events += partition.send(operations.Reopen(symbol))
    return events


@pytest.mark.parametrize(
    ("product", "config", "interruptions"),
    [
        ("FCE", "", {"dynamic_collar", "reserved 8", "kill 36"}),
        ("FIB", "", {"dynamic_collar", "reserved 8", "reserved 21", "stop"}),
        ("FIB", '[contracts.FIB]\nstatic_collars = "1%"', {"reserved 9"}),
        ("OBM", "", {"dynamic_collar", "reserved 8", "kill 26"}),
    ],
)
def test_no_trade_prints_outside_a_safeguard(product, config, interruptions):
    seen = Counter()
    for seed in range(4):
        random, partition = Random(seed), Partition(product, config, seed=seed)
        watch_trades(partition, seen)
        symbols = [instrument.symbol_index for instrument in partition.instruments[:2]]
        for step in range(700):
            view, action = partition.inspector.instrument(random.choice(symbols)), random.random()
            events = []
            if step % 15 == 0 and view.state != BookState.CONTINUOUS:
                events = partition.wait(200) + start_afresh(partition, symbols)
            elif action < 0.93:
                events = random_order(random, partition, view, drift=0.8 if step // 150 % 2 else 0.2)
            elif action < 0.96:
                events = partition.wait(random.choice((1, 10, 100)))
            else:
                with suppress(ImpossibleOperation):
                    events = partition.send(random_operation(random, partition, view))

            seen.update(reject.refusal.reason.name for reject in of_type(Reject, events))
            seen.update(f"kill {kill.reason:d}" for kill in of_type(Kill, events))
            seen.update(
                f"reserved {status.instrument_state or 0:d}" for status in of_type(StatusChanged, events)
            )
            seen.update("stop" for ack in of_type(Ack, events) if ack.ack_type == 3)
            assert all(
                sum(fill.quantity for fill in each.fills) == 2 * each.quantity
                for each in of_type(Trade, events)
            )
            for symbol in symbols:
                assert partition.published.depth[symbol] == partition.depth(symbol)
                bids, offers = partition.inspector.depth(symbol)
                if bids and offers and partition.inspector.instrument(symbol).state == BookState.CONTINUOUS:
                    assert bids[0].price < offers[0].price
    assert seen["trades"] > 150
    assert interruptions <= seen.keys()
