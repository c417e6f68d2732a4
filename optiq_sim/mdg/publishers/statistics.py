"""Statistics (1009)."""

from collections import defaultdict
from itertools import chain, filterfalse
from typing import Final

from optiq_sim.engine.events import StatisticsChanged
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher

MESSAGE: Final = "Statistics"


class Statistics(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._withheld = out.wire.withheld("StatsUpdateType")
        self._outlets = out.on(REFT)
        # By statistic and then symbol index: a few large dicts are far quicker to copy than many small.
        self._values: defaultdict[int, dict[int, int | None]] = defaultdict(dict)

    def handlers(self) -> Handlers:
        return {StatisticsChanged: self._on_statistics}

    def _on_statistics(self, event: StatisticsChanged) -> None:
        figures = event.figures
        if self._withheld:
            figures = [figure for figure in figures if figure[0] not in self._withheld]
        if figures:
            for statistic, value in figures:
                self._values[statistic][event.symbol_index] = value
            frame = self._encode(rebroadcastIndicator=0, symbolIndex=event.symbol_index, NewStats=figures)
            self.out.send(frame, MESSAGE, self._outlets)

    def image(self, pack: str, now: int) -> Image:
        if pack != REFT:
            return ()
        return self._frames({statistic: values.copy() for statistic, values in sorted(self._values.items())})

    def _frames(self, cut: dict[int, dict[int, int | None]]) -> Image:
        seen: set[int] = set()
        for symbol_index in filterfalse(seen.__contains__, chain.from_iterable(cut.values())):
            seen.add(symbol_index)
            figures = [(kind, values[symbol_index]) for kind, values in cut.items() if symbol_index in values]
            yield MESSAGE, self._encode(symbolIndex=symbol_index, NewStats=figures)

    def forget(self, symbol_index: int) -> None:
        for values in self._values.values():
            values.pop(symbol_index, None)
