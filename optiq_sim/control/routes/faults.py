"""Injected faults."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from optiq_sim.control.fields import Served
from optiq_sim.control.lookup import check_member, find_segment
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.reference.members import AccessKind
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.faults.board import Injected
from optiq_sim.runtime.faults.kinds import AnyFault, FeedFault, SessionFault

router = APIRouter(prefix="/v1/faults", tags=["faults"])


class FaultRow(BaseModel):
    """It also has the keys of the fault itself."""

    model_config = ConfigDict(extra="allow")

    id: int
    kind: str
    strikes: int = Field(description="How many connections, writes, messages or packets it has affected")


@router.get("")
async def list_faults(exchange: Served) -> list[FaultRow]:
    """Those in force. One that has reached its count is no longer listed."""
    return [_row(each) for each in exchange.faults.active.values()]


@router.post("")
async def inject_fault(exchange: Served, body: AnyFault) -> FaultRow:
    if isinstance(body, FeedFault):
        _check_channels(exchange, body)
    else:
        _check_sessions(exchange, body.access, body.partition if isinstance(body, SessionFault) else None)
    injected = exchange.faults.add(body)
    exchange.drain()
    return _row(injected)


@router.delete("")
async def clear_faults(exchange: Served) -> list[FaultRow]:
    """Whatever they were holding back is delivered."""
    return _clear(exchange, list(exchange.faults.active))


@router.delete("/{id}")
async def clear_fault(exchange: Served, id: int) -> FaultRow:
    return _clear(exchange, [id])[0]


def _clear(exchange: Exchange, ids: list[int]) -> list[FaultRow]:
    removed = exchange.faults.remove(ids)
    exchange.drain()
    return [_row(each) for each in removed]


def _row(injected: Injected[Any]) -> FaultRow:
    return FaultRow(id=injected.id, strikes=injected.strikes, **injected.fault.model_dump())


def _check_channels(exchange: Exchange, fault: FeedFault) -> None:
    """A fault that could never strike would leave a test testing nothing."""
    segments = exchange.segments if fault.segment is None else [find_segment(exchange, fault.segment)]
    if not any(each.segment in segments and fault.covers(each) for each in exchange.reference.channels):
        names = ", ".join(segment.name for segment in segments)
        raise UnknownTarget(f"there is no channel {fault.channel} on {names}")


def _check_sessions(exchange: Exchange, access: int | None, partition: int | None) -> None:
    check_member(exchange, access=access)
    copies = [entry["partition"] for entry in exchange.endpoints["drop_copy"]]
    partitions = [*exchange.partitions, *copies]
    if access is not None:
        known = exchange.reference.accesses[access]
        trading = [each for each in known.segment.partitions if each in exchange.partitions]
        partitions = copies if known.kind is AccessKind.DROP_COPY else trading
    if not partitions:
        raise UnknownTarget(f"logical access {access} has no session on the segments served")
    if partition not in (None, *partitions):
        raise UnknownTarget(f"partition {partition} is not one of {', '.join(map(str, partitions))}")
