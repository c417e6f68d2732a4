"""Statistics (1009)."""

from collections import defaultdict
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
        self._figures: defaultdict[int, dict[int, int | None]] = defaultdict(dict)

    def handlers(self) -> Handlers:
        return {StatisticsChanged: self._on_statistics}

    def _on_statistics(self, event: StatisticsChanged) -> None:
        figures = event.figures
        if self._withheld:
            figures = [figure for figure in figures if figure[0] not in self._withheld]
        if figures:
            self._figures[event.symbol_index].update(figures)
            frame = self._encode(rebroadcastIndicator=0, symbolIndex=event.symbol_index, NewStats=figures)
            self.out.send(frame, MESSAGE, self._outlets)

    def image(self, pack: str, now: int) -> Image:
        if pack != REFT:
            return ()
        cut = zip(list(self._figures), list(map(dict.copy, self._figures.values())), strict=True)
        return (
            (MESSAGE, self._encode(symbolIndex=symbol_index, NewStats=sorted(figures.items())))
            for symbol_index, figures in cut
        )

    def forget(self, symbol_index: int) -> None:
        self._figures.pop(symbol_index, None)
