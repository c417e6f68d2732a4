"""One firm's or access's exposure in one contract (HMW 9.1.3).

Long is what was bought today, less what was sold, plus all that is still bid for. Short is its mirror image.
"""

from collections.abc import Iterator
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import Fill, Trade
from optiq_sim.engine.matching.continuous import STOP_TYPES
from optiq_sim.engine.risk.controls import Target
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import InstrumentKind

SIDES: Final = (BUY, SELL)
_SHARES: Final = "S"  # UnderlyingType


def parts(instrument: Instrument, side: int, lots: int) -> Iterator[tuple[Instrument, int, int]]:
    """The outright, side and lots of an order, or of each of its legs."""
    if not instrument.legs:
        yield instrument, side, lots
    for leg in instrument.legs:
        yield leg.instrument, BUY if leg.side == side else SELL, lots * leg.ratio


def contracts_of(instrument: Instrument) -> list[int]:
    """Its own, and those of its legs."""
    instruments = (instrument, *(leg.instrument for leg in instrument.legs))
    return [*{each.contract.symbol_index: None for each in instruments}]


def units(outright: Instrument, lots: int) -> int:
    """Equity derivatives count in shares."""
    return round(lots * outright.lot_multiplier) if outright.contract.underlying.type == _SHARES else lots


class Exposure:
    def __init__(self, target: Target, contract: int) -> None:
        self.target = target
        self.contract = contract
        self.position = 0  # bought less sold
        self.open = dict.fromkeys(SIDES, 0)
        self._counted: dict[Order, dict[int, int]] = {}

    def on(self, side: int) -> int:
        return self.open[side] + (self.position if side == BUY else -self.position)

    def weigh(self, instrument: Instrument, side: int, lots: int) -> dict[int, int]:
        """What such an order adds to each side."""
        weights = dict.fromkeys(SIDES, 0)
        for outright, its_side, its_lots in parts(instrument, side, lots):
            if outright.contract.symbol_index == self.contract:
                weights[its_side] += units(outright, its_lots)
        return weights

    def count_order(self, order: Order) -> None:
        """Takes an order as it now stands, in place of what was counted for it before."""
        for side, weight in self._counted.pop(order, {}).items():
            self.open[side] -= weight
        if order.leaves and order.terms.order_type not in STOP_TYPES and self.target.owns(order):
            self._counted[order] = self.weigh(order.book.instrument, order.terms.side, order.leaves)
            for side, weight in self._counted[order].items():
                self.open[side] += weight

    def count_trade(self, trade: Trade, sign: int) -> None:
        """A sign of -1 takes a busted trade out again."""
        for fill in trade.fills:
            if self.target.covers(fill.terms, fill.session.access):
                for outright, side, lots in _traded(trade, fill):
                    if outright.contract.symbol_index == self.contract:
                        self.position += sign * units(outright, lots if side == BUY else -lots)


def _traded(trade: Trade, fill: Fill) -> list[tuple[Instrument, int, int]]:
    if not fill.legs:
        return [(trade.instrument, fill.terms.side, fill.quantity)]
    outrights = {leg.instrument.symbol_index: leg.instrument for leg in trade.legs}
    legs = [(outrights[leg.symbol_index], leg.side, leg.quantity) for leg in fill.legs]
    return [leg for leg in legs if leg[0].kind is not InstrumentKind.SHARE]  # a hedge on the cash market
