"""One market maker moves both sides of its quotes in 2,000 option series, 30 entries a message."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import cycle, islice

from benchmarks.counters import QuoteAcks, SbeCounter
from benchmarks.figures import Figure
from benchmarks.harness import instruments, served, session
from optiq_sim.testkit import Instrument, Quote, Quotes, SignIn

SERIES = 2000
ENTRIES = 30
TICK = Decimal("0.1")
MARKET = "[contracts.PXA]\nstrikes = { interval = 5, each_side = 125 }\n"


def _quotes(options: Sequence[Instrument]) -> Iterator[Quote]:
    for shift in cycle(range(3)):
        for option in options:
            assert option.reference_price is not None
            bid = (max(option.reference_price // TICK - 10, 1) + shift) * TICK
            yield Quote(option, 10, bid, 10, bid + 20 * TICK)


def measure(scale: float) -> Iterator[Figure]:
    with served(market=MARKET) as process, session(process, "00002001", "IDD", "sbe") as load:
        options = instruments(process, "PXA")[:SERIES]
        load.pipeline(load.encode([SignIn(contract=options[0].contract)]), SbeCounter("MMSignInAck"))
        entries, acks = _quotes(options), QuoteAcks()
        messages = (Quotes(entries=tuple(islice(entries, ENTRIES))) for _ in range(int(4000 * scale) + 1))
        yield from load.throughput(
            load.encode(messages), acks, at_least=60_000, unit="side", each=2 * ENTRIES
        )
        acks.check()
