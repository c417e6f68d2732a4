"""Keeps the morning's standing data and timetables, from which the day's reference files are made."""

from datetime import date
from typing import Final

from optiq_sim.engine.events import ContractListed, InstrumentListed, TimetablePublished, UnderlyingListed
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import Handlers, Image, Publisher

Listing = UnderlyingListed | ContractListed | InstrumentListed | TimetablePublished
_KINDS: Final = (UnderlyingListed, ContractListed, InstrumentListed, TimetablePublished)


class Morning(Publisher):
    """It sends nothing. As at Euronext, what is listed or changed during the day is only on the feed."""

    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self.day: date | None = None
        self.listings: dict[object, Listing] = {}  # partitions repeat the underlyings and patterns they share

    def handlers(self) -> Handlers:
        return dict.fromkeys(_KINDS, self._keep)

    def image(self, pack: str, now: int) -> Image:
        return ()

    def _keep(self, event: Listing) -> None:
        day = (
            self.out.reference.calendar.day_of(event.time)
            if isinstance(event, UnderlyingListed)
            else event.day
        )
        if day != self.day:
            self.day, self.listings = day, {}
        match event:
            case UnderlyingListed():
                self.listings.setdefault(event.underlying, event)
            case ContractListed():
                self.listings[event.contract] = event
            case InstrumentListed(intraday=False):
                self.listings[event.instrument.symbol_index] = event
            case TimetablePublished(symbol_index=None):
                self.listings[event.pattern, event.emm] = event
