"""Random trading in strategies and their legs, held against rules that are worked out afresh."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, product
from math import lcm
from random import Random

import pytest

from optiq_sim.engine.events import Ack, Fill, Trade
from optiq_sim.engine.implieds.requests import ImpliedExecutionRequest
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import OrderOptions
from optiq_sim.engine.strategies.leg_solver import Span, solve
from optiq_sim.reference.vocabulary import BookState
from tests.strategies.rig import Desk, leg
from tests.support.engine import BUY, SELL, of_type

TICK = 25
FOK = 4
NARROW_COLLARS = "[spread_tables.GRAIN_FUTURES]\nrows = [{ spread = 1, collar_multiplier = 3 }]\n"
EDIM = "[contracts.EBM.strategies]\nimplieds = 'edim'\n"
MARKETS = {
    "sim": "",
    "sim in narrow collars": NARROW_COLLARS,
    "sim off tick": "[contracts.EBM.strategies]\nlegs_on_tick = false",
    "sim for strategies only": "[contracts.EBM.strategies]\ncomponent_implieds = false",
    "edim": NARROW_COLLARS + EDIM,
    "edim pro-rata": "[contracts.EBM]\npro_rata_threshold = 1\n" + EDIM,
    "no implieds": "[contracts.EBM.strategies]\nimplieds = 'none'",
}


def weight(part):
    return part.ratio if part.side == BUY else -part.ratio


class Session:
    """Four months, with spreads, a butterfly and a strip, so that routes have ratios and share parents."""

    def __init__(self, config, seed):
        self.desk, self.random = Desk("EBM", config), Random(seed)
        a, b, c, d = months = self.desk.instruments[:4]
        create = self.desk.create
        self.strategies = [create("E", leg(1, near), leg(-1, far)) for near, far in combinations(months, 2)]
        self.strategies += [create("B", leg(1, a), leg(-2, b), leg(1, c)), create("M", leg(1, b), leg(1, d))]
        self.symbols = [month.symbol_index for month in months] + self.strategies
        self.instruments = {symbol: self.desk.view(symbol).instrument for symbol in self.symbols}
        self.seen, self.filled = Counter(), Counter()
        self.rules = self.desk.engine.rules
        self.books = {symbol: self.rules.market.books[symbol] for symbol in self.symbols}
        self.packages = [*self._packages()]

    def step(self):
        desk, random = self.desk, self.random
        action = random.random()
        if action < 0.7 or not (orders := [*desk.inspector.orders()]):
            return self._order(random.choice(self.symbols[:4] + self.symbols))
        order = random.choice(orders)
        symbol = order.instrument.symbol_index
        if action < 0.85:
            return desk.cancel(order)
        if action < 0.91:
            return desk.amend(order, order.terms.quantity + random.randint(-1, 3), self._price(symbol, 0))
        if action < 0.95:
            fields = desk.sender(order.terms.firm, symbol)
            return desk.send(ImpliedExecutionRequest(order_id=order.order_id, **fields))
        return desk.wait(31) + self._operate(symbol)

    def _price(self, symbol, lean):
        reference = self.rules.reference_prices.of(self.books[symbol])
        return (reference // TICK + self.random.randint(-3, 3) + lean) * TICK

    def _order(self, symbol):
        random = self.random
        side, quantity = random.choice((BUY, SELL)), random.randint(1, 7)
        price = None if random.random() < 0.04 else self._price(symbol, -1 if side == BUY else 1)
        terms = random.choice(
            [{}] * 8
            + [{"time_in_force": FOK}, {"options": OrderOptions(min_quantity=random.randint(1, quantity))}]
            + [{"instructions": 1}]
        )
        events = self.desk.order(symbol, side, quantity, price, **terms)
        for ack in of_type(Ack, events):
            traded = sum(fill.quantity for fill in of_type(Fill, events) if fill.order_id == ack.order_id)
            assert traded >= (ack.terms.options.min_quantity or 0)
            assert ack.terms.time_in_force != FOK or traded in (0, quantity)
        return events

    def _operate(self, symbol):
        contract = self.desk.contract.symbol_index
        interrupted = [each for each in self.symbols if self.desk.view(each).state != BookState.CONTINUOUS]
        if interrupted:
            chosen = [
                operations.SetPhase(contract, BookState.CONTINUOUS),
                *map(operations.Reopen, interrupted),
            ]
        else:
            choices = [operations.SetPhase(contract, BookState.CALL), operations.SuspendInstrument(symbol)]
            chosen = [self.random.choice(choices)]
        events = []
        for operation in chosen:
            with suppress(ImpossibleOperation):
                events += self.desk.send(operation)
        return events

    def check_fills(self, events):
        bought = Counter()  # by execution id: each side of every trade must add up to its quantity
        sold = Counter()
        for fill in of_type(Fill, events):
            terms, instrument = fill.terms, self.instruments[fill.terms.symbol_index]
            self.filled[fill.order_id] += fill.quantity
            assert fill.quantity > 0
            assert self.filled[fill.order_id] + fill.leaves == terms.quantity
            assert terms.price is None or (fill.price - terms.price) * (1 if terms.side == BUY else -1) <= 0
            if instrument.legs:
                self._check_legs(fill, instrument)
            for part in fill.legs or [fill]:
                side = terms.side if part is fill else part.side
                (bought if side == BUY else sold)[part.execution_id] += part.quantity
        trades = of_type(Trade, events)
        printed = {trade.execution_id: trade.quantity for trade in trades if not trade.legs}
        assert bought == sold == printed
        self.seen.update("explicit" if len(each.fills) == 2 else "implied" for each in trades if each.legs)
        shared = Counter(part.execution_id for trade in trades for part in trade.legs)
        self.seen["implied against implied"] += sum(count > 1 for count in shared.values())

    def _check_legs(self, fill, strategy):
        total = 0
        for part in strategy.legs:
            entries = [each for each in fill.legs if each.symbol_index == part.instrument.symbol_index]
            assert sum(each.quantity for each in entries) == fill.quantity * part.ratio
            assert {each.side for each in entries} == {BUY if part.side == fill.terms.side else SELL}
            [price] = {each.price for each in entries}
            assert price % TICK == 0 or not strategy.contract.strategies.legs_on_tick
            total += weight(part) * price
        assert total == fill.price

    def _packages(self):
        """For one lot of each strategy on each side, the resting lots that it needs."""
        for symbol, side in product(self.strategies, (BUY, SELL)):
            needs = {(symbol, side): 1}
            for part in self.instruments[symbol].legs:
                needs[part.instrument.symbol_index, SELL if part.side == side else BUY] = part.ratio
            yield needs

    def check_feed(self, implieds_shown):
        published = self.desk.published
        for symbol in self.symbols:
            depth, trading = self.desk.depth(symbol), self.books[symbol].trading
            assert published.depth.get(symbol, {}) == depth
            bid, offer = (published.best.get((symbol, side), (None, 0, 0)) for side in (BUY, SELL))
            for side, (price, quantity, orders) in ((BUY, bid), (SELL, offer)):
                explicit, count = depth.get((side, price), (0, 0))
                assert orders == count
                assert quantity >= explicit if implieds_shown and trading else quantity == explicit
            if trading:
                assert None in (bid[0], offer[0]) or bid[0] < offer[0]


class Search:
    """Everything that the best levels imply, found by brute force. A key is a symbol index and a side."""

    def __init__(self, session):
        self.packages, self.rules = session.packages, session.desk.contract.strategies
        trading = {symbol: book for symbol, book in session.books.items() if book.trading}
        self.collars = {symbol: session.rules.collars.of(book) for symbol, book in trading.items()}
        sides = {(symbol, side): book.side(side) for symbol, book in trading.items() for side in (BUY, SELL)}
        self.tops = {key: side.best for key, side in sides.items() if side.best}
        self.implieds = {key: [] for key in sides}
        for needs in self.packages:
            for place, key in enumerate([*needs] if self.rules.component_implieds else [*needs][:1]):
                self._imply(needs, key, TICK if place and self.rules.legs_on_tick else 1)

    def _imply(self, needs, key, grain):
        parents = {other: lots for other, lots in needs.items() if other != key}
        if self._there(parents):
            worth = self._surplus(parents) // (needs[key] * grain) * grain
            price, side = (worth, BUY) if key[1] == SELL else (-worth, SELL)
            if self._within(key[0], price):
                self.implieds[key[0], side].append((price, needs[key], parents))

    def _within(self, symbol, price):
        return symbol in self.collars and self.collars[symbol][0] <= price <= self.collars[symbol][1]

    def _there(self, needs):
        tops = self.tops
        return all(
            key in tops and tops[key].quantity >= lots and self._within(key[0], tops[key].price)
            for key, lots in needs.items()
        )

    def _surplus(self, needs):
        return sum(self.tops[key].price * (lots if key[1] == BUY else -lots) for key, lots in needs.items())

    def tradable_crosses(self):
        """Every strategy against its legs, and every two strategies through a leg that they share."""
        yield from (needs for needs in self.packages if self._there(needs) and self._surplus(needs) >= 0)
        for symbol in self.collars:
            pairs = product(self.implieds[symbol, BUY], self.implieds[symbol, SELL])
            for (bid, bid_ratio, buyers), (offer, offer_ratio, sellers) in pairs:
                if bid >= offer:
                    unit = lcm(bid_ratio, offer_ratio)
                    needs = Counter({key: lots * unit // bid_ratio for key, lots in buyers.items()})
                    needs.update({key: lots * unit // offer_ratio for key, lots in sellers.items()})
                    if self._there(needs):
                        yield needs

    def best(self, key):
        prices = [implied[0] for implied in self.implieds[key]]
        prices += [self.tops[key].price] if key in self.tops else []
        return (max if key[1] == BUY else min)(prices, default=None)

    def check_best_limits(self, published):
        for symbol in self.collars:
            best = [self.best((symbol, side)) for side in (BUY, SELL)]
            if None in best or best[0] < best[1]:  # an implied that is stuck across the book is not shown
                assert [published.get((symbol, side), [None])[0] for side in (BUY, SELL)] == best


def play(name, seed, steps):
    session, sim = Session(MARKETS[name], seed), name.startswith("sim")
    for _ in range(steps):
        events = session.step()
        session.check_fills(events)
        session.check_feed(implieds_shown=sim)
        if sim:
            search = Search(session)
            assert not [*search.tradable_crosses()]
            if "narrow" not in name:  # where implieds outlive the collars that they were made in
                search.check_best_limits(session.desk.published.best)
    return session.seen


@pytest.mark.parametrize("name", MARKETS)
def test_legs_add_up_quantity_is_conserved_and_sim_leaves_no_cross(name):
    seen = play(name, seed=1, steps=350)

    assert seen["explicit"] > 5
    assert (seen["implied"] > 5) == (name != "no implieds")
    assert (seen["implied against implied"] > 0) == (name.startswith("sim") and "only" not in name)


def test_the_solver_finds_leg_prices_whenever_a_full_search_does():
    random, solved = Random(1), 0
    for _ in range(800):
        spans = []
        for _ in range(random.randint(1, 4)):
            low = random.randint(-6, 6)
            high, ratio = low + random.randint(0, 6), random.choice((1, 1, 2, 3, 5)) * random.choice((1, -1))
            spans.append(Span(ratio, low, high, random.randint(-9, 12), random.choice((1, 1, 2, 3))))
        ranges = [[p for p in range(span.low, span.high + 1) if p % span.grain == 0] for span in spans]
        total = random.randint(-15, 15)
        answers = [
            [*prices]
            for prices in product(*ranges)
            if sum(span.weight * price for span, price in zip(spans, prices, strict=True)) == total
        ]

        assert solve(spans, total) in (answers or [None])
        solved += bool(answers)
    assert solved > 100
