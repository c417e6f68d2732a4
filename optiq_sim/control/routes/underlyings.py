"""The inputs of the fair value pricer."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Choices, Price, Served
from optiq_sim.control.lookup import find, find_contracts
from optiq_sim.control.problems import BadValue
from optiq_sim.engine.operations.requests import MoveUnderlying
from optiq_sim.engine.views import UnderlyingView
from optiq_sim.reference.prices import scaled
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/underlyings", tags=["underlyings"])


class UnderlyingInfo(BaseModel):
    name: str
    symbol_index: int
    isin: str
    price: str
    volatility: str
    rate: str
    suspended: bool


class Move(Choices):
    price: Annotated[Price, Field(gt=0, lt=10**9)] | None = Field(None, description="Counts as a trade")
    volatility: Annotated[Decimal, Field(gt=0, le=10, decimal_places=9)] | None = Field(
        None, description="A year's, as a fraction"
    )
    rate: Annotated[Decimal, Field(ge=-1, le=1, decimal_places=9)] | None = Field(
        None, description="A year's, as a fraction"
    )
    suspended: bool | None = None


@router.get("")
async def list_underlyings(exchange: Served) -> list[UnderlyingInfo]:
    names = {view.contract.underlying.name for view in find_contracts(exchange, product=None, segment=None)}
    return [await read_underlying(exchange, name) for name in sorted(names)]


@router.get("/{name}")
async def read_underlying(exchange: Served, name: str) -> UnderlyingInfo:
    view = _find(exchange, name)
    return UnderlyingInfo(
        name=name,
        symbol_index=view.underlying.symbol_index,
        isin=view.underlying.isin,
        price=f"{view.price:.{view.underlying.price_decimals}f}",
        volatility=f"{view.volatility:f}",
        rate=f"{view.rate:f}",
        suspended=view.suspended,
    )


@router.patch("/{name}")
async def move_underlying(exchange: Served, name: str, body: Move) -> UnderlyingInfo:
    """Changes the keys given. Fair values and collars follow."""
    underlying = _find(exchange, name).underlying
    if body.price is not None:
        try:
            scaled(body.price, underlying.price_decimals)
        except ValueError as error:
            raise BadValue("price", error) from error
    for partition in exchange.partitions:
        exchange.operate(partition, MoveUnderlying(name, **body.model_dump()))
    return await read_underlying(exchange, name)


def _find(exchange: Exchange, name: str) -> UnderlyingView:
    return find(exchange, lambda engine: engine.inspector.underlying(name), f"underlying {name!r}")
