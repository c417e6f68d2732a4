"""What market makers and liquidity providers ask of the market."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, NamedTuple

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import NO_CLEARING, Clearing, MemberRequest, NewOrder, SessionId


class QuoteEntry(NamedTuple):
    """For each side, a size above zero creates or replaces, zero cancels, and None leaves it alone."""

    bid_size: int | None
    bid_price: int | None
    offer_size: int | None
    offer_price: int | None
    symbol_index: int
    emm: int


@dataclass(slots=True, kw_only=True)
class Quotes(MemberRequest):
    """The symbol index and EMM are None: each entry has its own."""

    entries: Sequence[QuoteEntry]
    account_type: int
    trading_capacity: int | None
    lp_role: int | None
    instructions: int = 0
    stp_id: int | None = None
    investment_code: int | None = None
    broker_code: int | None = None
    clearing: Clearing | None = None  # None when the message has no clearing data at all
    rfe_answer: bool = False


@dataclass(slots=True, kw_only=True)
class QuoteSide(NewOrder):
    """The terms of a bid or an offer: a Day limit order whose quantity includes what has traded."""

    is_quote: ClassVar[bool] = True


@dataclass(slots=True, kw_only=True)
class SignIn(MemberRequest):
    """Declares the execution short code on the contract in the symbol index."""

    notified: SessionId  # gets the unsolicited protection messages
    clearing: Clearing = NO_CLEARING


class BreachAction(IntEnum):
    IGNORE = 0
    PULL = 1


class ProtectionCommand(IntEnum):
    SET = 1
    GET = 2
    ADJUST = 3


class ProtectionTerms(NamedTuple):
    protection_type: int
    limit: int | None
    action: int | None


@dataclass(slots=True, kw_only=True)
class ProtectionRequest(MemberRequest):
    """The symbol index names a contract."""

    command: int
    protections: Sequence[ProtectionTerms]


@dataclass(slots=True)
class ListDesks(Operation):
    """Returns a `DeskView` for each short code that has signed in on the contract today."""

    contract: int


@dataclass(slots=True)
class ReportObligations(Operation):
    """Returns a `Performance` for each market maker, role and required expiry."""

    contract: int
    firm: str | None = None


@dataclass(slots=True)
class RestartObligations(Operation):
    """Forgets the presence measured so far today."""

    contract: int
