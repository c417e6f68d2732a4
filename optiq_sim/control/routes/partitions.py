"""Failover."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Id, Input, Served

router = APIRouter(prefix="/v1/partitions", tags=["partitions"])


class FailoverOrder(Input):
    clear_books: bool | list[Id] = Field(
        False, description="True for every book, or the symbol indexes of contracts and instruments."
    )


class Synchronization(BaseModel):
    resynchronization_id: int
    last_book_in_time: int = Field(description="In nanoseconds since 1970, as SynchronizationTime has it.")


@router.post("/{partition}/failover")
async def fail_over(exchange: Served, partition: Id, body: FailoverOrder | None = None) -> Synchronization:
    """The standby takes over: sessions drop, orders that do not persist go, and the feed restarts."""
    wanted = body.clear_books if body else False
    last_book_in = exchange.standbys.fail_over(partition, None if wanted is True else wanted or ())
    return Synchronization(resynchronization_id=partition, last_book_in_time=last_book_in)


@router.post("/{partition}/stall-standby")
async def stall_standby(exchange: Served, partition: Id) -> Synchronization:
    """The standby learns nothing more today, so the next failover voids all that happens from now on."""
    last_book_in = exchange.standbys.stall(partition)
    return Synchronization(resynchronization_id=partition, last_book_in_time=last_book_in)
