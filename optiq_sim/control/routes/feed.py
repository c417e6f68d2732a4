"""The market data feed."""

from fastapi import APIRouter

from optiq_sim.control.fields import Served
from optiq_sim.control.routes.clock import ClockReading, read_clock

router = APIRouter(prefix="/v1/feed", tags=["feed"])


@router.post("/snapshot")
async def send_snapshot(exchange: Served) -> ClockReading:
    """Sends a heartbeat and a whole snapshot cycle on every segment, so that a late joiner need not wait."""
    exchange.drain()
    exchange.feed.snapshot()
    return await read_clock(exchange)
