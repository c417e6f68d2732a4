"""An instrument's prices and volumes: today's, and those that it carries from day to day."""

from collections.abc import Iterable
from typing import Final

from optiq_sim.engine.vocabulary import Statistic

Figures = list[tuple[int, int | None]]

_HIGHS: Final = (Statistic.DAILY_HIGH, Statistic.YEARLY_HIGH, Statistic.LIFETIME_HIGH)
_LOWS: Final = (Statistic.DAILY_LOW, Statistic.YEARLY_LOW, Statistic.LIFETIME_LOW)
_TRADE_COUNT: Final = int(Statistic.TRADE_COUNT)
_LAST: Final = int(Statistic.LAST)
_VARIATION: Final = int(Statistic.VARIATION_FROM_CLOSE)
_TOTAL_VOLUME: Final = int(Statistic.TOTAL_VOLUME)


class Statistics:
    """Each method that adds something returns the figures that it changed."""

    def __init__(self, ratio_decimals: int) -> None:
        self._percent: int = 100 * 10**ratio_decimals
        self.previous_settlement: int | None = None
        self.previous_close: int | None = None  # the official close, or else the settlement price
        self.settlement: int | None = None
        self.earlier_extremes: dict[int, int] = {}  # the yearly and lifetime ones, before today
        self.clear()

    def clear(self) -> None:
        """Forgets today's trades."""
        self.open: int | None = None
        self.last: int | None = None
        self.high = self.low = 0  # meaningful once there is a last price
        self.trade_count = self.price_count = self.volume = self.off_book_volume = self.auction_volume = 0

    def add_trade(self, price: int | None, quantity: int, off_book: bool, auction: bool = False) -> Figures:
        """The price is None where it is not one that the book formed."""
        figures = [] if price is None or price == self.last else self.add_price(price)
        self.trade_count += 1
        self.price_count += price is not None
        self.volume += quantity
        figures.append((_TRADE_COUNT, self.trade_count))
        if auction:
            self.auction_volume += quantity
        if off_book:
            self.off_book_volume += quantity
            figures.append((Statistic.OFF_BOOK_VOLUME, self.off_book_volume))
        figures.append((_TOTAL_VOLUME, self.volume))
        return figures

    def is_first_price(self, price: int, prints: list[int]) -> bool:
        """True for each trade at the opening price within the day's first event, which has made `prints`."""
        return self.price_count == len(prints) and (not prints or price == prints[0])

    def add_price(self, price: int) -> Figures:
        figures: Figures = []
        first = self.last is None
        if first or price > self.high:
            self.high = price
            figures += [
                (kind, price) for kind in _HIGHS if price > self.earlier_extremes.get(kind, price - 1)
            ]
        if first or price < self.low:
            self.low = price
            figures += [(kind, price) for kind in _LOWS if price < self.earlier_extremes.get(kind, price + 1)]
        if first:
            self.open = price
            figures.append((Statistic.OPEN, price))
        self.last = price
        figures.append((_LAST, price))
        if self.previous_close:
            figures.append((_VARIATION, self._variation(price)))
        return figures

    def _variation(self, price: int | None) -> int | None:
        if price is None or not self.previous_close:
            return None
        close = abs(self.previous_close)
        return (2 * (price - self.previous_close) * self._percent + close) // (2 * close)

    def _extremes(self) -> dict[int, int]:
        extremes = dict(self.earlier_extremes)
        if self.last is not None:
            extremes |= {kind: max(self.high, extremes.get(kind, self.high)) for kind in _HIGHS}
            extremes |= {kind: min(self.low, extremes.get(kind, self.low)) for kind in _LOWS}
        return extremes

    def all_figures(self) -> Figures:
        extremes = self._extremes()
        return [
            *((kind, extremes.get(kind)) for kind in sorted(_HIGHS + _LOWS)),
            (Statistic.OPEN, self.open),
            (Statistic.TRADE_COUNT, self.trade_count),
            (Statistic.LAST, self.last),
            (Statistic.VARIATION_FROM_CLOSE, self._variation(self.last)),
            (Statistic.OFF_BOOK_VOLUME, self.off_book_volume),
            (Statistic.TOTAL_VOLUME, self.volume),
        ]

    def start_day(self, new_year: bool) -> None:
        kept: Iterable[Statistic] = (_HIGHS[2], _LOWS[2]) if new_year else _HIGHS[1:] + _LOWS[1:]
        extremes = self._extremes()
        self.earlier_extremes = {kind: extremes[kind] for kind in kept if kind in extremes}
        if self.settlement is not None:
            self.previous_settlement = self.previous_close = self.settlement
        if self.last is not None:
            self.previous_close = self.last
        self.settlement = None
        self.clear()
