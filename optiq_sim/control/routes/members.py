"""Members' sessions, logical accesses and the kill switch."""

from typing import Annotated, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from optiq_sim.control.fields import Id, Input, Served
from optiq_sim.control.lookup import check_member
from optiq_sim.engine.operations.requests import KillSwitch, KillSwitchAction
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.oeg.session import SessionView
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1", tags=["members"])

ShortCode = Annotated[int, Field(gt=-(2**31), lt=2**31)]


class SessionFilter(Input):
    access: Id | None = None
    connected: bool | None = None


class Logout(Input):
    partition: Id | None = Field(None, description="By default, the sessions on every partition")


class LoggedOut(BaseModel):
    logged_out: int


class AccessChange(Input):
    enabled: bool


class KillSwitchOrder(Input):
    action: KillSwitchAction = Field(description="`kill` suspends, and also cancels the orders")
    execution_code: ShortCode | None = Field(None, description="Only the trader with this short code")
    client_code: ShortCode | None = Field(None, description="Only the DEA client with this short code")

    @model_validator(mode="after")
    def _one_scope(self) -> Self:
        if self.execution_code is not None and self.client_code is not None:
            raise ValueError("give execution_code or client_code, but not both")
        return self


@router.get("/sessions")
async def list_sessions(exchange: Served, query: Annotated[SessionFilter, Query()]) -> list[SessionView]:
    """One for each logical access on each partition that it can connect to."""
    sessions = exchange.gateway.sessions() if query.access is None else _sessions_of(exchange, query.access)
    return [session for session in sessions if query.connected in (None, session.connected)]


@router.post("/accesses/{access}/logout")
async def log_out(exchange: Served, access: int, body: Logout | None = None) -> LoggedOut:
    """Cancel on disconnect applies."""
    _sessions_of(exchange, access)
    count = exchange.gateway.log_out(access, body.partition if body else None)
    exchange.drain()
    return LoggedOut(logged_out=count)


@router.patch("/accesses/{access}")
async def change_access(exchange: Served, access: int, body: AccessChange) -> list[SessionView]:
    """A disabled access is logged out, and its logons are refused."""
    _sessions_of(exchange, access)
    exchange.gateway.set_enabled(access, body.enabled)
    exchange.drain()
    return _sessions_of(exchange, access)


@router.post("/firms/{firm}/kill-switch")
async def use_kill_switch(exchange: Served, firm: str, body: KillSwitchOrder) -> KillSwitchOrder:
    """For a firm, or one of its traders or DEA clients, on every segment served."""
    check_member(exchange, firm=firm)
    for partition in exchange.partitions:
        exchange.operate(partition, KillSwitch(firm, body.action, body.execution_code, body.client_code))
    return body


def _sessions_of(exchange: Exchange, access: int) -> list[SessionView]:
    check_member(exchange, access=access)
    sessions = [session for session in exchange.gateway.sessions() if session.access == access]
    if not sessions:
        raise UnknownTarget(f"logical access {access} has no session on the segments served")
    return sessions
