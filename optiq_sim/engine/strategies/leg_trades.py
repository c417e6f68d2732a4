"""The trades that a strategy's trade makes in its legs, where no outright order takes part."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Final

from optiq_sim.engine.events import TradeDetails
from optiq_sim.engine.matching.executions import Execution, Executions, TradeKind
from optiq_sim.engine.strategies.hedges import Hedges, hedge_per_lot
from optiq_sim.engine.vocabulary import TradeType, UpdateType
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.strategies import Hedge
from optiq_sim.reference.vocabulary import InstrumentKind

_LEG_TYPES: Final[dict[int, tuple[int, int]]] = {
    TradeType.CONVENTIONAL: (TradeType.STRATEGY_LEG, UpdateType.STRATEGY_LEG_TRADE),
    TradeType.RFC: (TradeType.RFC_STRATEGY_LEG, UpdateType.RFC_STRATEGY_LEG_TRADE),
    TradeType.PROVISIONAL: (TradeType.STRATEGY_LEG_PROVISIONAL, UpdateType.STRATEGY_LEG_PROVISIONAL_TRADE),
}


@cache
def leg_kind(kind: TradeKind) -> TradeKind:
    """The kind of a leg's trade, from that of its strategy's."""
    trade_type, update_type = _LEG_TYPES.get(kind.trade_type, (kind.trade_type, kind.update_type))
    return replace(
        kind, trade_type=trade_type, update_type=kind.update_type and update_type, forms_price=False
    )


def hedge_kind(kind: TradeKind, hedge: Hedge) -> TradeKind:
    kind = leg_kind(kind)
    if hedge.instrument.kind is InstrumentKind.SHARE:
        return replace(kind, trade_type=TradeType.DELTA_NEUTRAL_CASH_LEG, update_type=None, public=False)
    update_type = kind.update_type and UpdateType.DELTA_NEUTRAL_FUTURE_LEG
    return replace(kind, trade_type=TradeType.DELTA_NEUTRAL_FUTURE_LEG, update_type=update_type)


class LegTrades:
    def __init__(self, executions: Executions, hedges: Hedges) -> None:
        self.executions = executions
        self.hedges = hedges

    def make(
        self,
        strategy: Instrument,
        prices: Sequence[int],
        lots: int,
        kind: TradeKind,
        details: TradeDetails | None = None,
    ) -> list[Execution]:
        """The `legs` of a strategy's trade of this kind, the hedge leg last. They are reported with it."""
        make, books, of_leg = self.executions.make, self.executions.market.books, leg_kind(kind)
        legs = [
            make(books[leg.instrument.symbol_index], (), None, price, lots * leg.ratio, of_leg, (), details)
            for leg, price in zip(strategy.legs, prices, strict=True)
        ]
        if hedge := strategy.hedge:
            book, quantity = self.hedges.book(hedge), round(lots * hedge_per_lot(strategy))
            legs.append(make(book, (), None, hedge.price, quantity, hedge_kind(kind, hedge), (), details))
        return legs
