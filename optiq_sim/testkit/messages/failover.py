"""What a session is told after a failover."""

from dataclasses import dataclass

from optiq_codecs.sbe import Message
from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import Report, expectation, reads_fix, reads_sbe
from optiq_sim.testkit.tags import Tags


@expectation("synchronization_time", "resynchronization_id")
@dataclass(kw_only=True, repr=False)
class SynchronizationTime(Report):
    """Earlier reports about the id's instruments are void if their time is after `last_book_in`."""

    resynchronization_id: int | None
    last_book_in: int | None


@expectation("clear_book", "symbol_index")
@dataclass(kw_only=True, repr=False)
class ClearBook(Report):
    """The instrument's orders are gone, with no Kill for any of them."""


@reads_sbe("SynchronizationTime")
def _sbe_time(message: Message, _: Scales) -> Report:
    return SynchronizationTime(
        resynchronization_id=message.resynchronizationID, last_book_in=message.lastBookInTime
    )


@reads_fix("U51")
def _fix_time(tags: Tags, _: Scales) -> Report:
    return SynchronizationTime(resynchronization_id=tags.number(20030), last_book_in=tags.time_ns(20031))


@reads_sbe("ClearBook")
def _sbe_clear_book(_: Message, __: Scales) -> Report:
    return ClearBook()


@reads_fix("U75")
def _fix_clear_book(_: Tags, __: Scales) -> Report:
    return ClearBook()
