"""Where to connect, and starting afresh."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from optiq_sim.control.fields import Served
from optiq_sim.control.routes.clock import ClockReading, read_clock

router = APIRouter(prefix="/v1", tags=["system"])


class OrderEntryEndpoint(BaseModel):
    segment: str
    partition: int
    protocol: Literal["sbe", "fix"]
    host: str
    port: int


class DropCopyEndpoint(BaseModel):
    market: str
    segments: list[str]
    partition: int
    host: str
    port: int


class MarketDataEndpoint(BaseModel):
    segment: str
    channel: int
    pack: str
    snapshot: bool
    line: str
    group: str
    port: int
    interface: str


class Endpoints(BaseModel):
    control: str
    order_entry: list[OrderEntryEndpoint]
    drop_copy: list[DropCopyEndpoint]
    market_data: list[MarketDataEndpoint]


@router.get("/endpoints")
async def list_endpoints(request: Request) -> Endpoints:
    """The content of the ready file. On 0.0.0.0, each host is the one that this call was sent to."""
    return Endpoints.model_validate(request.state.control.endpoints_for(request.headers["host"]))


@router.post("/reset")
async def reset(exchange: Served) -> ClockReading:
    """Back to start-up: connections closed, books empty, and the clock, numbers and ids restarted."""
    await exchange.reset()
    return await read_clock(exchange)
