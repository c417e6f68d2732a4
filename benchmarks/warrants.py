"""One liquidity provider moves both sides of 10,000 warrants, 150 to a message, with market data on."""

import random
import time
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Figure, SbeCounter, instruments, served, session
from optiq_sim.testkit import Instrument, KitError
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


class _QuoteAcks(SbeCounter):
    """Also raises on a refused side, which would be quicker than a quote that is taken."""

    def __init__(self) -> None:
        super().__init__("QuoteAck")
        self._received: list[bytes] = []

    def count(self, data: bytes) -> int:
        self._received.append(data)
        return super().count(data)

    def check(self) -> None:
        for frame in self._splitter.feed(b"".join(self._received)):
            for entry in self._schema.decode(frame).QuoteAcks if frame[4] == self._answer else ():
                if entry.bidErrorCode or entry.offerErrorCode:
                    raise KitError(f"the exchange refused a quote: {entry!r}")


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
    with TemporaryDirectory() as folder:
        config = Path(folder, "warrants.toml")
        config.write_text(MARKET)
        started = time.perf_counter()
        with served("--config", str(config), "--segment", "SP") as process:
            yield Figure("ready after", time.perf_counter() - started, "s", at_most=5)
            listed = [each for each in instruments(process, None) if each.product.startswith("MANY-")]
            messages, answers = _messages(listed), _QuoteAcks()
            with session(process, "00002001", "SP", "sbe") as load:
                opening = load.encode(islice(messages, WARRANTS // ENTRIES + 1))
                moves = load.encode(islice(messages, int(1000 * scale) + 1))
                yield from load.throughput(
                    opening, answers, at_least=None, unit="first side", each=2 * ENTRIES
                )
                yield from load.throughput(moves, answers, at_least=60_000, unit="side", each=2 * ENTRIES)
            answers.check()
