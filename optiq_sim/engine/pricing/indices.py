"""Index levels on the feed."""

from datetime import time
from functools import partial

from optiq_sim.engine.events import IndexLevel
from optiq_sim.engine.market import Market
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.timers import Timer
from optiq_sim.engine.vocabulary import IndexLevelType

_INDEX = "I"
_CLOSES_AT = time(18)


class Indices:
    def __init__(self, market: Market, underlyings: Underlyings) -> None:
        self.market = market
        self._interval_seconds = market.reference.settings.feed.index_seconds
        # Of the partitions that trade an index, the one with its first contract speaks for it.
        homes = {
            each.underlying.name: each.partition for each in reversed(market.reference.contracts.values())
        }
        self._indices = [
            each
            for name, each in underlyings.markets.items()
            if each.underlying.type == _INDEX and homes.get(name) == market.partition
        ]
        self._running: dict[UnderlyingMarket, Timer | None] = {}  # today's indices that have not closed
        market.day_stages.on_start.append(self._start_day)
        market.day_stages.on_standing_data.append(self._publish_previous_closes)
        market.day_stages.on_end.append(self._close)
        underlyings.on_trade.append(self._publish)

    def _start_day(self) -> None:
        self._running = dict.fromkeys(self._indices)
        if self.market.timetable and self._indices:
            self.market.timers.at(self.market.instant(_CLOSES_AT), self._close)

    def _publish_previous_closes(self) -> None:
        for index in self._indices:
            self._emit(index, IndexLevelType.CLOSING)

    def _publish(self, index: UnderlyingMarket) -> None:
        if index not in self._running:
            return
        timer = self._running[index]
        if timer is not None:
            timer.cancel()
        self._emit(index, IndexLevelType.OPENING if timer is None else IndexLevelType.REAL_TIME)
        self._running[index] = self.market.after(self._interval_seconds, partial(self._publish, index))

    def _close(self) -> None:
        for index in self._running:
            self._emit(index, IndexLevelType.CLOSING)
        self._running = {}

    def _emit(self, index: UnderlyingMarket, level_type: IndexLevelType) -> None:
        level, previous = index.scaled(index.price), index.scaled(index.previous_close)
        self.market.emit(IndexLevel(self.market.now, index.underlying, level, previous, level_type))
