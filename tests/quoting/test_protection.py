from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from optiq_sim.engine.events import Fill, Kill, Reject
from optiq_sim.engine.operations.requests import MoveUnderlying, SetPhase
from optiq_sim.engine.quoting.events import ProtectionAck, QuoteAck
from optiq_sim.reference.vocabulary import BookState
from tests.quoting.maker import ADJUST, DELTA, GET, IGNORE, PULL, VOLUME, Maker
from tests.support.engine import BUY, SELL, Partition, of_type

BID, OFFER = 749_900, 750_100


@pytest.fixture
def fce():
    return Partition("FCE")


def front(partition, place=0):
    return partition.instruments[place].symbol_index


def notices(events):
    return [
        (ack.cause, *((state.position, state.breached) for state in ack.protections))
        for ack in of_type(ProtectionAck, events)
    ]


def test_the_check_waits_for_the_whole_incoming_order(fce):
    maker = Maker(fce)
    maker.protect((VOLUME, 10, PULL))
    maker.quote((front(fce), 2, BID, 2, OFFER))
    maker.order(front(fce), BUY, 3, BID - 50)

    events = fce.order(front(fce), SELL, 5, BID - 50)

    assert [fill.quantity for fill in of_type(Fill, events) if fill.terms.firm == maker.firm] == [2, 3]
    assert notices(events) == [(1, (20, False)), (5, (50, True))]
    assert [kill.reason for kill in of_type(Kill, events)] == [23]


def test_a_breach_pulls_only_its_own_short_code_and_the_rest_of_its_message(fce):
    maker, other = Maker(fce), Maker(fce, code=2)
    maker.protect((VOLUME, 5, PULL))
    other.quote((front(fce), 1, BID, 1, OFFER), (front(fce, 1), 1, BID, 1, OFFER))

    events = maker.quote((front(fce), 1, OFFER, None, None), (front(fce, 1), 1, OFFER, None, None))

    assert {fill.terms.symbol_index for fill in of_type(Fill, events)} == {front(fce)}
    assert [kill.terms.symbol_index for kill in of_type(Kill, events)] == [front(fce, 1)]
    assert (maker.desk().live_sides, other.desk().live_sides) == (0, 3)


def test_ignore_notifies_and_pulls_nothing(fce):
    maker = Maker(fce)
    maker.protect((DELTA, 10, IGNORE))
    maker.quote((front(fce), 5, BID, 5, OFFER))
    assert notices(fce.order(front(fce), BUY, 2, OFFER)) == [(1, (-20, True))]
    assert maker.desk().live_sides == 2


@pytest.mark.parametrize("before", [(VOLUME, 100, PULL), (VOLUME, 10, IGNORE)])
def test_a_change_that_puts_it_in_breach_acts_on_the_next_trade(fce, before):
    maker = Maker(fce)
    maker.protect(before)
    maker.quote((front(fce), 5, BID, 5, OFFER))
    fce.order(front(fce), BUY, 2, OFFER)
    assert notices(maker.protect((VOLUME, 10, PULL), command=ADJUST)) == [(2, (20, False))]
    assert not maker.desk().pulled
    assert notices(fce.order(front(fce), BUY, 1, OFFER)) == [(5, (30, True))]


@pytest.mark.parametrize("remedy", [(VOLUME, 20, PULL), (VOLUME, 10, IGNORE), (VOLUME, 0, PULL)])
def test_a_higher_limit_ignore_or_no_limit_lifts_a_breach(fce, remedy):
    maker = Maker(fce)
    maker.protect((VOLUME, 10, PULL))
    maker.quote((front(fce), 5, BID, 5, OFFER))
    fce.order(front(fce), BUY, 2, OFFER)
    assert maker.desk().pulled
    maker.protect(remedy, command=ADJUST)
    maker.quote((front(fce), 5, BID, 5, OFFER))
    assert maker.desk().live_sides == 2


def test_a_bad_request_changes_nothing():
    maker = Maker(Partition("FCE", '[contracts.FCE.market_making]\nprotections = ["volume"]'))
    for events, reason in [
        (maker.protect(), "bad_group_count"),
        (maker.protect((VOLUME, None, PULL)), "missing_protection_terms"),
        (maker.protect((VOLUME, 5, None)), "missing_protection_terms"),
        (maker.protect((VOLUME, 5, PULL), (VOLUME, 6, PULL)), "protection_repeated"),
        (maker.protect((VOLUME, 5, PULL), (DELTA, 5, PULL)), "protection_not_offered"),
        (maker.protect((VOLUME, 5, PULL), command=ADJUST), "protection_not_set"),
    ]:
        assert [reject.refusal.reason.name for reject in of_type(Reject, events)] == [reason]
    assert notices(maker.protect(command=GET)) == [(2,)]


class RandomMarket:
    """Four short codes of two firms, in three outrights, with others' orders in any spreads between them."""

    def __init__(self, product, seed):
        self.dice, self.partition = Random(seed), Partition(product)
        partition = self.partition
        self.makers = [Maker(partition, firm, code) for firm in ("00002001", "00002002") for code in (1, 2)]
        self.unit = int(partition.contract.lot_multiplier)
        self.spreads = [each.symbol_index for each in partition.instruments if each.legs]
        first = 0 if self.spreads else len(partition.instruments) // 2
        indexes = [each.symbol_index for each in partition.instruments[first : first + 3]]
        self.books = {index: partition.engine.rules.market.books[index] for index in indexes}
        self.centres = {index: partition.inspector.instrument(index).reference_price for index in indexes}
        self.trades = {}  # for each maker: signed units and the delta of each trade since its last Set
        for maker in self.makers:
            self.protect(maker)

    def price(self, index):
        return 50 * (self.centres[index] // 50 + self.dice.randint(-2, 2))

    def entry(self):
        dice, sizes = self.dice, [None, 0, 3, 5, 8]
        bid = self.price(index := dice.choice([*self.books]))
        return index, dice.choice(sizes), bid, dice.choice(sizes), bid + 50 * dice.randint(0, 3)

    def protect(self, maker):
        self.trades[maker] = []
        action = self.dice.choice((IGNORE, PULL))
        return maker.protect((DELTA, 9 * self.unit, action), (VOLUME, 30 * self.unit, PULL))

    def act(self):
        dice, partition = self.dice, self.partition
        maker, index, roll = dice.choice(self.makers), dice.choice([*self.books]), dice.random()
        order = index, dice.choice((BUY, SELL)), dice.randint(1, 9), self.price(index)
        if roll < 0.5:
            return maker.quote(*(self.entry() for _ in range(dice.randint(1, 3))))
        if roll < 0.6:
            return maker.order(*order)
        if roll < 0.7 and self.spreads:
            return partition.order(dice.choice(self.spreads), *order[1:3], 50 * dice.randint(-2, 2))
        if roll < 0.87:
            return partition.order(*order, firm=maker.firm)
        if roll < 0.93:
            return self.protect(maker)
        if roll < 0.96:
            underlying = partition.contract.underlying
            return partition.send(
                MoveUnderlying(underlying.name, price=underlying.price + dice.randint(-1, 1))
            )
        state = dice.choice((BookState.CALL, BookState.CONTINUOUS, BookState.CONTINUOUS))
        return partition.send(SetPhase(partition.contract.symbol_index, state))

    def note(self, fill):
        terms = fill.terms
        assert replace(terms) == terms  # no field of a quote side is left unset
        rules = self.partition.engine.rules
        delta = rules.fair_values.of(rules.market.books[terms.symbol_index]).delta
        units = fill.quantity * self.unit * (1 if terms.side == BUY else -1)
        for maker in self.makers:
            if (terms.firm, terms.execution_code, terms.account_type) == (maker.firm, maker.code, 6):
                self.trades[maker].append((units, delta))


@pytest.mark.parametrize(("product", "seed"), [("FCE", 1), ("PXA", 2), ("ASL", 3), ("EBM", 4)])
def test_positions_and_books_equal_a_recount_from_scratch(product, seed):
    market, seen = RandomMarket(product, seed), Counter()
    for _ in range(500):
        events = market.act()
        seen.update(type(event) for event in events)
        for fill in of_type(Fill, events):
            market.note(fill)
        for maker, trades in market.trades.items():
            desk = maker.desk()
            assert [state.position for state in desk.protections] == [
                round(sum(units * delta for units, delta in trades)),
                sum(abs(units) for units, _ in trades),
            ]
            assert not (desk.pulled and desk.live_sides)
        for index, book in market.books.items():
            assert market.partition.published.depth[index] == market.partition.depth(index)
            assert all(order.level is not None for order in book.live_orders())
            quotes = [order.terms for order in book.live_orders() if order.terms.is_quote]
            assert len({(each.firm, each.execution_code, each.side) for each in quotes}) == len(quotes)
            bid, offer = book.bids.best, book.offers.best
            assert not (book.trading and bid and offer) or bid.price < offer.price
    assert min(seen[kind] for kind in (QuoteAck, Fill, Kill, ProtectionAck)) > 10
