"""The running exposure equals a recount from the members' own reports and the live orders."""

from collections import Counter
from random import Random

import pytest

from optiq_sim.engine.events import Ack, Fill, Kill, TradeBust
from optiq_sim.engine.operations.requests import BustTrade
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes, SignIn
from optiq_sim.engine.requests import MassCancel, OrderOptions
from optiq_sim.engine.risk.controls import ControlKind, Target
from optiq_sim.engine.risk.requests import ActAsRiskManager, Command
from tests.support.engine import BUY, SELL, Partition, of_type

FIRMS = ("00001001", "00001002", "00002001")
MAKER = FIRMS[2]
STOP_LIMIT = 4


class Run:
    """Random trading in a product's first outrights and its strategies."""

    def __init__(self, product, seed):
        self.random = Random(seed)
        spreads = f"contracts.{product}.strategies.morning_spreads = [[1, 2], [2, 3]]"
        self.market = market = Partition(product, spreads, seed=seed)
        self.contract = market.contract
        for each in market.engine.rules.market.products.values():
            each.safeguards = False
        outrights = [each for each in market.instruments if not each.legs][:3]
        self.instruments = outrights + [each for each in market.instruments if each.legs][:3]
        self.outrights = outrights
        self.tick = market.engine.rules.market.books[outrights[0].symbol_index].ticks.at(1_000_000)
        self.acks, self.fills, self.seen = [], [], Counter()
        self.traded = Counter()
        sender = market.sender(MAKER, self.contract.symbol_index)
        market.send(SignIn(**sender, notified=sender["session"]))

    def price(self, instrument):
        return (0 if instrument.legs else 1_000_000) + self.random.randint(-3, 3) * self.tick

    def step(self):
        acts = (self.order, self.stop, self.amend, self.cancel, self.quote, self.bust, self.purge, self.limit)
        [act] = self.random.choices(acts, (20, 2, 4, 3, 5, 1, 0.5, 1.5))
        events = act() or []
        self.acks += [each for each in of_type(Ack, events) if not each.terms.is_quote]
        self.fills += of_type(Fill, events)
        for event in events:
            self.seen[f"kill {event.reason}" if isinstance(event, Kill) else type(event).__name__] += 1
            if isinstance(event, Fill):
                self.seen["legs"] += bool(event.legs)
                self.seen["quote"] += event.terms.is_quote
                self.seen["stop"] += event.terms.options.stop_price is not None
                for leg in event.legs or [None]:
                    self.count(event, leg, 1)
            elif isinstance(event, TradeBust):
                self.count(event.fill, event.leg, -1)

    def count(self, fill, leg, sign):
        side, lots = (leg.side, leg.quantity) if leg else (fill.terms.side, fill.quantity)
        self.traded[fill.terms.firm] += sign * (lots if side == BUY else -lots)

    def order(self, instrument=None, **terms):
        pick = self.random.choice
        instrument = instrument or pick(self.instruments)
        terms = {"firm": pick(FIRMS), "time_in_force": pick((0, 0, 0, 3))} | terms
        lots = self.random.randint(1, 20)
        return self.market.order(
            instrument.symbol_index, pick((BUY, SELL)), lots, self.price(instrument), **terms
        )

    def stop(self):
        options = OrderOptions(stop_price=self.price(self.outrights[0]), triggered_time_in_force=0)
        return self.order(self.outrights[0], order_type=STOP_LIMIT, time_in_force=0, options=options)

    def amend(self):
        if self.acks:
            ack = self.random.choice(self.acks[-12:])
            price = ack.terms.price + self.random.randint(-1, 1) * self.tick
            return self.market.amend(ack, self.random.randint(1, 25), price)
        return None

    def cancel(self):
        return self.market.cancel(self.random.choice(self.acks[-12:])) if self.acks else None

    def quote(self):
        entries = []
        for each in self.random.sample(self.outrights, 2):
            bid, (bid_size, offer_size) = self.price(each), self.random.choices((None, 0, 5, 15), k=2)
            entries.append(QuoteEntry(bid_size, bid, offer_size, bid + self.tick, each.symbol_index, 1))
        terms = {"account_type": 6, "trading_capacity": 1, "lp_role": 1, "investment_code": 1}
        return self.market.send(Quotes(**self.market.sender(MAKER, None), entries=entries, **terms))

    def bust(self):
        if self.fills:
            fill = self.fills.pop(self.random.randrange(len(self.fills)))
            execution = self.market.engine.rules.executions.today[fill.execution_id]
            if not execution.busted:
                return self.market.send(BustTrade(fill.terms.symbol_index, fill.execution_id))
        return None

    def purge(self):
        sender = self.market.sender(self.random.choice(FIRMS), self.contract.symbol_index)
        return self.market.send(MassCancel(**sender))

    def limit(self):
        random = self.random
        command = Command(
            kind=ControlKind.EXPOSURE_LIMIT,
            active=True,
            target=Target(random.choice(FIRMS)),
            contract=self.contract.symbol_index,
            long_limit=random.randint(20, 300),
            short_limit=random.randint(20, 300),
            action=random.choice((1, 3, 3)),
            thresholds=((40, 0), (85, random.randint(0, 2))),
        )
        return self.market.send(ActAsRiskManager("00003001", command))

    def recount(self, firm):
        exposure = {BUY: self.traded[firm], SELL: -self.traded[firm]}
        for book in self.market.engine.rules.market.books_under(self.contract.symbol_index):
            for side in (BUY, SELL):
                orders = [order for level in book.side(side) for order in level.orders()]
                lots = sum(order.leaves for order in orders if order.terms.firm == firm)
                for leg in book.instrument.legs:
                    exposure[leg.side if side == BUY else BUY + SELL - leg.side] += lots * leg.ratio
                if not book.instrument.legs:
                    exposure[side] += lots
        return exposure


@pytest.mark.parametrize(("product", "special"), [("FCE", "quote"), ("FIB", "stop"), ("EBM", "kill 43")])
def test_the_running_exposure_equals_a_recount(product, special):
    run = Run(product, seed=1)

    for step in range(800):
        run.step()
        for watch in run.market.engine.risk_guard.breaches:
            firm, limit = watch.control.scope.target.firm, watch.control.exposure_limit
            expected = run.recount(firm)
            assert {side: watch.exposure.on(side) for side in (BUY, SELL)} == expected, step
            if not watch.blocked:
                for side, most in ((BUY, limit.long), (SELL, limit.short)):
                    steps = [(0, 0), *limit.thresholds, (100, limit.action)]
                    due = [action for percent, action in steps if expected[side] > most * percent / 100]
                    assert watch.actions[side] == (due or [0])[-1], step

    assert all(run.seen[each] for each in ("legs", "TradeBust", "ExposureAlert", special)), run.seen
