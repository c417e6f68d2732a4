"""InstrumentSynchronizationList (U50), SynchronizationTime (U51) and ClearBook (U75)."""

from typing import Final

from optiq_sim.engine.recovery.events import BookCleared, ClearingCopied, InstrumentsAssigned, Synchronized
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.writing import security


def _write_list(event: InstrumentsAssigned, _: Delivery) -> Outbound:
    instruments = [security(symbol_index) | {"EMM": emm} for symbol_index, emm in event.instruments]
    return "U50", {"ResynchronizationID": event.resynchronization_id, "NoRelatedSym": instruments}


def _write_time(event: Synchronized, _: Delivery) -> Outbound:
    return "U51", {"ResynchronizationID": event.resynchronization_id, "LastBookInTime": event.last_book_in}


def write_clear_book(event: BookCleared | ClearingCopied, _: Delivery) -> Outbound:
    return "U75", security(event.symbol_index) | {"EMM": event.emm}


FEATURE: Final = Feature(
    writers={InstrumentsAssigned: _write_list, Synchronized: _write_time, BookCleared: write_clear_book}
)
