"""Market makers: who has signed in, their protections, and whether they meet their obligations."""

import datetime
from typing import Annotated, cast

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from optiq_sim.control.fields import Id, Input, Served, name_of, text
from optiq_sim.control.lookup import find_contract
from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.quoting.desks import DeskView
from optiq_sim.engine.quoting.obligations import Performance
from optiq_sim.engine.quoting.presence import GAPS_KEPT, Fault
from optiq_sim.engine.quoting.requests import BreachAction, ListDesks, ReportObligations, RestartObligations
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.timers import SECOND
from optiq_sim.reference.market_making import MakerRole, ProtectionType
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/contracts/{symbol_index}", tags=["market making"])


class ProtectionInfo(BaseModel):
    type: str
    limit: int
    action: str
    position: int
    breached: bool


class SignInInfo(BaseModel):
    firm: str
    execution_code: int | None
    access: int = Field(description="Gets the unsolicited protection messages")
    live_sides: int
    pulled: bool = Field(description="Its quotes are refused until it lifts the breach")
    protections: list[ProtectionInfo]


class GapInfo(BaseModel):
    start: str
    end: str
    fewest_quoted: int


class FaultInfo(BaseModel):
    symbol_index: int
    kind: str
    strike: str | None
    fault: Fault
    seconds: float = Field(description="Counted only during gaps")


class ObligationInfo(BaseModel):
    firm: str
    role: MakerRole
    expiry: datetime.date
    met: bool
    presence_percent: float | None = Field(description="Rounded down; null until something has been owed")
    required_percent: float
    obliged_seconds: float
    present_seconds: float
    series_required: int
    series_quoted: int | None = Field(description="Now; null while nothing is owed under this role")
    gaps: list[GapInfo] = Field(description=f"The last {GAPS_KEPT} times that too few series were quoted")
    faults: list[FaultInfo] = Field(description="The longest first")


class ObligationsReport(BaseModel):
    met: bool = Field(description="Whether every obligation listed is met")
    obligations: list[ObligationInfo]


class FirmFilter(Input):
    firm: str | None = None


@router.get("/sign-ins")
async def list_sign_ins(exchange: Served, symbol_index: Id) -> list[SignInInfo]:
    """The short codes that have signed in today."""
    views = cast(list[DeskView], _operate(exchange, symbol_index, ListDesks(symbol_index)))
    return [
        SignInInfo(
            firm=view.firm,
            execution_code=view.execution_code,
            access=view.notified.access,
            live_sides=view.live_sides,
            pulled=view.pulled,
            protections=[
                ProtectionInfo(
                    type=name_of(ProtectionType(kind)),
                    limit=limit,
                    action=name_of(BreachAction(action)),
                    position=position,
                    breached=breached,
                )
                for kind, limit, action, position, breached in view.protections
            ],
        )
        for view in views
    ]


@router.get("/obligations")
async def report_obligations(
    exchange: Served, symbol_index: Id, query: Annotated[FirmFilter, Query()]
) -> ObligationsReport:
    """The day so far, for each market maker, role and required expiry."""
    operation = ReportObligations(symbol_index, query.firm)
    performances = cast(list[Performance], _operate(exchange, symbol_index, operation))
    return ObligationsReport(
        met=all(each.met for each in performances),
        obligations=[_obligation(exchange, each) for each in performances],
    )


@router.post("/obligations/restart")
async def restart_obligations(exchange: Served, symbol_index: Id) -> ObligationsReport:
    """Measures from now on, so that the time before a test does not count against it."""
    _operate(exchange, symbol_index, RestartObligations(symbol_index))
    return await report_obligations(exchange, symbol_index, FirmFilter())


def _operate(exchange: Exchange, symbol_index: int, operation: Operation) -> object:
    contract = find_contract(exchange, symbol_index).contract
    if contract.market_making is None:
        raise ImpossibleOperation(f"{contract.product} is not a derivative, so it has no market makers")
    return exchange.operate(contract.partition, operation)


def _obligation(exchange: Exchange, performance: Performance) -> ObligationInfo:
    def when(ns: int) -> str:
        moment = datetime.datetime.fromtimestamp(ns / SECOND, exchange.reference.calendar.zone)
        return moment.isoformat(timespec="milliseconds")

    obliged_ns, present_ns = performance.obliged_ns, performance.present_ns
    return ObligationInfo(
        firm=performance.firm,
        role=performance.role,
        expiry=performance.expiry,
        met=performance.met,
        presence_percent=present_ns * 10_000 // obliged_ns / 100 if obliged_ns else None,
        required_percent=float(performance.required_percent),
        obliged_seconds=obliged_ns / SECOND,
        present_seconds=present_ns / SECOND,
        series_required=performance.series_required,
        series_quoted=performance.series_quoted,
        gaps=[
            GapInfo(start=when(start), end=when(end), fewest_quoted=fewest)
            for start, end, fewest in performance.gaps
        ],
        faults=[
            FaultInfo(
                symbol_index=instrument.symbol_index,
                kind=instrument.kind,
                strike=text(instrument.strike, instrument.contract),
                fault=fault,
                seconds=ns / SECOND,
            )
            for (instrument, fault), ns in performance.faults_ns
        ],
    )
