"""One market maker moves both sides of its quotes in 2,000 option series, 30 entries a message."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import cycle, islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Figure, SbeCounter, instruments, served, session
from optiq_sim.testkit import Instrument, KitError, Quote, Quotes, SignIn

SERIES = 2000
ENTRIES = 30
TICK = Decimal("0.1")
MARKET = "[contracts.PXA]\nstrikes = { interval = 5, each_side = 125 }\n"


class AcceptedQuotes(SbeCounter):
    """A refused side costs the exchange less, so it must not pass for work done."""

    def __init__(self) -> None:
        super().__init__("QuoteAck")
        self.frames: list[bytes] = []

    def count(self, data: bytes) -> int:
        self.frames.append(data)
        return super().count(data)

    def check(self) -> None:
        for frame in self._splitter.feed(b"".join(self.frames)):
            for entry in getattr(self._schema.decode(frame), "QuoteAcks", ()):
                if entry.bidErrorCode or entry.offerErrorCode:
                    raise KitError(f"the exchange refused a quote: {entry!r}")


def _quotes(options: Sequence[Instrument]) -> Iterator[Quote]:
    for shift in cycle(range(3)):
        for option in options:
            assert option.reference_price is not None
            bid = (max(option.reference_price // TICK - 10, 1) + shift) * TICK
            yield Quote(option, 10, bid, 10, bid + 20 * TICK)


def measure(scale: float) -> Iterator[Figure]:
    with TemporaryDirectory() as folder:
        market = Path(folder, "market.toml")
        market.write_text(MARKET)
        with served("--config", str(market)) as process, session(process, "00002001", "IDD", "sbe") as load:
            options = instruments(process, "PXA")[:SERIES]
            load.round_trip(load.encode([SignIn(contract=options[0].contract)]), SbeCounter("MMSignInAck"))
            entries, counter = _quotes(options), AcceptedQuotes()
            messages = (Quotes(entries=tuple(islice(entries, ENTRIES))) for _ in range(int(4000 * scale) + 1))
            yield from load.throughput(
                load.encode(messages), counter, at_least=60_000, unit="side", each=2 * ENTRIES
            )
            counter.check()
