"""A quote that is alone in its book takes a short way, which members must not be able to tell."""

from collections import defaultdict
from dataclasses import replace
from random import Random

import pytest

from optiq_sim.engine.events import Ack, BooksChanged
from optiq_sim.engine.hybrid import quoting
from optiq_sim.engine.hybrid.requests import ProviderAction
from optiq_sim.engine.quoting.requests import QuoteEntry
from optiq_sim.engine.requests import Clearing, SessionId, SessionLost
from tests.support.engine import BUY, SELL
from tests.warrants.rig import CENT, Warrant

FIRST = 3_000_000
INDEXES = range(FIRST, FIRST + 3)
MARKET = f'[warrants.X]\nlike = "W0"\ncount = 3\nsymbol_index = {FIRST}\nlot_size = 5\nrfe_seconds = '
BLOCKS = [{"execution_code": 2}, {"clearing": Clearing(account="B")}, {"rfe_answer": True}, {"mifid": 4}]


def random_entry(random, symbol_index):
    bid = random.randint(46, 50) * CENT
    fields = [random.choice((5, 10)), bid, random.choice((5, 10)), bid + random.randint(1, 2) * CENT]
    if random.random() < 0.15:
        fields[random.randrange(4)] = random.choice((None, 0, 7, bid, bid + 5, 10**8, 10**16))
    return QuoteEntry(*fields, symbol_index, 4 if random.random() < 0.02 else 1)


def random_step(random, warrant):
    choice, warrant.index = random.random(), random.choice(INDEXES)
    if choice < 0.75:
        entries = [random_entry(random, each) for each in random.choices(INDEXES, k=random.randint(1, 4))]
        return warrant.quotes(*entries, **random.choice(BLOCKS) if random.random() < 0.1 else {})
    if choice < 0.83:
        stop = random.randint(45, 53) if random.random() < 0.2 else None
        return warrant.enter(random.choice((BUY, SELL)), 5, random.randint(44, 54), stop=stop)
    if choice < 0.93:
        return warrant.mass_cancel("00001001")
    if choice < 0.98:
        return warrant.wait(0.6)
    if choice < 0.99:
        return warrant.send(SessionLost(SessionId(200104, 40)))
    return warrant.mass_cancel() + warrant.command(ProviderAction.BID_ONLY)


def day(seed, rfe_seconds):
    """What members are told, each warrant's updates, and its books, all in order."""
    random, warrant = Random(seed), Warrant("X-1", MARKET + rfe_seconds)
    events, told = [], defaultdict(list)
    warrant.published.apply = events.extend
    for _ in range(400):
        random_step(random, warrant)
        told["books"].append([warrant.depth(each) for each in INDEXES])
    # Read only now, so that a later change to the terms in a report would show.
    for event in events:
        if isinstance(event, BooksChanged):
            for part in ("trades", "best", "depth"):
                for update in getattr(event, part):
                    told[part, update[1]].append(update)
        else:
            # The short way draws no priority numbers, which only have to rise.
            told["reports"].append(repr(replace(event, priority=None) if isinstance(event, Ack) else event))
    return told


@pytest.mark.parametrize(("seed", "rfe_seconds"), [(1, "0"), (2, "0"), (3, "0.6"), (4, "0.6")])
def test_the_short_way_tells_what_the_long_way_does(monkeypatch, seed, rfe_seconds):
    short_way, taken = quoting._replace_lone_quotes, []
    monkeypatch.setattr(
        quoting, "_replace_lone_quotes", lambda *given: taken.append(short_way(*given)) or taken[-1]
    )
    quick = day(seed, rfe_seconds)
    monkeypatch.setattr(quoting, "_replace_lone_quotes", lambda *_: None)

    assert sum(map(bool, taken)) > 50
    assert quick == day(seed, rfe_seconds)
