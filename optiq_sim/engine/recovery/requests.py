"""The steps by which a partition comes back."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import Request, SessionId


@dataclass(slots=True)
class AssignInstruments(Request):
    """Tells a session which instruments would fail over together."""

    session: SessionId


@dataclass(slots=True)
class Synchronize(Operation):
    """It goes first, as a member discards any earlier message whose time is after the last book-in."""

    sessions: Sequence[SessionId]
    last_book_in: int


@dataclass(slots=True)
class FailOver(Operation):
    """Ends what does not persist, and sends the books again."""

    sessions: Sequence[SessionId]
    cleared: Sequence[int] = ()  # the instruments whose books are wiped


@dataclass(slots=True)
class ResendBooks(Operation):
    """For a partition that did not fail, but shares its feed with one that did."""


@dataclass(slots=True)
class ResendTrades(Operation):
    """Those of the day that stand, and have been published."""


@dataclass(slots=True)
class ResendStatistics(Operation):
    """For each instrument that has a price today, or whose trades may be void."""

    doubtful: Collection[int] = ()


@dataclass(slots=True)
class ResendStandingData(Operation):
    """For a feed that has lost its memory."""


@dataclass(slots=True)
class Restate(Operation):
    """Sends states, conditions and prices again. For the doubtful, even the usual ones are news."""

    doubtful: Collection[int] = ()
