"""Timetable (1006)."""

from datetime import date
from typing import Final

from optiq_sim.engine.events import TimetablePublished
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.publishers.base import REFT, Handlers, Image, Publisher
from optiq_sim.mdg.wire import chunks
from optiq_sim.reference.patterns import Phase
from optiq_sim.reference.vocabulary import PhaseQualifier

MESSAGE: Final = "Timetable"


class Timetables(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._encode = out.wire.encoder(MESSAGE)
        self._changes: dict[tuple[int, int], tuple[date, list[bytes]]] = {}  # by contract and EMM

    def handlers(self) -> Handlers:
        return {TimetablePublished: self._on_timetable}

    def _on_timetable(self, event: TimetablePublished) -> None:
        entries = [self._entry(phase, event.day) for phase in event.pattern.phases]
        frames = [
            self._encode(
                rebroadcastIndicator=0,
                eMM=event.emm,
                # A pattern id would apply the change to every contract that shares the pattern.
                patternID=event.pattern.id if event.symbol_index is None else None,
                symbolIndex=event.symbol_index,
                Timetables=chunk,
            )
            for chunk in chunks(entries, self.out.wire.capacity(MESSAGE))
        ]
        for frame in frames:
            self.out.send(frame, MESSAGE, self.out.on(REFT))
        self._changes = {key: change for key, change in self._changes.items() if change[0] == event.day}
        if event.symbol_index is not None:
            self._changes[event.symbol_index, event.emm] = event.day, frames

    def _entry(self, phase: Phase, day: date) -> tuple[int | None, ...]:
        at = self.out.reference.calendar.utc_time(day, phase.at)
        return (
            at.hour * 10_000 + at.minute * 100 + at.second,
            phase.state,
            PhaseQualifier.RANDOM_UNCROSSING if phase.random_uncrossing else 0,
            phase.period,
            phase.order_entry,
            phase.session,
            phase.event,
        )

    def image(self, pack: str, now: int) -> Image:
        if pack != REFT:
            return ()
        return [(MESSAGE, frame) for _, frames in self._changes.values() for frame in frames]
