"""A wholesale order, and what an operator can do about one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import NO_CLEARING, Clearing, MemberRequest
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import Side


@dataclass(frozen=True, slots=True)
class WholesaleLeg:
    terms: LegTerms  # always with a price
    bid: int
    offer: int

    def lots(self, side: int) -> int:
        return self.bid if side == Side.BUY else self.offer


@dataclass(frozen=True, slots=True, kw_only=True)
class Client:
    """For whom one side of one leg trades."""

    symbol_index: int
    side: int
    account_type: int
    trading_capacity: int | None
    client_code: int | None = None
    investment_code: int | None = None
    broker_code: int | None = None
    non_executing_client: int | None = None
    clearing: Clearing = NO_CLEARING
    mifid: int = 0  # on top of the message's
    echo: Any = None


@dataclass(slots=True, kw_only=True)
class NewWholesaleOrder(MemberRequest):
    """The symbol index names the contract or, for a delta-neutral package, its strategy."""

    wholesale_type: int
    transaction_id: int | None = None  # a reactor's
    strategy_code: str | None = None
    side: int
    price: int
    quantity: int
    central_bank: int | None = None
    price_notation: int | None = None
    legs: Sequence[WholesaleLeg]
    clients: Sequence[Client]


class LegView(NamedTuple):
    instrument: Instrument
    side: int | None  # as the package's buyer sees it
    ratio: int | None
    price: int
    quantity: int
    missing_side: int | None
    missing: int


class TransactionView(NamedTuple):
    id: int
    contract: Contract
    time: int
    initiator: NewWholesaleOrder
    firms: list[str]
    price: int
    quantity: int
    legs: list[LegView]
    complete: bool


@dataclass(slots=True)
class ListWholesales(Operation):
    """Returns a view of each pending transaction, of a contract or an instrument if one is named."""

    symbol_index: int | None


@dataclass(slots=True)
class CancelWholesale(Operation):
    """This and the two below return the transaction's view."""

    contract: int
    transaction_id: int


@dataclass(slots=True)
class InitiateWholesale(Operation):
    """With no strategy code, the one leg needs only its symbol index and price."""

    symbol_index: int
    firm: str | None
    wholesale_type: int
    side: int
    quantity: int
    strategy_code: str | None
    legs: Sequence[LegTerms]
    price_notation: int | None


@dataclass(slots=True)
class ReactToWholesale(Operation):
    """Brings all that is missing, unless a leg or a quantity says otherwise."""

    contract: int
    transaction_id: int
    firm: str | None
    leg: int | None
    quantity: int | None
