"""What market operations, and the calendar, ask of a partition. Prices are scaled integers.

An impossible one raises ImpossibleOperation and changes nothing.
"""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from optiq_sim.engine.requests import Request
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.prices import Spread
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry


@dataclass(slots=True)
class Operation(Request):
    pass


@dataclass(slots=True)
class StartDay(Operation):
    """Lists the day's instruments and schedules its phases. Whatever is already due happens at once."""

    day: date


@dataclass(slots=True)
class EndDay(Operation):
    """Settles and closes whatever the timetable has not, and drops the day's timers."""


@dataclass(slots=True)
class SetPhase(Operation):
    """Puts a contract in Closed, Call, Continuous, Suspended or Halted. Continuous uncrosses at once."""

    contract: int
    state: BookState
    order_entry: OrderEntry | None = None  # None for the usual one of that state
    emm: Emm | None = None  # None for every mechanism


@dataclass(slots=True)
class SuspendInstrument(Operation):
    symbol_index: int
    order_entry: OrderEntry = OrderEntry.ENABLED


@dataclass(slots=True)
class ReserveInstrument(Operation):
    """The instrument stays reserved until it is reopened."""

    symbol_index: int


@dataclass(slots=True)
class Reopen(Operation):
    """Ends the interruption of a contract or an instrument. A delay is announced on the feed."""

    symbol_index: int
    delay_seconds: float = 0


@dataclass(slots=True)
class ChangeTimetable(Operation):
    """For the rest of the day, the contract follows the rows of this pattern that are still ahead."""

    contract: int
    pattern: Pattern
    emm: Emm = Emm.CENTRAL_BOOK


@dataclass(slots=True)
class SetConditions(Operation):
    """Changes what is not None. Stressed conditions also start a fast market, unless a factor is given."""

    contract: int
    safeguards: bool | None = None  # dynamic and static collars, FSP and FLIP
    volume_limits: bool | None = None
    collar_factor: int | None = None  # a fast market has factors above 1
    quality_spread_factor: int | None = None
    stressed: bool | None = None
    exceptional: bool | None = None


@dataclass(slots=True)
class SetReferencePrices(Operation):
    """Changes what is not None, for one outright."""

    symbol_index: int
    reference_price: int | None = None
    inter_month_spread: int | None = None
    static_reference_price: int | None = None
    static_spread: Spread | None = None


@dataclass(slots=True)
class SetSettlementPrice(Operation):
    """Publishes an outright's daily settlement price, in place of the calculated one."""

    symbol_index: int
    price: int


@dataclass(slots=True)
class SettleContract(Operation):
    """Runs the daily settlement now."""

    contract: int


@dataclass(slots=True)
class MoveUnderlying(Operation):
    """Changes what is not None. A price counts as a trade. Every partition gets this."""

    name: str
    price: Decimal | None = None
    volatility: Decimal | None = None
    rate: Decimal | None = None
    suspended: bool | None = None


@dataclass(slots=True)
class ListStrike(Operation):
    """Lists the call and the put. Returns their instruments."""

    contract: int
    expiry: date
    strike: int
    delay_seconds: float = 0


@dataclass(slots=True)
class CorporateAction(Operation):
    """Overnight, adjusts the contract's underlying and every contract on it. Every partition gets this."""

    contract: int
    price_ratio: Decimal = Decimal(1)


@dataclass(slots=True)
class CancelOrders(Operation):
    """Cancels the orders that match every filter given. Returns how many."""

    symbol_index: int | None = None  # a contract or an instrument
    firm: str | None = None
    access: int | None = None
    order_id: int | None = None


@dataclass(slots=True)
class BustTrade(Operation):
    symbol_index: int
    execution_id: int


class KillSwitchAction(StrEnum):
    SUSPEND = "suspend"
    KILL = "kill"  # suspends, and cancels the orders
    CLEAR = "clear"


@dataclass(slots=True)
class KillSwitch(Operation):
    """For a firm, or one of its traders or DEA clients. Every partition gets this."""

    firm: str
    action: KillSwitchAction
    execution_code: int | None = None
    client_code: int | None = None
