"""One liquidity provider moves both sides of 10,000 warrants, 150 to a message, with market data on."""

import random
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import cycle, islice

from benchmarks.counters import QuoteAcks
from benchmarks.figures import Figure
from benchmarks.harness import instruments, served, session
from optiq_sim.testkit import Instrument
from optiq_sim.testkit.messages.quoting import Quote, Quotes

WARRANTS = 10_000
ENTRIES = 150
MARKET = f"""
[warrants.MANY]
count = {WARRANTS}
underlying = "PARIS40"
price = 0.50
provider = "00002001"
rfe_seconds = 0.6
"""
TICK = Decimal("0.01")


def _messages(warrants: Sequence[Instrument], seed: int = 1) -> Iterator[Quotes]:
    """Every entry changes both prices, which is the most work that a quote can make for the feed."""
    dice, turns = random.Random(seed), cycle(warrants)
    ticks = dict.fromkeys((warrant.symbol_index for warrant in warrants), 5000)
    while True:
        entries = []
        for warrant in islice(turns, ENTRIES):
            bid = ticks[warrant.symbol_index] = ticks[warrant.symbol_index] + dice.choice((-1, 1))
            size = dice.randint(1, 50) * 100
            entries.append(Quote(warrant, size, bid * TICK, size, (bid + 2) * TICK))
        yield Quotes(entries=tuple(entries))


def measure(scale: float) -> Iterator[Figure]:
    with served(market=MARKET, segments=["SP"]) as process:
        listed = [each for each in instruments(process, None) if each.product.startswith("MANY-")]
        messages, acks = _messages(listed), QuoteAcks()
        with session(process, "00002001", "SP", "sbe") as load:
            opening = load.encode(islice(messages, WARRANTS // ENTRIES + 1))
            moves = load.encode(islice(messages, int(1000 * scale) + 1))
            yield from load.throughput(opening, acks, unit="first side", each=2 * ENTRIES)
            yield from load.throughput(moves, acks, at_least=60_000, unit="side", each=2 * ENTRIES)
        acks.check()
