"""The kill switch and RiskGuard: as their target, and as a risk manager."""

from dataclasses import replace
from typing import Any

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.events import UserNotification
from optiq_sim.engine.operations.requests import KillSwitch, KillSwitchAction
from optiq_sim.engine.risk.controls import ControlKind, ExposureAction, Target
from optiq_sim.engine.risk.events import ExposureAlert
from optiq_sim.engine.risk.requests import ActAsRiskManager, Command

case = Subject("orders", suits=derivative)
MANAGER: dict[str, Any] = {"activity": "risk_management", "role": "risk_manager"}


def _command(stage: Stage, kind: ControlKind, **terms: Any) -> Command:
    """For a control on the trading firm, which is lifted when the case ends."""
    venue, firms = stage.venue, stage.profile.firms
    contract = None if kind is ControlKind.SUSPENSION else stage.contract_index
    lifting = Command(kind=kind, active=False, target=Target(firms.trader), contract=contract)
    venue.finally_operate(ActAsRiskManager(firms.risk_manager, lifting), venue.contract.segment.partitions[0])
    return replace(lifting, active=True, **terms)


def _impose(stage: Stage, command: Command) -> None:
    operation = ActAsRiskManager(stage.profile.firms.risk_manager, command)
    stage.venue.operate(operation, partition=stage.venue.contract.segment.partitions[0])


async def _ask_status(stage: Stage) -> None:
    question = "What was the status in your last UserNotification? Give SBE's, which is FIX's less 100."
    await stage.ask("report_user_status", question, int(stage.witness.events(UserNotification)[-1].status))


@case("Learn that the kill switch has cancelled the orders")
async def kill_switch(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    clearing = KillSwitch(stage.firm, KillSwitchAction.CLEAR)
    stage.venue.operate(KillSwitch(stage.firm, KillSwitchAction.KILL), undone_by=clearing)
    await _ask_status(stage)
    await stage.ask_open_quantity()


@case("Learn of a suspension, whose orders stay, and trade again after it")
async def suspended(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    suspension = _command(stage, ControlKind.SUSPENSION)
    _impose(stage, suspension)
    await _ask_status(stage)
    await stage.ask_open_quantity()
    _impose(stage, replace(suspension, active=False))
    await stage.buy(stage.lots(), stage.venue.price(-2))


@case("Drop the orders that a block purges")
async def blocked(stage: Stage) -> None:
    await stage.sell(stage.lots(), stage.venue.price(1))
    _impose(stage, _command(stage, ControlKind.BLOCK, purge=True))
    await stage.ask_kill_reason()
    await stage.ask_open_quantity()


@case("Read a new order size limit from its notification")
async def size_limit(stage: Stage) -> None:
    lots = stage.lots(100, 999)
    _impose(stage, _command(stage, ControlKind.SIZE_LIMIT, size_limit=lots))
    await stage.ask("report_size_limit", "What order size limit have you just been told of?", lots)


async def _send(stage: Stage, kind: ControlKind, active: bool = True, **terms: Any) -> None:
    contract = _command(stage, kind).contract
    firm = stage.profile.firms.trader
    await stage.send("risk_command", kind=kind, active=active, target_firm=firm, contract=contract, **terms)


@case("Suspend a firm with a purge, and lift the suspension", **MANAGER)
async def suspend(stage: Stage) -> None:
    await _send(stage, ControlKind.SUSPENSION, purge=True)
    await _send(stage, ControlKind.SUSPENSION, active=False)


@case("Block a firm on a contract, and lift the block", **MANAGER)
async def block(stage: Stage) -> None:
    await _send(stage, ControlKind.BLOCK, purge=False)
    await _send(stage, ControlKind.BLOCK, active=False)


@case("Read back the controls in force", **MANAGER)
async def list_controls(stage: Stage) -> None:
    lots = stage.lots(100, 999)
    _impose(stage, _command(stage, ControlKind.SIZE_LIMIT, size_limit=lots))
    await stage.send("get_risk_controls", target_firm=stage.profile.firms.trader)
    await stage.ask("report_size_limit", "What order size limit is in force?", lots)


@case("Limit a firm's exposure, and read the alert of its breach", **MANAGER)
async def exposure(stage: Stage) -> None:
    venue, trader = stage.venue, stage.profile.firms.trader
    # Far above what the firm has traded in other cases.
    limit = 5_000
    await _send(
        stage, ControlKind.EXPOSURE_LIMIT, long_limit=limit, short_limit=limit, action=ExposureAction.ALERT
    )
    venue.buy(stage.lots(2 * limit, 3 * limit), venue.price(-1), firm=trader)
    exposure = stage.witness.events(ExposureAlert)[-1].exposure
    await stage.ask("report_exposure", "What exposure did the alert give?", exposure)
