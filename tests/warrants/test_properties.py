"""Random days on one warrant, watched by an observer that knows only the provider's messages."""

from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from optiq_sim.engine.events import Ack, BooksChanged, Fill, Kill, MarketNotice, RequestAck, Trade
from optiq_sim.engine.hybrid.events import RequestForExecution
from optiq_sim.engine.hybrid.requests import KnockIn, ProviderAction
from optiq_sim.engine.operations.requests import CancelOrders, Reopen, SuspendInstrument
from optiq_sim.engine.quoting.events import QuoteAck
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.vocabulary import AckType
from tests.support.engine import BUY, SELL, of_type
from tests.warrants.rig import CENT, Warrant

FIRMS = ("00001001", "00001002", "00001004")
SEEDS = 8


class Observer:
    def __init__(self, warrant, seen):
        self.warrant, self.seen = warrant, seen
        self.quotes, self.held = {}, {}  # side: [price, quantity]
        self.only = None  # the provider's one side
        self.deadline = None

    def bounds(self):
        bid, offer = (self.quotes.get(side, [None])[0] for side in (BUY, SELL))
        if self.only == BUY and bid:
            offer = bid + CENT * (2 if bid < 10 * CENT else 4 if bid < 20 * CENT else 6)
        bid = CENT if self.only == SELL else bid
        return (bid, offer) if bid and offer else None

    def release(self):
        self.deadline = None
        self.place(self.held)
        self.held = {}

    def place(self, sides):
        self.quotes = {side: quote for side, quote in (self.quotes | sides).items() if quote[1]}
        if len(self.quotes) == 2:
            self.only = None

    def watch(self, events):
        if self.deadline is not None and self.warrant.now >= self.deadline:
            self.seen["expired"] += 1
            self.release()
        checked = set()
        for event in events:
            if isinstance(event, QuoteAck):
                self.on_quote(event)
            elif isinstance(event, RequestForExecution):
                assert self.deadline is None
                self.deadline = event.time + round(self.warrant.contract.warrant.rfe_seconds * 1e9)
            elif isinstance(event, RequestAck):
                self.only = {AckType.BID_ONLY: BUY, AckType.OFFER_ONLY: SELL}.get(event.ack_type)
            elif isinstance(event, Kill) and event.terms.is_quote:
                del self.quotes[event.terms.side]
                self.held, self.deadline = {}, None
            elif isinstance(event, Ack):
                self.seen[f"ack {event.ack_type:d}"] += 1
            elif isinstance(event, Fill):
                self.on_fill(event, first=event.execution_id not in checked)
                checked.add(event.execution_id)

    def on_quote(self, ack):
        (asked,), (answer,) = ack.request.entries, ack.entries
        sides = {BUY: [asked.bid_price, asked.bid_size]} if answer.bid_revision is not None else {}
        sides |= {SELL: [asked.offer_price, asked.offer_size]} if answer.offer_revision is not None else {}
        if self.deadline is None:
            self.place(sides)
            return
        self.held |= sides
        answered = ack.request.rfe_answer and not (answer.bid_refusal or answer.offer_refusal)
        self.seen["answered" if answered else "held"] += 1
        if answered:
            self.release()

    def on_fill(self, fill, first):
        terms = fill.terms
        if first:
            assert self.deadline is None, "a trade while a request for execution is pending"
            assert self.bounds() is not None, "a trade while the provider is absent"
            low, high = self.bounds()
            assert low <= fill.price <= high, "a trade outside the provider's quotes"
            self.seen[f"trade while {self.only}"] += 1
        if terms.price is not None:
            assert fill.price <= terms.price if terms.side == BUY else fill.price >= terms.price
        if terms.is_quote:
            price, quantity = self.quotes[terms.side]
            assert (fill.price, fill.leaves) == (price, quantity - fill.quantity)
            self.place({terms.side: [price, fill.leaves]})


class Levels:
    """The depth as the feed tells it: (side, price) to (quantity, orders, whether it is the provider's)."""

    def __init__(self):
        self.levels = {}

    def watch(self, events):
        for event in of_type((BooksChanged, MarketNotice), events):
            for kind, _, orders, price, quantity in getattr(event, "depth", None) or getattr(
                event, "updates", ()
            ):
                if kind in (3, 4, 5, 6, 58, 59, 60, 61):
                    key = (BUY if kind in (3, 5, 58, 60) else SELL, price)
                    assert (key in self.levels) == (kind in (5, 6, 60, 61))
                    self.levels[key] = (quantity, orders, kind >= 58)
                    if not quantity:
                        del self.levels[key]


def random_quote(random, warrant, observer):
    bid, answer = random.randint(8, 22), random.random() < 0.4
    sides = [random.randint(1, 60), bid, random.randint(1, 60), bid + random.randint(1, 6)]
    for start, side in ((0, BUY), (2, SELL)):
        if random.random() < (0.95 if observer.only not in (None, side) else 0.08):
            sides[start : start + 2] = random.choice((None, None, 0)), None
    return warrant.quote(*sides, rfe_answer=answer)


def random_order(random, warrant):
    cents, style = random.randint(6, 28), random.random()
    extra = {"peak": 3} if style < 0.15 else {"stop": random.randint(6, 28)} if style < 0.3 else {}
    price = None if style > 0.9 or 0.15 < style < 0.2 else cents
    return warrant.enter(
        random.choice((BUY, SELL)), random.randint(3, 20), price, firm=random.choice(FIRMS), **extra
    )


def random_change(random, warrant):
    orders = [order for order in warrant.inspector.orders(warrant.index) if not order.terms.is_quote]
    if not orders:
        return []
    order = random.choice(orders)
    if random.random() < 0.6:
        return warrant.cancel(order)
    price = order.terms.price and random.choice((order.terms.price, random.randint(6, 28) * CENT))
    return warrant.amend(order, random.randint(3, 25), price)


def random_interruption(random, warrant, observer):
    """Each step is a list of events."""
    choice = random.random()
    if choice < 0.5:
        yield warrant.mass_cancel() if choice < 0.3 else warrant.send(CancelOrders(warrant.index))
        yield warrant.command(random.choice((ProviderAction.BID_ONLY, ProviderAction.OFFER_ONLY)))
    elif choice < 0.7:
        yield warrant.command(ProviderAction.KNOCK_OUT)
        yield warrant.send(KnockIn(warrant.index))
    else:
        observer.release()
        yield warrant.send(SuspendInstrument(warrant.index))
        yield (events := random_order(random, warrant))
        assert not of_type(Trade, events)
        with suppress(ImpossibleOperation):
            yield warrant.send(Reopen(warrant.index))


def random_steps(random, warrant, observer, count):
    for _ in range(count):
        choice = random.random()
        if choice < 0.35:
            yield random_quote(random, warrant, observer)
        elif choice < 0.65:
            yield random_order(random, warrant)
        elif choice < 0.85:
            yield random_change(random, warrant)
        elif choice < 0.96:
            yield warrant.wait(random.choice((0.2, 0.6, 3)))
        else:
            yield from random_interruption(random, warrant, observer)


@pytest.mark.parametrize("product", ["W0", "W1", "W2"])
def test_nothing_trades_without_the_provider_outside_its_quotes_or_during_a_request(product):
    seen = Counter()
    for seed in range(SEEDS):
        warrant, feed = Warrant(product), Levels()
        warrant.published.apply = feed.watch
        observer = Observer(warrant, seen)
        for events in random_steps(Random(seed), warrant, observer, 500):
            observer.watch(events)
            providers = {(side, price) for side, (price, _) in observer.quotes.items()}
            depth = warrant.depth(warrant.index)
            assert feed.levels == {key: (*level, key in providers) for key, level in depth.items()}
            view = warrant.engine.warrants.view(warrant.index)
            assert (view.bounds, view.awaits_provider) == (observer.bounds(), observer.deadline is not None)
            if warrant.inspector.instrument(warrant.index).state == 7 and not view.awaits_provider:
                assert not _crossed(depth)
    wanted = ["trade while None", "trade while 1", "trade while 2", "ack 3", "ack 5"]
    assert all(seen[each] > 5 for each in wanted + ["held", "answered", "expired"] * (product != "W0")), seen


def _crossed(depth):
    bids = [10**9 if price is None else price for side, price in depth if side == BUY]
    offers = [price or 0 for side, price in depth if side == SELL]
    return bids and offers and max(bids) >= min(offers)
