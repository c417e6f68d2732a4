"""Live orders, and their cancellation by market operations."""

from datetime import date
from itertools import islice
from typing import Annotated, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from optiq_sim.control.console.entries import printable
from optiq_sim.control.fields import Choices, Id, Input, Limit, Served, name_of, text
from optiq_sim.control.lookup import check_member, partitions_for
from optiq_sim.engine.operations.requests import CancelOrders
from optiq_sim.engine.requests import NO_PARTITION
from optiq_sim.engine.views import OrderView
from optiq_sim.reference.vocabulary import Instruction, OrderType, Side, TimeInForce

router = APIRouter(prefix="/v1/orders", tags=["orders"])


class OrderInfo(BaseModel):
    order_id: int
    client_order_id: int
    symbol_index: int
    product: str
    firm: str
    access: int
    on_behalf: bool = Field(description="The control API entered it, and no session has taken it over")
    side: str
    order_type: str
    time_in_force: str
    price: str | None
    stop_price: str | None
    quantity: int
    leaves: int
    priority: int
    persistent: bool = Field(description="It survives a disconnection")
    valid_until: date | None
    free_text: str | None


class OrderFilter(Input):
    symbol_index: Id | None = Field(None, description="A contract or an instrument")
    firm: str | None = None
    access: Id | None = None
    limit: Limit = 1000


class Cancellation(Choices):
    symbol_index: Id | None = Field(None, description="A contract or an instrument")
    firm: str | None = None
    access: Id | None = None
    order_id: Id | None = None


class Cancelled(BaseModel):
    cancelled: int


@router.get("")
async def list_orders(exchange: Served, query: Annotated[OrderFilter, Query()]) -> list[OrderInfo]:
    """The first `limit` live orders that match every filter given."""
    check_member(exchange, firm=query.firm, access=query.access)
    views = (
        view
        for partition in partitions_for(exchange, query.symbol_index)
        for view in exchange.partitions[partition].engine.inspector.orders(query.symbol_index)
        if query.firm in (None, view.terms.firm) and query.access in (None, view.owner.access)
    )
    return [_info(view) for view in islice(views, query.limit)]


@router.post("/cancel")
async def cancel_orders(exchange: Served, body: Cancellation) -> Cancelled:
    """Cancels the orders that match every filter given."""
    check_member(exchange, firm=body.firm, access=body.access)
    operation = CancelOrders(**body.model_dump())
    counts = [exchange.operate(each, operation) for each in partitions_for(exchange, body.symbol_index)]
    return Cancelled(cancelled=sum(cast(list[int], counts)))


def _info(view: OrderView) -> OrderInfo:
    terms, contract = view.terms, view.instrument.contract
    return OrderInfo(
        order_id=view.order_id,
        client_order_id=terms.client_order_id,
        symbol_index=view.instrument.symbol_index,
        product=contract.product,
        firm=terms.firm,
        access=view.owner.access,
        on_behalf=view.owner.partition == NO_PARTITION,
        side=name_of(Side(terms.side)),
        order_type=name_of(OrderType(terms.order_type)),
        time_in_force=name_of(TimeInForce(terms.time_in_force)),
        price=text(terms.price, contract),
        stop_price=text(terms.options.stop_price, contract),
        quantity=terms.quantity,
        leaves=view.leaves,
        priority=view.priority,
        persistent=bool(terms.instructions & Instruction.PERSIST),
        valid_until=view.valid_until,
        free_text=terms.clearing.free_text and printable(terms.clearing.free_text),
    )
