"""The figures of a cash instrument: no yearly extremes, volume by phase, and valuations as prices."""

from typing import Final

from optiq_sim.engine.statistics import Figures, Statistics
from optiq_sim.engine.vocabulary import Statistic

_UNPUBLISHED: Final = frozenset(
    {Statistic.YEARLY_HIGH, Statistic.YEARLY_LOW, Statistic.LIFETIME_HIGH, Statistic.LIFETIME_LOW}
)


class CashStatistics(Statistics):
    valuations: tuple[int, ...] = ()  # today's first, highest, lowest and latest

    def clear(self) -> None:
        """A cancelled trade takes no valuation with it."""
        super().clear()
        self.valued = False  # the last price is a valuation
        self.change: int | None = None
        for price in self.valuations:
            self.add_price(price)
            self.valued = True

    def start_day(self, new_year: bool) -> None:
        self.valuations = ()
        super().start_day(new_year)

    def add_valuation(self, price: int) -> Figures:
        prices = (*self.valuations, price)
        self.valuations = prices[0], max(prices), min(prices), price
        self.valued = True
        return self.add_price(price)

    def add_price(self, price: int) -> Figures:
        before = self.last or self.previous_close
        self.change = (2 * (price - before) * self._percent + before) // (2 * before) if before else None
        return [*_published(super().add_price(price)), (Statistic.VARIATION_FROM_LAST, self.change)]

    def add_trade(self, price: int | None, quantity: int, off_book: bool, auction: bool = False) -> Figures:
        self.valued = False
        figures = super().add_trade(price, quantity, off_book, auction)
        return [*figures, self._volumes()[0 if auction else 1]]

    def all_figures(self) -> Figures:
        change = (Statistic.VARIATION_FROM_LAST, self.change)
        return [*_published(super().all_figures()), change, *self._volumes()]

    def _volumes(self) -> Figures:
        return [
            (Statistic.AUCTION_VOLUME, self.auction_volume),
            (Statistic.CONTINUOUS_VOLUME, self.volume - self.auction_volume - self.off_book_volume),
        ]


def _published(figures: Figures) -> Figures:
    return [figure for figure in figures if figure[0] not in _UNPUBLISHED]
