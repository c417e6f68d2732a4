"""Pending wholesales, and playing the other party."""

from typing import Annotated, Literal, Self, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from optiq_sim.control.fields import Id, Input, Limit, Price, Served, name_of, units
from optiq_sim.control.lookup import check_member, find_instrument, partitions_for
from optiq_sim.control.routes.strategies import NewLeg, leg_terms
from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.engine.wholesale.requests import (
    CancelWholesale,
    InitiateWholesale,
    LegView,
    ListWholesales,
    ReactToWholesale,
    TransactionView,
)
from optiq_sim.reference.products import Contract
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.strategies import MAX_LEGS
from optiq_sim.reference.vocabulary import Side
from optiq_sim.reference.wholesale import WholesaleType
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/wholesales", tags=["wholesales"])

Lots = Annotated[int, Field(ge=1, lt=2**32)]
Firm = Annotated[str | None, Field(description="By default, the dealer with the highest id")]


class WholesaleLegInfo(BaseModel):
    symbol_index: int
    side: str | None = Field(description="As the package's buyer sees it")
    ratio: int | None
    price: str
    quantity: int
    missing_side: str | None
    missing_quantity: int


class WholesaleInfo(BaseModel):
    transaction_id: int
    symbol_index: int = Field(description="What a reactor names: the contract, or a delta-neutral strategy")
    product: str
    time_ns: int
    type: str
    strategy_code: str | None
    side: str = Field(description="The initiator's")
    price: str
    quantity: int
    firms: list[str] = Field(description="The initiator first")
    legs: list[WholesaleLegInfo]
    complete: bool


class WholesaleFilter(Input):
    symbol_index: Id | None = Field(None, description="A contract or an instrument")
    limit: Limit = 1000


class PackageLeg(NewLeg):
    price: Price


class Initiation(Input):
    symbol_index: Id = Field(description="An outright; for a package, its contract or delta-neutral strategy")
    side: Literal["buy", "sell", "cross"]
    quantity: Lots
    price: Price | None = Field(None, description="An outright's")
    strategy_code: str | None = Field(None, min_length=1, max_length=1)
    legs: list[PackageLeg] = Field([], max_length=MAX_LEGS)
    type: Literal["large_in_scale", "against_actuals", "exchange_for_swaps"] = "large_in_scale"
    price_notation: Literal["price", "basis_points", "spread"] | None = None
    firm: Firm = None

    @model_validator(mode="after")
    def _outright_or_package(self) -> Self:
        if not (self.price is None) == bool(self.strategy_code) == bool(self.legs):
            raise ValueError("give either a price, or a strategy_code and legs")
        return self


class Pending(Input):
    symbol_index: Id = Field(description="The contract, or one of its instruments")
    transaction_id: Id


class Reaction(Pending):
    leg_symbol_index: Id | None = Field(None, description="Only this leg")
    quantity: Lots | None = Field(
        None, description="Of the leg, or else of the whole. All that is missing by default"
    )
    firm: Firm = None


@router.get("")
async def list_wholesales(
    exchange: Served, query: Annotated[WholesaleFilter, Query()]
) -> list[WholesaleInfo]:
    """The first `limit` pending transactions, oldest first."""
    views = [
        view
        for partition in partitions_for(exchange, query.symbol_index)
        for view in cast(
            list[TransactionView], exchange.operate(partition, ListWholesales(query.symbol_index))
        )
    ]
    return [_info(view) for view in sorted(views, key=lambda view: view.time)[: query.limit]]


@router.post("")
async def initiate_wholesale(exchange: Served, body: Initiation) -> WholesaleInfo:
    """Enters a transaction for a member to react to, or a cross for the feed to show."""
    check_member(exchange, firm=body.firm)
    contract = _contract(exchange, body.symbol_index)
    if body.price is None:
        symbol_index, legs = body.symbol_index, [leg_terms(exchange, contract, leg) for leg in body.legs]
    else:
        find_instrument(exchange, body.symbol_index)
        symbol_index = contract.symbol_index
        legs = [LegTerms(body.symbol_index, None, None, units(body.price, contract, "price"))]
    operation = InitiateWholesale(
        symbol_index,
        body.firm,
        WholesaleType[body.type.upper()].value,
        Side[body.side.upper()].value,
        body.quantity,
        body.strategy_code,
        legs,
        PriceNotation[body.price_notation.upper()].value if body.price_notation else None,
    )
    return _operate(exchange, contract, operation)


@router.post("/react")
async def react_to_wholesale(exchange: Served, body: Reaction) -> WholesaleInfo:
    """Takes the other side of a pending transaction."""
    check_member(exchange, firm=body.firm)
    contract = _contract(exchange, body.symbol_index)
    operation = ReactToWholesale(
        contract.symbol_index, body.transaction_id, body.firm, body.leg_symbol_index, body.quantity
    )
    return _operate(exchange, contract, operation)


@router.post("/cancel")
async def cancel_wholesale(exchange: Served, body: Pending) -> WholesaleInfo:
    """Cancels a pending transaction, and tells its parties."""
    contract = _contract(exchange, body.symbol_index)
    return _operate(exchange, contract, CancelWholesale(contract.symbol_index, body.transaction_id))


def _contract(exchange: Exchange, symbol_index: int) -> Contract:
    partitions_for(exchange, symbol_index)
    return cast(Contract, exchange.reference.contract_of(symbol_index))


def _operate(exchange: Exchange, contract: Contract, operation: Operation) -> WholesaleInfo:
    return _info(cast(TransactionView, exchange.operate(contract.partition, operation)))


def _side(side: int | None) -> str | None:
    return None if side is None else name_of(Side(side))


def _leg_info(leg: LegView) -> WholesaleLegInfo:
    return WholesaleLegInfo(
        symbol_index=leg.instrument.symbol_index,
        side=_side(leg.side),
        ratio=leg.ratio,
        price=leg.instrument.contract.text(leg.price),
        quantity=leg.quantity,
        missing_side=_side(leg.missing_side),
        missing_quantity=leg.missing,
    )


def _info(view: TransactionView) -> WholesaleInfo:
    initiator = view.initiator
    return WholesaleInfo(
        transaction_id=view.id,
        symbol_index=initiator.symbol_index or view.contract.symbol_index,
        product=view.contract.product,
        time_ns=view.time,
        type=name_of(WholesaleType(initiator.wholesale_type)),
        strategy_code=initiator.strategy_code,
        side=name_of(Side(initiator.side)),
        price=view.contract.text(view.price),
        quantity=view.quantity,
        firms=view.firms,
        legs=[*map(_leg_info, view.legs)],
        complete=view.complete,
    )
