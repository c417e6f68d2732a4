"""InstrumentSynchronizationList (50), SynchronizationTime (51) and ClearBook (75)."""

from typing import Final

from optiq_sim.engine.recovery.events import BookCleared, InstrumentsAssigned, Synchronized
from optiq_sim.oeg.sbe.translation import Translation
from optiq_sim.oeg.sbe.writing import Stamp

_CLEAR_BOOK_SINCE: Final = 321


def write_list(event: InstrumentsAssigned, stamp: Stamp) -> bytes:
    return stamp.encoders["InstrumentSynchronizationList"](
        msgSeqNum=stamp.number,
        oEGOUTToMember=stamp.now,
        resynchronizationID=event.resynchronization_id,
        InstrumentSynchronizationSection=event.instruments,
    )


def write_time(event: Synchronized, stamp: Stamp) -> bytes:
    return stamp.encoders["SynchronizationTime"](
        msgSeqNum=stamp.number,
        oEGOUTToMember=stamp.now,
        resynchronizationID=event.resynchronization_id,
        lastBookInTime=event.last_book_in,
    )


def write_clear_book(event: BookCleared, stamp: Stamp) -> bytes:
    if stamp.encoders.version < _CLEAR_BOOK_SINCE:
        return b""
    return stamp.encoders["ClearBook"](
        msgSeqNum=stamp.number, oEGOUTToMember=stamp.now, symbolIndex=event.symbol_index, eMM=event.emm
    )


TRANSLATION: Final = Translation(
    writers={InstrumentsAssigned: write_list, Synchronized: write_time, BookCleared: write_clear_book}
)
