"""RiskGuard: set, lift and list controls in a risk manager's name, and read exposures."""

from typing import Annotated, Literal, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from optiq_sim.control.fields import Id, Input, Served, name_of
from optiq_sim.control.lookup import check_member, find_contract, find_contracts, find_segment
from optiq_sim.control.routes.members import ShortCode
from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.risk.breaches import Watch
from optiq_sim.engine.risk.controls import Control, ControlKind, ExposureAction, Target
from optiq_sim.engine.risk.requests import ActAsRiskManager, Command
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.exchange import Exchange

router = APIRouter(prefix="/v1/risk", tags=["risk"])

ActionName = Literal["alert", "decrease_only", "block", "block_and_pull"]
Quantity = Annotated[int, Field(ge=1, lt=2**64 - 1)]


class ThresholdTerms(Input):
    percent: Annotated[int, Field(ge=1, le=99)]
    action: ActionName


class ControlTerms(Input):
    manager: str = Field(description="The risk manager's firm")
    kind: ControlKind
    firm: str
    access: Id | None = None
    execution_code: ShortCode | None = None
    client_code: ShortCode | None = None
    segment: str | None = Field(None, description="For a suspension")
    contract: Id | None = Field(None, description="A symbol index, for the other kinds")
    size_limit: Quantity | None = None
    long_limit: Quantity | None = None
    short_limit: Quantity | None = None
    action: ActionName | None = Field(None, description="Taken beyond the exposure limit")
    thresholds: list[ThresholdTerms] = Field([], max_length=3)


class ControlChange(ControlTerms):
    active: bool = Field(True, description="False lifts the control")
    purge: bool = Field(False, description="A suspension or block also cancels the orders and quotes")
    exchange_code: str | None = Field(None, description="A size limit on each such contract of the segment")
    contract_kind: Literal["future", "option"] | None = Field(None, description="Narrows the exchange code")

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.segment is None) == (self.contract is None):
            raise ValueError("give either segment or contract")
        if self.exchange_code is not None and (self.kind != ControlKind.SIZE_LIMIT or self.segment is None):
            raise ValueError("exchange_code needs a segment, and the kind size_limit")
        if self.contract_kind is not None and self.exchange_code is None:
            raise ValueError("contract_kind needs an exchange_code")
        return self


class RiskFilter(Input):
    manager: str | None = None
    firm: str | None = None

    def admits(self, control: Control) -> bool:
        return self.manager in (None, control.scope.manager) and self.firm in (
            None,
            control.scope.target.firm,
        )


class ExposureRow(BaseModel):
    manager: str
    firm: str
    access: int | None
    contract: int
    position: int = Field(description="Bought less sold today")
    long: int
    long_limit: int
    long_action: str = Field(description="The action in force; `alert` restricts nothing")
    short: int
    short_limit: int
    short_action: str


@router.get("/controls")
async def list_risk_controls(exchange: Served, query: Annotated[RiskFilter, Query()]) -> list[ControlTerms]:
    """Those in force, however they were set."""
    _check_firms(exchange, query)
    return [
        _control_row(segment, control)
        for segment in exchange.segments
        for control in exchange.partitions[segment.partitions[0]].engine.risk_guard.controls
        if query.admits(control)
    ]


@router.post("/controls")
async def change_risk_control(exchange: Served, body: ControlChange) -> list[ControlTerms]:
    """Does what the manager's ERGCommand would. Returns its controls on the firm."""
    query = RiskFilter(manager=body.manager, firm=body.firm)
    _check_firms(exchange, query)
    if body.contract is None:
        segment = find_segment(exchange, body.segment or "")
    else:
        segment = find_contract(exchange, body.contract).contract.segment
    for contract in [body.contract] if body.exchange_code is None else _contracts_by_code(exchange, body):
        exchange.operate(segment.partitions[0], ActAsRiskManager(body.manager, _command(body, contract)))
    exchange.drain()
    return await list_risk_controls(exchange, query)


@router.get("/exposures")
async def list_exposures(exchange: Served, query: Annotated[RiskFilter, Query()]) -> list[ExposureRow]:
    """One for each exposure limit."""
    _check_firms(exchange, query)
    return [
        _exposure_row(watch)
        for partition in exchange.partitions.values()
        for watch in partition.engine.risk_guard.breaches
        if query.admits(watch.control)
    ]


def _check_firms(exchange: Exchange, query: RiskFilter) -> None:
    check_member(exchange, firm=query.manager)
    check_member(exchange, firm=query.firm)


def _contracts_by_code(exchange: Exchange, body: ControlChange) -> list[int | None]:
    """To lift a limit, only those that have one."""
    first = exchange.partitions[find_segment(exchange, body.segment or "").partitions[0]]
    limited = {
        control.scope.contract
        for control in first.engine.risk_guard.controls
        if control.scope[:3] == (body.manager, body.kind, _target(body))
    }
    found: list[int | None] = [
        view.contract.symbol_index
        for view in find_contracts(exchange, product=None, segment=body.segment)
        if view.contract.exchange_code == body.exchange_code
        and body.contract_kind in (None, view.contract.kind)
        and (body.active or view.contract.symbol_index in limited)
    ]
    if not found:
        which = "contract" if body.active else "such limit on a contract"
        raise UnknownTarget(f"{body.segment} has no {which} with the exchange code {body.exchange_code!r}")
    return found


def _target(body: ControlTerms) -> Target:
    return Target(body.firm, body.access, body.execution_code, body.client_code)


def _command(body: ControlChange, contract: int | None) -> Command:
    return Command(
        kind=body.kind,
        active=body.active,
        target=_target(body),
        contract=contract,
        purge=body.purge,
        size_limit=body.size_limit,
        long_limit=body.long_limit,
        short_limit=body.short_limit,
        action=None if body.action is None else ExposureAction[body.action.upper()],
        thresholds=tuple((each.percent, ExposureAction[each.action.upper()]) for each in body.thresholds),
    )


def _action_name(action: int) -> str:
    return name_of(ExposureAction(action))


def _control_row(segment: Segment, control: Control) -> ControlTerms:
    scope = control.scope
    row = (
        scope._asdict() | scope.target._asdict() | {"segment": segment.name, "size_limit": control.size_limit}
    )
    del row["target"]
    if limit := control.exposure_limit:
        row |= {"long_limit": limit.long, "short_limit": limit.short, "action": _action_name(limit.action)}
        row["thresholds"] = [
            {"percent": percent, "action": _action_name(action)} for percent, action in limit.thresholds
        ]
    return ControlTerms.model_validate(row)


def _exposure_row(watch: Watch) -> ExposureRow:
    scope, exposure = watch.control.scope, watch.exposure
    return ExposureRow(
        manager=scope.manager,
        firm=scope.target.firm,
        access=scope.target.access,
        contract=exposure.contract,
        position=exposure.position,
        long=exposure.on(BUY),
        long_limit=watch.limits[BUY],
        long_action=_action_name(watch.actions[BUY]),
        short=exposure.on(SELL),
        short_limit=watch.limits[SELL],
        short_action=_action_name(watch.actions[SELL]),
    )
