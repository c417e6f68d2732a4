"""What the market tells market makers and liquidity providers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from functools import partial
from typing import Final, NamedTuple

from optiq_sim.engine.events import Report
from optiq_sim.engine.quoting.requests import ProtectionRequest, QuoteEntry, Quotes, SignIn
from optiq_sim.engine.refusals import Refusal


class Revision(IntEnum):
    NEW = 0
    REPLACED = 1
    CANCELLED = 2


class EntryAck(NamedTuple):
    """A side that was left alone or refused has no id and no revision."""

    bid_id: int | None
    offer_id: int | None
    symbol_index: int
    emm: int
    bid_revision: int | None
    offer_revision: int | None
    bid_refusal: Refusal | None
    offer_refusal: Refusal | None


# From its fields in order, in half the time that calling the class takes.
entry_ack: Final[Callable[[tuple[object, ...]], EntryAck]] = partial(tuple.__new__, EntryAck)


def refused_entry(entry: QuoteEntry, refusal: Refusal) -> EntryAck:
    # The event outlives the frames that raised the refusal.
    refusal = refusal.with_traceback(None)
    return EntryAck(None, None, entry.symbol_index, entry.emm, None, None, refusal, refusal)


@dataclass(slots=True)
class QuoteAck(Report):
    request: Quotes
    entries: Sequence[EntryAck]  # one for each of the request's, in its order


@dataclass(slots=True)
class SignInAck(Report):
    request: SignIn


class ProtectionCause(IntFlag):
    TRADE = 1 << 0
    REQUEST = 1 << 1
    PULL = 1 << 2


class ProtectionState(NamedTuple):
    protection_type: int
    limit: int
    action: int
    position: int
    breached: bool


@dataclass(slots=True)
class ProtectionAck(Report):
    request: ProtectionRequest | None  # None when unsolicited
    firm: str
    execution_code: int
    symbol_index: int  # the contract
    cause: int  # ProtectionCause
    protections: Sequence[ProtectionState]
