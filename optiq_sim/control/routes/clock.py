"""Reading and moving the market clock."""

import datetime
from typing import Annotated, Self

from fastapi import APIRouter
from pydantic import BaseModel, Field, field_validator, model_validator

from optiq_sim.control.fields import Input, Served
from optiq_sim.control.problems import BadValue
from optiq_sim.runtime.clock import SECOND_NS, moment_at, nanoseconds
from optiq_sim.runtime.options import ClockMode, Schedule

router = APIRouter(prefix="/v1/clock", tags=["clock"])


class ClockReading(BaseModel):
    time: str = Field(description="ISO 8601, in exchange time")
    time_ns: int = Field(description="Since 1970, as on the wire")
    mode: ClockMode
    schedule: Schedule
    trading_day: datetime.date | None = Field(description="Null between two trading days")


class Advance(Input):
    seconds: Annotated[float, Field(ge=0, le=1e10, allow_inf_nan=False)] | None = None
    to: datetime.datetime | None = Field(None, description="Exchange time, unless it has a zone")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if (self.seconds is None) == (self.to is None):
            raise ValueError("give either seconds or to")
        return self


class NextDay(Input):
    at: datetime.time | None = Field(None, description="Exchange time; by default, the present time of day")

    @field_validator("at")
    @classmethod
    def _no_zone(cls, at: datetime.time | None) -> datetime.time | None:
        if at is not None and at.tzinfo is not None:
            raise ValueError("give exchange time, with no zone")
        return at


@router.get("")
async def read_clock(exchange: Served) -> ClockReading:
    now = exchange.clock.now()
    return ClockReading(
        time=moment_at(now, exchange.reference.calendar.zone).isoformat(),
        time_ns=now,
        mode=exchange.options.clock,
        schedule=exchange.options.schedule,
        trading_day=exchange.days.today,
    )


@router.post("/advance")
async def advance_clock(exchange: Served, body: Advance) -> ClockReading:
    """Fires every timer on the way, in order. A realtime clock runs on from there."""
    if body.seconds is not None:
        await exchange.timeline.advance_by(round(body.seconds * SECOND_NS))
    elif body.to is not None:
        try:
            target = nanoseconds(body.to, exchange.reference.calendar.zone)
        except ValueError as error:
            raise BadValue("to", error) from error
        await exchange.timeline.advance_to(target)
    return await read_clock(exchange)


@router.post("/next-day")
async def go_to_next_day(exchange: Served, body: NextDay | None = None) -> ClockReading:
    """Ends the day, logs every session out, and starts the next trading day."""
    await exchange.timeline.next_day(body.at if body else None)
    return await read_clock(exchange)
