"""Instruments: their books, interruptions and reference prices."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from optiq_sim.control.fields import (
    Choices,
    Delay,
    Input,
    OrderEntryName,
    Price,
    Served,
    name_of,
    text,
    units,
)
from optiq_sim.control.lookup import engine_of, find_contracts, find_instrument
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.views import InstrumentView
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.prices import Spread
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.strategies import Hedge
from optiq_sim.reference.vocabulary import BookState, InstrumentKind, OrderEntry, Side
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1", tags=["instruments"])


class LegInfo(BaseModel):
    symbol_index: int
    side: str
    ratio: int


class HedgeInfo(BaseModel):
    symbol_index: int
    side: str
    delta: int
    price: str


class InstrumentInfo(BaseModel):
    symbol_index: int
    contract_symbol_index: int
    product: str
    kind: InstrumentKind
    segment: str
    partition: int
    expiry: date | None
    strike: str | None
    price_decimals: int
    reference_price: str | None
    low_collar: str | None
    high_collar: str | None
    isin: str
    trading_code: str
    strategy_code: str | None
    legs: list[LegInfo]
    hedge: HedgeInfo | None = Field(description="The underlying leg of a delta-neutral strategy")
    tick: str = Field(description="At the reference price")
    phase: str = Field(description="The more restrictive of its own and its contract's")
    instrument_state: str
    order_entry: str
    low_static_collar: str | None
    high_static_collar: str | None
    low_spike_limit: str | None = Field(description="Of FSP or FLIP")
    high_spike_limit: str | None
    fair_value: str | None
    delta: float | None
    last_price: str | None
    settlement_price: str | None
    volume: int


class Level(BaseModel):
    price: str | None = Field(description="Null for market orders that wait for an auction")
    quantity: int
    orders: int


class Book(BaseModel):
    bids: list[Level]
    offers: list[Level]


class InstrumentFilter(Input):
    product: str | None = None
    segment: str | None = None
    kind: InstrumentKind | None = None


class Suspension(Input):
    order_entry: OrderEntryName = "enabled"


class Reopening(Input):
    delay_seconds: Delay = Field(0, description="A delay is announced on the feed")


class ReferencePrices(Choices):
    reference_price: Price | None = None
    inter_month_spread: Price | None = None
    static_reference_price: Price | None = None
    static_spread: Annotated[Price, Field(gt=0)] | None = None
    static_spread_percent: Annotated[Decimal, Field(gt=0, le=100, decimal_places=6)] | None = None

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if self.static_spread is not None and self.static_spread_percent is not None:
            raise ValueError("give static_spread or static_spread_percent, but not both")
        return self

    def spread(self, contract: Contract) -> Spread | None:
        if self.static_spread is not None:
            return Spread(Fraction(units(self.static_spread, contract, "static_spread")), percent=False)
        if self.static_spread_percent is not None:
            return Spread(Fraction(self.static_spread_percent), percent=True)
        return None


class SettlementPrice(Input):
    price: Price


@router.get("/instruments")
async def list_instruments(
    exchange: Served, query: Annotated[InstrumentFilter, Query()]
) -> list[InstrumentInfo]:
    """Each contract's outrights by expiry and then strike, followed by its strategies."""
    return [
        instrument_info(view)
        for listed in find_contracts(exchange, product=query.product, segment=query.segment)
        for view in sorted(
            engine_of(exchange, listed).inspector.instruments(listed.contract.symbol_index),
            key=lambda view: listing_place(view.instrument),
        )
        if query.kind in (None, view.instrument.kind)
    ]


@router.get("/instruments/{symbol_index}")
async def read_instrument(exchange: Served, symbol_index: int) -> InstrumentInfo:
    return instrument_info(find_instrument(exchange, symbol_index))


@router.get("/books/{symbol_index}")
async def read_book(exchange: Served, symbol_index: int) -> Book:
    """Explicit orders, best first."""
    view = find_instrument(exchange, symbol_index)
    contract = view.instrument.contract
    bids, offers = (
        [Level(price=text(each.price, contract), quantity=each.quantity, orders=each.orders) for each in side]
        for side in engine_of(exchange, view).inspector.depth(symbol_index)
    )
    return Book(bids=bids, offers=offers)


@router.patch("/instruments/{symbol_index}")
async def set_reference_prices(exchange: Served, symbol_index: int, body: ReferencePrices) -> InstrumentInfo:
    """Changes the keys given, for one outright."""
    contract = find_instrument(exchange, symbol_index).instrument.contract
    operation = operations.SetReferencePrices(
        symbol_index,
        reference_price=units(body.reference_price, contract, "reference_price"),
        inter_month_spread=units(body.inter_month_spread, contract, "inter_month_spread"),
        static_reference_price=units(body.static_reference_price, contract, "static_reference_price"),
        static_spread=body.spread(contract),
    )
    return _operate(exchange, symbol_index, operation)


@router.post("/instruments/{symbol_index}/suspend")
async def suspend_instrument(
    exchange: Served, symbol_index: int, body: Suspension | None = None
) -> InstrumentInfo:
    order_entry = OrderEntry[(body or Suspension()).order_entry.upper()]
    return _operate(exchange, symbol_index, operations.SuspendInstrument(symbol_index, order_entry))


@router.post("/instruments/{symbol_index}/reserve")
async def reserve_instrument(exchange: Served, symbol_index: int) -> InstrumentInfo:
    """The instrument stays reserved until it is reopened."""
    return _operate(exchange, symbol_index, operations.ReserveInstrument(symbol_index))


@router.post("/instruments/{symbol_index}/reopen")
async def reopen_instrument(
    exchange: Served, symbol_index: int, body: Reopening | None = None
) -> InstrumentInfo:
    """Ends a suspension or a reservation."""
    return _operate(
        exchange, symbol_index, operations.Reopen(symbol_index, body.delay_seconds if body else 0)
    )


@router.post("/instruments/{symbol_index}/settlement-price")
async def set_settlement_price(exchange: Served, symbol_index: int, body: SettlementPrice) -> InstrumentInfo:
    """Publishes an outright's daily settlement price, in place of the calculated one."""
    price = units(body.price, find_instrument(exchange, symbol_index).instrument.contract, "price")
    return _operate(exchange, symbol_index, operations.SetSettlementPrice(symbol_index, price))


def _operate(exchange: Exchange, symbol_index: int, operation: operations.Operation) -> InstrumentInfo:
    exchange.operate(find_instrument(exchange, symbol_index).instrument.contract.partition, operation)
    return instrument_info(find_instrument(exchange, symbol_index))


def listing_place(instrument: Instrument) -> tuple[bool, date, int, int]:
    return (
        bool(instrument.legs),
        instrument.expiry or date.max,
        instrument.strike or 0,
        instrument.symbol_index,
    )


def _hedge_info(hedge: Hedge) -> HedgeInfo:
    return HedgeInfo(
        symbol_index=hedge.instrument.symbol_index,
        side=name_of(Side(hedge.side)),
        delta=hedge.delta,
        price=hedge.instrument.contract.text(hedge.price),
    )


def instrument_info(view: InstrumentView) -> InstrumentInfo:
    instrument, contract = view.instrument, view.instrument.contract
    collars, static_collars, spike_limits = (
        [text(price, contract) for price in band or (None, None)]
        for band in (view.collars, view.static_collars, view.spike_limits)
    )
    return InstrumentInfo(
        symbol_index=instrument.symbol_index,
        contract_symbol_index=contract.symbol_index,
        product=contract.product,
        kind=instrument.kind,
        segment=contract.segment.name,
        partition=contract.partition,
        expiry=instrument.expiry,
        strike=text(instrument.strike, contract),
        price_decimals=contract.price_decimals,
        reference_price=text(view.reference_price, contract),
        low_collar=collars[0],
        high_collar=collars[1],
        isin=instrument.isin,
        trading_code=instrument.trading_code,
        strategy_code=instrument.strategy_code,
        legs=[
            LegInfo(symbol_index=leg.instrument.symbol_index, side=name_of(Side(leg.side)), ratio=leg.ratio)
            for leg in instrument.legs
        ],
        hedge=_hedge_info(instrument.hedge) if instrument.hedge else None,
        tick=contract.text(view.tick),
        phase=name_of(BookState(view.state)),
        instrument_state=name_of(InstrumentState(view.instrument_state)),
        order_entry=name_of(OrderEntry(view.order_entry)),
        low_static_collar=static_collars[0],
        high_static_collar=static_collars[1],
        low_spike_limit=spike_limits[0],
        high_spike_limit=spike_limits[1],
        fair_value=text(view.fair_value, contract),
        delta=view.delta,
        last_price=text(view.last_price, contract),
        settlement_price=text(view.settlement_price, contract),
        volume=view.volume,
    )
