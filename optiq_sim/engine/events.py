"""All that the outside learns of the market.

An event is a snapshot: nothing that it holds changes afterwards, so a gateway may keep it. `time` is the
market's time when the event happened (bookIn). Reports are private to one session; the rest is public.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import (
    MassCancel,
    MemberRequest,
    NewOrder,
    OwnershipRequest,
    Request,
    SessionId,
)
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.products import Contract, Instrument, Underlying


@dataclass(slots=True)
class Event:
    time: int


@dataclass(slots=True)
class MarkerReached(Event):
    """Every request that was queued ahead of the `Marker` has been answered."""

    number: int


@dataclass(slots=True)
class Relayed(Event):
    """A request for another partition of the segment. It is queued there as this batch's reports go out."""

    partition: int
    request: Request


@dataclass(slots=True)
class Report(Event):
    session: SessionId  # the recipient


@dataclass(slots=True)
class OrderReport(Report):
    terms: NewOrder  # as they stand: the order's first client order id, its total quantity and short codes
    order_id: int
    leaves: int  # what is open after the event; in a Kill, what was open before it
    filled: int
    valid_until: date | None  # for GTD and GTC


@dataclass(slots=True)
class Ack(OrderReport):
    request: MemberRequest | None  # None when unsolicited
    ack_type: int
    phase: int  # AckPhase
    priority: int | None
    tolerable_price: int | None = None


@dataclass(slots=True)
class Kill(OrderReport):
    request: MemberRequest | None  # the cancel request that this answers; None for every other cause
    reason: int
    phase: int  # AckPhase


class LegFill(NamedTuple):
    price: int
    quantity: int
    symbol_index: int
    side: int  # the recipient's own
    execution_id: int
    tvtic: str
    contract_symbol_index: int


@dataclass(frozen=True, slots=True)
class TradeDetails:
    """What only some kinds of trade carry."""

    lis_transaction_id: int | None = None
    central_bank: int | None = None  # eSCBMembership
    counterparty: str | None = None  # on structured products: the clearing house's code, or the other firm
    evaluated_price: int | None = None
    price_notation: int | None = None
    final_symbol_index: int | None = None
    final_execution_id: int | None = None


@dataclass(slots=True)
class Fill(OrderReport):
    """The symbol index, EMM and side are those of the terms."""

    price: int
    quantity: int
    execution_id: int
    tvtic: str
    trade_type: int
    qualifier: int  # TradeQualifier, about the recipient's order
    phase: int  # ExecutionPhase
    legs: Sequence[LegFill] = ()
    details: TradeDetails | None = None


@dataclass(slots=True)
class TradeBust(Report):
    fill: Fill
    leg: LegFill | None  # a strategy's fill is busted leg by leg, and is then the parent


@dataclass(slots=True)
class Reject(Report):
    request: MemberRequest
    refusal: Refusal
    order_id: int | None  # a new one for a functionally refused order; otherwise what the request named


@dataclass(slots=True)
class RequestAck(Report):
    """Accepts a request that makes no order, such as a request for quote."""

    request: MemberRequest
    ack_type: int
    phase: int
    order_id: int | None = None
    side: int | None = None
    price: int | None = None
    quantity: int | None = None


@dataclass(slots=True)
class MassCancelAck(Report):
    request: MassCancel
    count: int  # -1 before the kills


@dataclass(slots=True)
class OwnershipAck(Report):
    request: OwnershipRequest
    count: int  # -1 before the acks


@dataclass(slots=True)
class UserNotification(Event):
    """For each of the firm's sessions on the segment that is connected."""

    firm: str
    status: int
    execution_code: int | None = None
    client_code: int | None = None
    access: int | None = None
    symbol_index: int | None = None
    emm: int | None = None
    size_limit: int | None = None
    exposure_side: int | None = None


# UpdateType, symbol index, number of orders, price, quantity: a MarketUpdate entry, in the wire's order.
Update = tuple[int, int, int | None, int | None, int | None]


@dataclass(slots=True)
class BooksChanged(Event):
    """One event's effect on the books. The feed decides the order of the four parts."""

    emm: int
    summaries: Sequence[Update]
    trades: Sequence[Update]  # match by match, a strategy before its legs
    best: Sequence[Update]
    depth: Sequence[Update]
    implied: bool = False  # implieds traded


@dataclass(slots=True)
class MarketNotice(Event):
    """A MarketUpdate to send as it is: a request for quote, a collar, a cleared or retransmitted book."""

    emm: int
    updates: Sequence[Update]
    rebroadcast: bool = False


@dataclass(slots=True)
class Trade(Event):
    instrument: Instrument
    emm: int
    price: int
    quantity: int
    execution_id: int
    tvtic: str
    trade_type: int
    qualifier: int  # TradeQualifier, about the buy order
    algorithmic: bool
    # Private: the feed never shows these. A leg where no outright order traded has none.
    fills: Sequence[Fill]
    auction_period: int | None = None  # the TradingPeriod of a scheduled uncrossing
    legs: Sequence["Trade"] = ()  # each is also an event of its own
    details: TradeDetails | None = None
    rebroadcast: bool = False


@dataclass(slots=True)
class TradeCancelled(Event):
    trade: Trade


@dataclass(slots=True)
class PriceChanged(Event):
    symbol_index: int
    price_type: int
    price: int | None
    quantity: int | None = None
    imbalance: int | None = None
    imbalance_side: int | None = None
    qualifier: int | None = None
    rebroadcast: bool = False


@dataclass(slots=True)
class StatisticsChanged(Event):
    symbol_index: int
    figures: Sequence[tuple[int, int | None]]  # Statistic, value


@dataclass(slots=True)
class StatusChanged(Event):
    """The whole state of a contract on one mechanism or, with an instrument state, of an instrument."""

    symbol_index: int
    emm: int
    change_type: int
    book_state: int
    reason: int
    phase_qualifier: int
    period: int
    order_entry: int
    instrument_state: int | None = None
    scheduled_event: int | None = None
    scheduled_time: int | None = None
    trading_side: int | None = None
    session: int | None = None
    rebroadcast: bool = False


@dataclass(slots=True)
class UnderlyingListed(Event):
    underlying: Underlying
    partition: int


@dataclass(slots=True)
class ContractListed(Event):
    contract: Contract
    day: date


@dataclass(slots=True)
class InstrumentListed(Event):
    instrument: Instrument
    day: date
    intraday: bool
    previous_close: int | None = None


@dataclass(slots=True)
class TimetablePublished(Event):
    pattern: Pattern
    emm: int
    day: date
    symbol_index: int | None  # the contract whose hours changed; None for the whole pattern in the morning


@dataclass(slots=True)
class BookRetransmitted(Event):
    symbol_index: int


@dataclass(slots=True)
class IndexLevel(Event):
    underlying: Underlying
    level: int  # at the underlying's decimals
    previous_close: int
    level_type: int
