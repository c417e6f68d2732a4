"""Read-only pictures of the market, for the control API."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from optiq_sim.engine.requests import NewOrder, SessionId
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.products import Contract, Instrument, Underlying
from optiq_sim.reference.vocabulary import BookState, OrderEntry


@dataclass(frozen=True, slots=True)
class ContractView:
    contract: Contract
    state: BookState
    order_entry: OrderEntry
    safeguards: bool
    volume_limits: bool
    collar_factor: int
    quality_spread_factor: int
    stressed: bool
    exceptional: bool


@dataclass(frozen=True, slots=True)
class InstrumentView:
    instrument: Instrument
    state: BookState  # the more restrictive of its own and its contract's
    instrument_state: InstrumentState
    order_entry: OrderEntry
    tick: int  # at the reference price
    reference_price: int | None
    collars: tuple[int, int] | None
    static_collars: tuple[int, int] | None
    spike_limits: tuple[int, int] | None  # of FSP or FLIP
    fair_value: int | None
    delta: float | None
    last_price: int | None
    settlement_price: int | None
    volume: int
    corporate_actions: int


@dataclass(frozen=True, slots=True)
class LevelView:
    price: int | None  # None for market orders
    quantity: int
    orders: int


@dataclass(frozen=True, slots=True)
class OrderView:
    instrument: Instrument
    terms: NewOrder
    order_id: int
    owner: SessionId
    leaves: int
    priority: int
    valid_until: date | None


@dataclass(frozen=True, slots=True)
class UnderlyingView:
    underlying: Underlying
    price: Decimal
    volatility: Decimal
    rate: Decimal
    suspended: bool
