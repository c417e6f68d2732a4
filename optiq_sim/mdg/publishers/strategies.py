"""StrategyStandingData (1012), and what a contract's standing data says of strategies."""

from typing import Any, Final

from optiq_sim.engine.events import InstrumentListed
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.reference.products import Contract, Mechanism
from optiq_sim.reference.strategies import STRATEGY_CODES
from optiq_sim.reference.vocabulary import Emm, Side

MESSAGE: Final = "StrategyStandingData"

_SIDES: Final[dict[int, str]] = {Side.BUY: "B", Side.SELL: "S"}
_SIMPLE_INTER_COMMODITY_SPREAD: Final = 3  # ContractTradingType
_INTER_COMMODITY_SPREAD: Final = 4


def implied_model(contract: Contract) -> dict[str, Any]:
    if (rules := contract.strategies) is None:
        return {}
    fields: dict[str, Any] = {"derivativesMarketModel": rules.implied_model}
    if rules.between:
        simple = rules.structures.keys() == {rules.spread_code}
        fields["contractTradingType"] = _SIMPLE_INTER_COMMODITY_SPREAD if simple else _INTER_COMMODITY_SPREAD
    return fields


def authorised_strategies(contract: Contract, mechanism: Mechanism) -> dict[str, Any]:
    codes = contract.strategies.structures if contract.strategies else ()
    return {"strategyAuthorized": sum(1 << STRATEGY_CODES.index(code) for code in codes)}


class StrategyStandingData(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._withheld = out.wire.withheld("StrategyCode")
        self._outlets = out.on(REFT)
        self._created: dict[int, bytes] = {}  # intraday, by symbol index

    def handlers(self) -> Handlers:
        return {InstrumentListed: self._on_instrument}

    def _on_instrument(self, event: InstrumentListed) -> None:
        strategy = event.instrument
        if strategy.strategy_code is None or strategy.strategy_code in self._withheld:
            return
        legs: list[tuple[int, int | None, int, str]] = [
            (leg.instrument.symbol_index, None, leg.ratio, _SIDES[leg.side]) for leg in strategy.legs
        ]
        if hedge := strategy.hedge:
            legs.append((hedge.instrument.symbol_index, hedge.price, hedge.delta, _SIDES[hedge.side]))
        frame = self._encode(
            rebroadcastIndicator=0,
            eMM=Emm.CENTRAL_BOOK,
            symbolIndex=strategy.symbol_index,
            derivativesInstrumentTradingCode=strategy.trading_code,
            exchangeCode=strategy.contract.exchange_code,
            maturityDate=f"{strategy.expiry:%Y%m%d}",
            strategyCode=strategy.strategy_code,
            contractSymbolIndex=strategy.contract.symbol_index,
            StrategyStandingDatarep1=legs,
        )
        self.out.send(frame, MESSAGE, self._outlets)
        if event.intraday:
            self._created[strategy.symbol_index] = frame

    def image(self, pack: str, now: int) -> Image:
        return [(MESSAGE, frame) for frame in self._created.values()] if pack == REFT else ()

    def forget(self, symbol_index: int) -> None:
        self._created.pop(symbol_index, None)
