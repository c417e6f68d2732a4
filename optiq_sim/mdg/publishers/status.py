"""MarketStatusChange (1005)."""

from collections import defaultdict
from typing import Final

from optiq_sim.engine.events import StatusChanged
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import BBBO, FBMU, Handlers, Image, Publisher
from optiq_sim.mdg.wire import chunks

MESSAGE: Final = "MarketStatusChange"


class Status(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._outlets = out.on(FBMU, BBBO)
        self._entries: defaultdict[int, dict[int, tuple[int | None, ...]]] = defaultdict(dict)  # by EMM

    def handlers(self) -> Handlers:
        return {StatusChanged: self._on_status}

    def _on_status(self, event: StatusChanged) -> None:
        entry = self._entries[event.emm][event.symbol_index] = (
            event.change_type,
            event.symbol_index,
            event.time,
            event.book_state,
            event.reason,
            event.phase_qualifier,
            event.period,
            event.trading_side,
            None,  # priceLimits and quoteSpreadMultiplier are deprecated
            None,
            event.order_entry,
            event.session,
            event.scheduled_event,
            event.scheduled_time,
            event.instrument_state,
        )
        frame = self._encode(rebroadcastIndicator=event.rebroadcast, eMM=event.emm, MarketStates=(entry,))
        self.out.send(frame, MESSAGE, self._outlets)

    def image(self, pack: str, now: int) -> Image:
        if pack not in (FBMU, BBBO):
            return ()
        cut = {emm: list(entries.values()) for emm, entries in self._entries.items()}
        return (
            (MESSAGE, self._encode(eMM=emm, MarketStates=chunk))
            for emm, entries in cut.items()
            for chunk in chunks(entries, self.out.wire.capacity(MESSAGE))
        )

    def forget(self, symbol_index: int) -> None:
        for entries in self._entries.values():
            entries.pop(symbol_index, None)
