"""Contracts: their phases, market conditions, settlement and listings."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from optiq_sim.control.fields import (
    Choices,
    Delay,
    Input,
    MechanismName,
    OrderEntryName,
    Price,
    Served,
    name_of,
    units,
)
from optiq_sim.control.lookup import find_contract, find_contracts
from optiq_sim.control.routes.instruments import InstrumentInfo, Reopening, read_instrument
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.views import ContractView
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import BookState, ContractKind, Emm, OrderEntry
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1", tags=["contracts"])

Factor = Annotated[int, Field(ge=1, le=100)]


class ContractInfo(BaseModel):
    symbol_index: int
    product: str
    name: str
    kind: ContractKind
    segment: str
    partition: int
    underlying: str
    price_decimals: int
    phase: str
    order_entry: str
    safeguards: bool
    volume_limits: bool
    collar_factor: int
    quality_spread_factor: int
    stressed: bool
    exceptional: bool


class ContractFilter(Input):
    product: str | None = None
    segment: str | None = None


class PhaseChange(Input):
    phase: Literal["call", "continuous", "closed", "suspended", "halted"]
    order_entry: OrderEntryName | None = Field(None, description="By default, the usual one of that phase")
    mechanism: MechanismName | None = Field(None, description="By default, all of them")


class SegmentConditions(Choices):
    stressed: bool | None = Field(None, description="Also starts a fast market, unless a factor is given")
    exceptional: bool | None = None


class Conditions(SegmentConditions):
    safeguards: bool | None = Field(None, description="Dynamic and static collars, FSP and FLIP")
    volume_limits: bool | None = None
    collar_factor: Factor | None = Field(None, description="Above 1 in a fast market")
    quality_spread_factor: Factor | None = Field(None, description="Above 1 in a fast market")


class NewStrike(Input):
    expiry: date
    strike: Price
    delay_seconds: Delay = 0


class CorporateAction(Input):
    price_ratio: Annotated[Decimal, Field(ge=Decimal("0.001"), le=1000, decimal_places=9)] = Decimal(1)


@router.get("/contracts")
async def list_contracts(exchange: Served, query: Annotated[ContractFilter, Query()]) -> list[ContractInfo]:
    return [_info(view) for view in find_contracts(exchange, product=query.product, segment=query.segment)]


@router.get("/contracts/{symbol_index}")
async def read_contract(exchange: Served, symbol_index: int) -> ContractInfo:
    return _info(find_contract(exchange, symbol_index))


@router.patch("/contracts/{symbol_index}")
async def set_conditions(exchange: Served, symbol_index: int, body: Conditions) -> ContractInfo:
    """Changes the keys given, and leaves the rest."""
    return operate_on(exchange, symbol_index, operations.SetConditions(symbol_index, **body.model_dump()))


@router.patch("/segments/{name}")
async def set_segment_conditions(exchange: Served, name: str, body: SegmentConditions) -> list[ContractInfo]:
    """Declares or ends stressed or exceptional conditions for every contract of the segment."""
    indexes = [view.contract.symbol_index for view in find_contracts(exchange, product=None, segment=name)]
    return [
        operate_on(exchange, each, operations.SetConditions(each, **body.model_dump())) for each in indexes
    ]


@router.post("/contracts/{symbol_index}/phase")
async def set_phase(exchange: Served, symbol_index: int, body: PhaseChange) -> ContractInfo:
    """Going to `continuous` uncrosses at once."""
    operation = operations.SetPhase(
        symbol_index,
        BookState[body.phase.upper()],
        OrderEntry[body.order_entry.upper()] if body.order_entry else None,
        Emm[body.mechanism.upper()] if body.mechanism else None,
    )
    return operate_on(exchange, symbol_index, operation)


@router.post("/contracts/{symbol_index}/reopen")
async def reopen_contract(exchange: Served, symbol_index: int, body: Reopening | None = None) -> ContractInfo:
    """Ends a suspension or a halt."""
    return operate_on(
        exchange, symbol_index, operations.Reopen(symbol_index, body.delay_seconds if body else 0)
    )


@router.post("/contracts/{symbol_index}/settle")
async def settle_contract(exchange: Served, symbol_index: int) -> ContractInfo:
    """Runs the daily settlement now."""
    return operate_on(exchange, symbol_index, operations.SettleContract(symbol_index))


@router.post("/contracts/{symbol_index}/corporate-action")
async def announce_corporate_action(
    exchange: Served, symbol_index: int, body: CorporateAction | None = None
) -> ContractInfo:
    """Overnight, the underlying and every contract on it are adjusted, and their orders go."""
    ratio = (body or CorporateAction()).price_ratio
    view = find_contract(exchange, symbol_index)
    for partition in exchange.partitions:
        exchange.operate(partition, operations.CorporateAction(symbol_index, ratio))
    return _info(view)


@router.post("/contracts/{symbol_index}/strikes")
async def list_strike(exchange: Served, symbol_index: int, body: NewStrike) -> list[InstrumentInfo]:
    """Lists an intraday strike. Answers with its call and its put."""
    contract = find_contract(exchange, symbol_index).contract
    strike = units(body.strike, contract, "strike")
    operation = operations.ListStrike(symbol_index, body.expiry, strike, body.delay_seconds)
    listed = cast(list[Instrument], exchange.operate(contract.partition, operation))
    return [await read_instrument(exchange, instrument.symbol_index) for instrument in listed]


def operate_on(exchange: Exchange, symbol_index: int, operation: operations.Operation) -> ContractInfo:
    """Answers with the contract as the operation leaves it."""
    exchange.operate(find_contract(exchange, symbol_index).contract.partition, operation)
    return _info(find_contract(exchange, symbol_index))


def _info(view: ContractView) -> ContractInfo:
    contract = view.contract
    return ContractInfo(
        symbol_index=contract.symbol_index,
        product=contract.product,
        name=contract.name,
        kind=contract.kind,
        segment=contract.segment.name,
        partition=contract.partition,
        underlying=contract.underlying.name,
        price_decimals=contract.price_decimals,
        phase=name_of(BookState(view.state)),
        order_entry=name_of(OrderEntry(view.order_entry)),
        safeguards=view.safeguards,
        volume_limits=view.volume_limits,
        collar_factor=view.collar_factor,
        quality_spread_factor=view.quality_spread_factor,
        stressed=view.stressed,
        exceptional=view.exceptional,
    )
