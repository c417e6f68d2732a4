"""What members ask of the market, whichever protocol they speak.

Prices are scaled integers, times are nanoseconds and None is Optiq's null. Enumerations are plain ints, with
the values of `optiq_sim.reference.vocabulary`. Nothing changes a request once it is on a partition's queue:
the classes are not frozen only because that would triple the cost of making one.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Final, NamedTuple

NO_PARTITION: Final = 0  # no session connects to it, so a stand-in's reports reach only the drop copy


class SessionId(NamedTuple):
    """An order entry session: a logical access on the partition that it connects to."""

    access: int
    partition: int


@dataclass(slots=True)
class Request:
    """Anything that changes a market."""


@dataclass(slots=True)
class Tick(Request):
    """Only moves time on, so that due timers fire."""


@dataclass(slots=True)
class SessionLost(Request):
    """A connection ended. Every partition of the segment gets this, for cancel on disconnect."""

    session: SessionId


@dataclass(slots=True)
class Marker(Request):
    """Comes back as `MarkerReached`, so that a gateway's own answer keeps its place among the market's."""

    number: int


@dataclass(frozen=True, slots=True)
class Clearing:
    """Post-trade data. The market stores it and the drop copy shows it."""

    firm: str | None = None
    client_id: str | None = None
    long_client_id: str | None = None
    account: str | None = None
    technical_origin: int | None = None
    open_close: int = 0
    instruction: int | None = None
    free_text: str | None = None


@dataclass(frozen=True, slots=True)
class OrderOptions:
    """What most orders leave out."""

    stop_price: int | None = None
    triggered_time_in_force: int | None = None
    min_quantity: int | None = None
    expiry_date: int | None = None  # the decimal number MMDD (SBE) or YYYYMMDD (FIX)
    disclosed_quantity: int | None = None
    trading_sessions: int = 0  # session k is bit k
    dark_instructions: int = 0


NO_CLEARING = Clearing()
NO_OPTIONS = OrderOptions()


@dataclass(slots=True)
class MemberRequest(Request):
    """The market checks every field, the firm and the symbol index included."""

    about_orders: ClassVar[bool] = True  # False for one with no short codes and no client order id
    for_segment: ClassVar[bool] = False  # True for one that the segment's first partition must answer

    session: SessionId
    firm: str
    client_order_id: int
    symbol_index: int | None
    emm: int | None
    execution_code: int | None  # the MiFID short codes
    _: KW_ONLY
    client_code: int | None = None
    mifid: int = 0
    sending_time: int | None = None
    gateway_in: int | None = None
    gateway_out: int | None = None
    qualifiers: int = 0  # AckQualifier
    # What the member's protocol has to repeat and the market never reads, as plain data that can be stored.
    # An SBE order has None, which is how the drop copy tells it from a FIX one.
    echo: Any = None


@dataclass(slots=True)
class NewOrder(MemberRequest):
    """Also serves as a live order's terms: an amendment or a stop's trigger makes a changed copy."""

    is_quote: ClassVar[bool] = False
    irrevocable: ClassVar[bool] = False  # its firm cannot cancel it, and it outlasts a disconnection

    side: int
    order_type: int
    time_in_force: int
    price: int | None
    quantity: int
    account_type: int
    trading_capacity: int | None
    _: KW_ONLY
    lp_role: int | None = None
    instructions: int = 0  # Instruction
    stp_id: int | None = None
    investment_code: int | None = None
    broker_code: int | None = None
    options: OrderOptions = NO_OPTIONS
    clearing: Clearing = NO_CLEARING


@dataclass(slots=True)
class ForceReject(Request):
    """An injected fault: the order is refused with this error code, and never looked at."""

    order: NewOrder
    code: int


@dataclass(slots=True, kw_only=True)
class OrderRequest(MemberRequest):
    """Names a live order of the firm. The order id wins when both ids are given."""

    order_id: int | None = None
    original_client_order_id: int | None = None
    order_category: int | None = None


@dataclass(slots=True, kw_only=True)
class AmendOrder(OrderRequest):
    side: int
    order_type: int
    time_in_force: int
    price: int | None
    quantity: int  # the new total, traded part included
    instructions: int = 0
    stp_id: int | None = None
    options: OrderOptions = NO_OPTIONS
    clearing: Clearing = NO_CLEARING


@dataclass(slots=True, kw_only=True)
class CancelOrder(OrderRequest):
    side: int
    order_type: int


@dataclass(slots=True, kw_only=True)
class OpenOrderRequest(OrderRequest):
    pass


@dataclass(slots=True, kw_only=True)
class OwnershipRequest(OrderRequest):
    """Moves one order to the sender's session or, with no order named, all those of an access."""

    access: int | None = None
    partition: int | None = None


@dataclass(slots=True, kw_only=True)
class MassCancel(MemberRequest):
    """The symbol index names an instrument or a contract."""

    group_code: str | None = None
    side: int | None = None
    access: int | None = None
    partition: int | None = None
    account_type: int | None = None
    order_category: int | None = None
    target_execution_code: int | None = None


@dataclass(slots=True, kw_only=True)
class QuoteRequest(MemberRequest):
    side: int | None = None
    quantity: int = 0  # 0 gives no size
    dark_instructions: int = 0
