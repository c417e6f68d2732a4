"""The day's trades, and busting one."""

import heapq
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Id, Input, Limit, Served, name_of
from optiq_sim.control.lookup import engine_of, find_instrument, partitions_for
from optiq_sim.engine.events import Trade
from optiq_sim.engine.operations.requests import BustTrade
from optiq_sim.engine.vocabulary import TradeType
from optiq_sim.reference.vocabulary import Emm, Side

router = APIRouter(prefix="/v1/trades", tags=["trades"])


class Party(BaseModel):
    side: str
    firm: str
    order_id: int


class TradeInfo(BaseModel):
    execution_id: int
    symbol_index: int
    product: str
    time_ns: int
    price: str
    quantity: int
    mechanism: str
    trade_type: str
    tvtic: str
    parties: list[Party] = Field(description="The orders of this instrument that traded")
    busted: bool


class TradeFilter(Input):
    symbol_index: Id | None = Field(None, description="A contract or an instrument")
    limit: Limit = 1000


class Bust(Input):
    symbol_index: Id
    execution_id: Id


@router.get("")
async def list_trades(exchange: Served, query: Annotated[TradeFilter, Query()]) -> list[TradeInfo]:
    """The day's last `limit` trades, oldest first."""
    latest = [
        exchange.partitions[partition].engine.inspector.trades(query.symbol_index, newest_first=True)
        for partition in reversed(partitions_for(exchange, query.symbol_index))
    ]
    merged = heapq.merge(*latest, key=lambda record: record[0].time, reverse=True)
    return [_info(trade, busted) for trade, busted in islice(merged, query.limit)][::-1]


@router.post("/bust")
async def bust_trade(exchange: Served, body: Bust) -> TradeInfo:
    """Cancels a trade and corrects the statistics."""
    view = find_instrument(exchange, body.symbol_index)
    exchange.operate(view.instrument.contract.partition, BustTrade(body.symbol_index, body.execution_id))
    trades = engine_of(exchange, view).inspector.trades(body.symbol_index)
    return next(_info(trade, busted) for trade, busted in trades if trade.execution_id == body.execution_id)


def _info(trade: Trade, busted: bool) -> TradeInfo:
    contract = trade.instrument.contract
    return TradeInfo(
        execution_id=trade.execution_id,
        symbol_index=trade.instrument.symbol_index,
        product=contract.product,
        time_ns=trade.time,
        price=contract.text(trade.price),
        quantity=trade.quantity,
        mechanism=name_of(Emm(trade.emm)),
        trade_type=name_of(TradeType(trade.trade_type)),
        tvtic=trade.tvtic,
        parties=[
            Party(side=name_of(Side(fill.terms.side)), firm=fill.terms.firm, order_id=fill.order_id)
            for fill in trade.fills
        ],
        busted=busted,
    )
