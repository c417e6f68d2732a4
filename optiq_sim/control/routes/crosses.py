"""Requests for cross in their response period, and standing in for the other party."""

from typing import Annotated, Literal, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Id, Input, Price, Served, name_of, text, units
from optiq_sim.control.lookup import check_member, find_instrument, partitions_for
from optiq_sim.engine.crosses.cross import CrossView
from optiq_sim.engine.crosses.requests import ListCrosses, SendCrossOrder
from optiq_sim.engine.views import OrderView
from optiq_sim.reference.vocabulary import AccountType, Side
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/crosses", tags=["crosses"])

Account = Literal["client", "house"]


class CrossOrderInfo(BaseModel):
    order_id: int
    firm: str
    side: str
    account_type: str
    price: str | None
    quantity: int


class CrossInfo(BaseModel):
    symbol_index: int
    product: str
    firm: str
    price: str | None
    quantity: int
    tolerable_price: str | None
    ends_at_ns: int = Field(description="When the response period ends, on the market clock")
    sides: list[CrossOrderInfo] = Field(description="The initiator's buy, then its sell")
    responses: list[CrossOrderInfo] = Field(description="Oldest first")


class CrossFilter(Input):
    symbol_index: Id | None = Field(None, description="A contract or an instrument")


class Terms(Input):
    firm: str | None = Field(None, description="In whose name. The dealer with the highest id by default")
    price: Price
    quantity: Id


class Initiation(Terms):
    symbol_index: Id
    buyer: Account = "client"
    seller: Account = "house"
    tolerable_price: Price | None = Field(None, description="For autojoin")


class Response(Terms):
    side: Literal["buy", "sell"]
    account_type: Account = "house"


@router.get("")
async def list_crosses(exchange: Served, query: Annotated[CrossFilter, Query()]) -> list[CrossInfo]:
    """The crosses that are in their response period."""
    operation = ListCrosses(query.symbol_index)
    found = [exchange.operate(each, operation) for each in partitions_for(exchange, query.symbol_index)]
    return [_info(view) for views in cast(list[list[CrossView]], found) for view in views]


@router.post("")
async def initiate_cross(exchange: Served, body: Initiation) -> CrossInfo:
    """Starts a request for cross, for a member to respond to."""
    return _send(exchange, body.symbol_index, body, Side.CROSS, body.buyer, body.seller)


@router.post("/{symbol_index}/responses")
async def respond_to_cross(exchange: Served, symbol_index: Id, body: Response) -> CrossInfo:
    """Responds to the instrument's request for cross."""
    return _send(exchange, symbol_index, body, Side[body.side.upper()], body.account_type)


def _send(exchange: Exchange, symbol_index: int, body: Terms, side: Side, *accounts: Account) -> CrossInfo:
    contract = find_instrument(exchange, symbol_index).instrument.contract
    check_member(exchange, firm=body.firm)
    tolerable_price = body.tolerable_price if isinstance(body, Initiation) else None
    operation = SendCrossOrder(
        symbol_index=symbol_index,
        firm=body.firm,
        side=side.value,
        price=units(body.price, contract, "price"),
        quantity=body.quantity,
        account_types=[AccountType[account.upper()].value for account in accounts],
        tolerable_price=units(tolerable_price, contract, "tolerable_price"),
    )
    return _info(cast(CrossView, exchange.operate(contract.partition, operation)))


def _info(view: CrossView) -> CrossInfo:
    instrument, terms = view.buy.instrument, view.buy.terms
    return CrossInfo(
        symbol_index=instrument.symbol_index,
        product=instrument.contract.product,
        firm=terms.firm,
        price=text(terms.price, instrument.contract),
        quantity=terms.quantity,
        tolerable_price=text(view.tolerable_price, instrument.contract),
        ends_at_ns=view.ends_at,
        sides=[_order_info(view.buy), _order_info(view.sell)],
        responses=[*map(_order_info, view.responses)],
    )


def _order_info(view: OrderView) -> CrossOrderInfo:
    return CrossOrderInfo(
        order_id=view.order_id,
        firm=view.terms.firm,
        side=name_of(Side(view.terms.side)),
        account_type=name_of(AccountType(view.terms.account_type)),
        price=text(view.terms.price, view.instrument.contract),
        quantity=view.leaves,
    )
