"""PriceUpdate (1003)."""

from collections import defaultdict
from typing import Final

from optiq_sim.engine.events import PriceChanged
from optiq_sim.engine.vocabulary import PriceType
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import BBBO, FBMU, REFI, REFT, Handlers, Image, Publisher
from optiq_sim.mdg.wire import chunks
from optiq_sim.reference.vocabulary import Emm

MESSAGE: Final = "PriceUpdate"
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)


class Prices(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._withheld = out.wire.withheld("MarketDataPriceType")
        self._outlets = out.on(FBMU, BBBO, REFT)
        self._entries: defaultdict[int, dict[int, tuple[int | None, ...]]] = defaultdict(dict)  # by type

    def handlers(self) -> Handlers:
        return {PriceChanged: self._on_price}

    def _on_price(self, event: PriceChanged) -> None:
        if event.price_type in self._withheld:
            return
        entry = self._entries[event.price_type][event.symbol_index] = (
            event.price_type,
            event.symbol_index,
            event.price,
            event.quantity,
            event.imbalance,
            event.imbalance_side,
            event.qualifier,
        )
        frame = self._encode(
            rebroadcastIndicator=event.rebroadcast, eMM=_CENTRAL_BOOK, eventTime=event.time, Prices=(entry,)
        )
        self.out.send(frame, MESSAGE, self._outlets)

    def image(self, pack: str, now: int) -> Image:
        if pack == REFI:
            return ()
        only_indicative = pack == FBMU and not self.out.segment.derivatives
        cut: list[tuple[int | None, ...]] = []
        for price_type, entries in self._entries.items():
            if price_type == PriceType.INDICATIVE_MATCHING or not only_indicative:
                cut += entries.values()
        return (
            (MESSAGE, self._encode(eMM=_CENTRAL_BOOK, eventTime=now, Prices=chunk))
            for chunk in chunks(cut, self.out.wire.capacity(MESSAGE))
        )

    def forget(self, symbol_index: int) -> None:
        for entries in self._entries.values():
            entries.pop(symbol_index, None)
