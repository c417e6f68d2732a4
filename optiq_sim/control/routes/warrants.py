"""Warrants: their providers and barriers, and the files of bilateral settlement."""

import csv
import io

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Served, text
from optiq_sim.control.lookup import check_member, engine_of, find_instrument
from optiq_sim.engine.hybrid.post_trade import COLUMNS, FileKind
from optiq_sim.engine.hybrid.requests import KnockIn, KnockOut
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1", tags=["warrants"])


class WarrantInfo(BaseModel):
    symbol_index: int
    product: str
    provider: str
    rfe_seconds: float
    low_bound: str | None = Field(description="The lowest price that may trade; null with no provider")
    high_bound: str | None
    trading_side: str = Field(description="`both`, `bid_only`, `offer_only` or `pako`")
    barrier_state: str
    awaits_provider: bool = Field(description="A request for execution is pending")


@router.get("/warrants/{symbol_index}")
async def read_warrant(exchange: Served, symbol_index: int) -> WarrantInfo:
    """The state of one on the hybrid model."""
    listed = find_instrument(exchange, symbol_index)
    contract, view = listed.instrument.contract, engine_of(exchange, listed).warrants.view(symbol_index)
    low, high = view.bounds or (None, None)
    return WarrantInfo(
        symbol_index=symbol_index,
        product=contract.product,
        provider=view.provider,
        rfe_seconds=view.rfe_seconds,
        low_bound=text(low, contract),
        high_bound=text(high, contract),
        trading_side=view.trading_side.name.lower(),
        barrier_state=view.life.name.lower(),
        awaits_provider=view.awaits_provider,
    )


@router.post("/warrants/{symbol_index}/knock-in")
async def knock_in(exchange: Served, symbol_index: int) -> WarrantInfo:
    """Activates a warrant that waits for its barrier, or takes back a knock-out."""
    return await _operate(exchange, KnockIn(symbol_index))


@router.post("/warrants/{symbol_index}/knock-out")
async def knock_out(exchange: Served, symbol_index: int) -> WarrantInfo:
    """Suspends it, and cancels its provider's quotes."""
    return await _operate(exchange, KnockOut(symbol_index))


async def _operate(exchange: Exchange, operation: KnockIn | KnockOut) -> WarrantInfo:
    contract = find_instrument(exchange, operation.symbol_index).instrument.contract
    exchange.operate(contract.partition, operation)
    return await read_warrant(exchange, operation.symbol_index)


class CsvResponse(Response):
    media_type = "text/csv"


@router.get("/firms/{firm}/bilateral/{kind}", response_class=CsvResponse)
async def read_bilateral_file(exchange: Served, firm: str, kind: FileKind) -> CsvResponse:
    """One of a bilateral member's three files for the trading day before."""
    check_member(exchange, firm=firm)
    if not exchange.reference.firms[firm].bilateral:
        raise UnknownTarget(f"firm {firm} has not opted out of clearing, so it has no such files")
    parts = [each.engine.warrants.files.rows(firm, kind) for each in exchange.partitions.values()]
    if all(rows is None for rows in parts):
        raise UnknownTarget("no day of trading in structured products has ended yet; move to the next day")
    file = io.StringIO()
    csv.writer(file).writerows([COLUMNS[kind], *(row for rows in parts for row in rows or ())])
    return CsvResponse(file.getvalue())
