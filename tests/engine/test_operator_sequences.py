"""No sequence of operator actions, over closes, nights and expiries, breaks or wedges a contract."""

from contextlib import suppress
from datetime import date, time
from decimal import Decimal
from random import Random

import pytest

from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import OrderOptions, Tick
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.vocabulary import BookState, OrderEntry, OrderType, TimeInForce
from tests.support.engine import BUY, DAY, SELL, Partition

ENDED = (InstrumentState.EXPIRED, InstrumentState.TRADING_ENDED)
PHASES = (BookState.CALL, BookState.CLOSED, BookState.SUSPENDED, BookState.HALTED, BookState.CONTINUOUS)
SMALL_MARKET = """
[contracts]
PXA = false
PXW = false
PXD = false
FCT = false
FCE.spike_protection.period_seconds = 300
FIB.limit_interruption.period_seconds = 300
"""


class Week:
    """Runs the days of one partition, as the runtime would, from the Monday of an expiry week."""

    def __init__(self, product, timetable, seed):
        self.partition = Partition(product, SMALL_MARKET, timetable=timetable, seed=seed)
        self.contract, self.calendar = self.partition.contract, self.partition.reference.calendar
        self.random = Random(seed)
        self.day = DAY

    def views(self):
        return self.partition.inspector.instruments(self.contract.symbol_index)

    def move_to(self, target):
        partition = self.partition
        while (due := partition.engine.next_timer) is not None and due <= target:
            partition.now = max(partition.now, due)
            partition.send(Tick())
        partition.now = max(partition.now, target)

    def move_to_next_row(self):
        rows = self.contract.mechanisms[1].pattern.phases
        times = (self.calendar.instant(self.day, row.at) for row in rows)
        ahead = [at for at in times if at > self.partition.now + 10**9]
        if ahead:
            self.jump_to(ahead[0] - 10**9)
        else:
            self.next_day()

    def jump_to(self, target):
        self.partition.now = max(self.partition.now, target)
        self.partition.send(Tick())

    def next_day(self):
        self.partition.send(operations.EndDay())
        self.operate()
        for _ in range(self.random.choice((1, 1, 2))):
            self.day = self.calendar.next_trading_day(self.day)
        self.partition.now = self.calendar.instant(self.day, self.calendar.starts_at)
        self.partition.send(operations.StartDay(self.day))
        self.jump_to(self.calendar.instant(self.day, time(7, 20)))

    def pick(self):
        return self.random.choice(self.views()[:3])

    def order(self):
        random, view = self.random, self.pick()
        low, high = view.collars or (
            view.reference_price - 20 * view.tick,
            view.reference_price + 20 * view.tick,
        )

        def near():
            return max(random.randint(low, high) // view.tick, 1) * view.tick

        terms = {"time_in_force": random.choice((TimeInForce.DAY, TimeInForce.GTC))}
        if OrderType.STOP_LIMIT in self.contract.order_types and random.random() < 0.4:
            options = OrderOptions(stop_price=near(), triggered_time_in_force=TimeInForce.GTC)
            terms |= {"order_type": OrderType.STOP_LIMIT, "options": options}
        symbol = view.instrument.symbol_index
        self.partition.order(symbol, random.choice((BUY, SELL)), random.randint(1, 9), near(), **terms)

    def operate(self):
        random, view, contract = self.random, self.pick(), self.contract.symbol_index
        instrument, underlying = view.instrument, self.contract.underlying
        symbol, moved = instrument.symbol_index, 1 + Decimal(random.randint(-3, 3)) / 100
        operation = random.choice(
            [
                operations.SetPhase(
                    contract, random.choice(PHASES), random.choice((None, OrderEntry.ENABLED))
                ),
                operations.SetPhase(contract, BookState.CONTINUOUS),
                operations.SuspendInstrument(symbol),
                operations.ReserveInstrument(symbol),
                operations.Reopen(symbol, random.choice((0, 5, 50_000))),
                operations.Reopen(contract, random.choice((0, 5, 50_000))),
                operations.SetReferencePrices(symbol, reference_price=int(view.reference_price * moved) + 1),
                operations.MoveUnderlying(underlying.name, price=underlying.price * moved),
                operations.MoveUnderlying(underlying.name, suspended=random.random() < 0.3),
                operations.SetConditions(contract, safeguards=random.random() < 0.8),
                operations.BustTrade(symbol, random.randint(1, 9)),
                operations.SettleContract(contract),
                operations.CorporateAction(contract, moved),
                operations.ListStrike(contract, instrument.expiry, 100 * random.randint(100, 9000), 5),
            ]
        )
        with suppress(ImpossibleOperation):
            self.partition.send(operation)

    def step(self):
        actions = [self.order, self.operate, self.wait, self.move_to_next_row]
        self.random.choices(actions, weights=(30, 8, 4, 3))[0]()

    def wait(self):
        self.move_to(self.partition.now + self.random.choice((2, 20, 100)) * 10**9)

    def check(self):
        partition = self.partition
        for view in self.views()[:3]:
            symbol = view.instrument.symbol_index
            bids, offers = partition.inspector.depth(symbol)
            assert partition.published.depth.get(symbol, {}) == partition.depth(symbol)
            if bids and offers and view.state == BookState.CONTINUOUS:
                assert bids[0].price < offers[0].price
            if view.instrument_state in ENDED:
                assert not [*partition.inspector.orders(symbol)]

    def open_everything(self):
        self.next_day()
        self.jump_to(self.calendar.instant(self.day, time(12)))
        self.partition.send(operations.CancelOrders())
        self.partition.send(operations.SetPhase(self.contract.symbol_index, BookState.CONTINUOUS))
        for view in self.views():
            with suppress(ImpossibleOperation):
                self.partition.send(operations.Reopen(view.instrument.symbol_index))


@pytest.mark.parametrize(
    ("product", "timetable", "seed"), [("FCE", False, 0), ("FIB", True, 1), ("OBM", True, 2)]
)
def test_books_stay_sound_and_can_always_be_reopened(product, timetable, seed):
    week = Week(product, timetable, seed)
    while week.day <= date(2026, 6, 22):
        week.step()
        week.check()
    week.open_everything()

    assert {view.state for view in week.views() if view.instrument_state not in ENDED} == {
        BookState.CONTINUOUS
    }
