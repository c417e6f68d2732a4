"""LISPackageStructure (1016)."""

from collections import deque
from typing import Final

from optiq_sim.engine.recovery.events import TradeWindow
from optiq_sim.engine.wholesale.events import PackageTraded
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers import mifid
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.mdg.publishers.trades import SNAPSHOT_AGE_NS, SNAPSHOT_TRADES

MESSAGE: Final = "LISPackageStructure"


class Packages(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._outlets = out.on(REFT)
        self._recent: deque[tuple[int, bytes]] = deque(maxlen=SNAPSHOT_TRADES)

    def handlers(self) -> Handlers:
        wire = self.out.wire
        if MESSAGE not in wire.schema.messages:  # the feed is pinned to a version from before derivatives
            return {}
        self._encode, self._withheld = wire.encoder(MESSAGE), wire.withheld("StrategyCode")
        return {PackageTraded: self._on_package, TradeWindow: self._on_window}

    def _on_window(self, event: TradeWindow) -> None:
        if event.opens:
            self._recent.clear()

    def _on_package(self, event: PackageTraded) -> None:
        package = event.trade.instrument
        if package.strategy_code in self._withheld:
            return
        frame = self._encode(
            rebroadcastIndicator=event.rebroadcast,
            eMM=event.trade.emm,
            eventTime=event.trade.time,
            contractSymbolIndex=package.contract.symbol_index,
            mifidExecutionID=mifid.execution_id(event.trade),
            strategyCode=package.strategy_code,
            PackageComponents=event.components,
        )
        self.out.send(frame, MESSAGE, self._outlets)
        self._recent.append((event.trade.time, frame))

    def image(self, pack: str, now: int) -> Image:
        if pack != REFT:
            return ()
        return [(MESSAGE, frame) for time, frame in self._recent if now - time <= SNAPSHOT_AGE_NS]
