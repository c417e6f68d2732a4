"""RiskGuard, which only FIX offers: a risk manager's commands and queries, and what it is told."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from optiq_sim.engine.risk.controls import ExposureAction
from optiq_sim.reference.vocabulary import Side
from optiq_sim.testkit.instruments import Instrument, Scales
from optiq_sim.testkit.messages.base import (
    Described,
    FixBody,
    Report,
    Request,
    action,
    expectation,
    known,
    part,
    reads_fix,
)
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.tags import Pair, Tags, group

_ENTRY_TAGS = (21098, 21095, 21108, 21099, 48, 22, 20020, 21105, 21101, 21102, *range(21811, 21818))


class RiskAction(IntEnum):
    SUSPEND = 1
    UNSUSPEND = 2
    BLOCK = 3
    UNBLOCK = 4
    SIZE_LIMIT = 5
    EXPOSURE_LIMIT = 7


class RiskControlType(IntEnum):
    ALL = 1
    SIZE_LIMIT = 2
    SUSPENSION = 3
    BLOCK = 4
    EXPOSURE_LIMIT = 6


@part("percent action")
@dataclass(frozen=True)
class Threshold:
    percent: int | None
    action: ExposureAction


@dataclass(kw_only=True)
class _RiskRequest(Request):
    target_firm: str | None
    contract: Instrument | None = None
    access: int | None = None
    execution_code: int | None = None
    client_code: int | None = None

    def _pairs(self) -> list[Pair]:
        contract = [] if self.contract is None else [(48, self.contract.symbol_index), (22, 8)]
        target = [(21095, self.execution_code), (21108, self.client_code), (21099, self.access)]
        return [(21060, self.client_order_id), *contract, (21098, self.target_firm), *target]


@action("suspend", "target_firm", command=RiskAction.SUSPEND)
@action("unsuspend", "target_firm", command=RiskAction.UNSUSPEND)
@action("block", "target_firm contract", command=RiskAction.BLOCK)
@action("unblock", "target_firm contract", command=RiskAction.UNBLOCK)
@action("limit_size", "target_firm contract size_limit", command=RiskAction.SIZE_LIMIT)
@action("limit_exposure", "target_firm contract", command=RiskAction.EXPOSURE_LIMIT)
@dataclass(kw_only=True)
class RiskCommand(_RiskRequest):
    """`active=False` lifts a size or exposure limit."""

    command: RiskAction
    purge: bool | None = None
    active: bool = True
    size_limit: int | None = None
    long_limit: int | None = None
    short_limit: int | None = None
    action: ExposureAction | None = None
    thresholds: tuple[Threshold, ...] = ()

    def to_fix(self) -> FixBody:
        return "U68", [
            *self._pairs(),
            (21097, self.command),
            (21100, self.purge),
            (21101, self.active if self.command == RiskAction.SIZE_LIMIT else None),
            (21102, self.size_limit),
            (21811, self.active if self.command == RiskAction.EXPOSURE_LIMIT else None),
            (21812, self.long_limit),
            (21813, self.short_limit),
            (21814, self.action),
            *group(21815, [[(21817, each.percent), (21816, each.action)] for each in self.thresholds]),
        ]


@action("get_risk_controls", "target_firm contract")
@dataclass(kw_only=True)
class GetRiskControls(_RiskRequest):
    type: RiskControlType = RiskControlType.ALL

    def to_fix(self) -> FixBody:
        return "U70", [*self._pairs(), (21103, self.type)]


@expectation("risk_ack")
@dataclass(kw_only=True, repr=False)
class RiskAck(Report):
    target_firm: str | None


@part("type")
@dataclass(kw_only=True, repr=False)
class RiskControl(Described):
    type: RiskControlType
    target_firm: str | None
    symbol_index: int | None
    access: int | None
    execution_code: int | None
    client_code: int | None
    size_limit: int | None
    long_limit: int | None
    short_limit: int | None
    action: ExposureAction | None
    thresholds: tuple[Threshold, ...]


@expectation("risk_controls", "controls")
@dataclass(kw_only=True, repr=False)
class RiskControls(Report):
    controls: tuple[RiskControl, ...]


@expectation("exposure_alert", "side exposure")
@dataclass(kw_only=True, repr=False)
class ExposureAlert(Report):
    """`percent` is None for the limit itself, and so is `action` when the exposure is back below them all."""

    side: Side
    exposure: int | None
    limit: int | None
    percent: int | None
    action: ExposureAction | None
    blocked: bool
    target_firm: str | None
    access: int | None


@reads_fix("U69", "U71")
def _fix_answer(tags: Tags, _: Scales) -> Report:
    if tags.number(5711):
        return Reject(code=tags.number(9955))
    if tags.text(35) == "U69":
        return RiskAck(target_firm=tags.text(21098))
    return RiskControls(controls=tuple(map(_control, tags.entries(21107, *_ENTRY_TAGS))))


def _control(entry: Tags) -> RiskControl:
    limit = RiskControlType.SIZE_LIMIT if entry.text(21101) else RiskControlType.EXPOSURE_LIMIT
    statuses: dict[Any, RiskControlType] = {1: RiskControlType.SUSPENSION, 3: RiskControlType.BLOCK}
    return RiskControl(
        type=statuses.get(entry.number(21105), limit),
        target_firm=entry.text(21098),
        symbol_index=entry.number(48),
        access=entry.number(21099),
        execution_code=entry.number(21095),
        client_code=entry.number(21108),
        size_limit=entry.number(21102),
        long_limit=entry.number(21812),
        short_limit=entry.number(21813),
        action=known(ExposureAction, entry.number(21814)),
        thresholds=tuple(
            Threshold(each.number(21817), known(ExposureAction, each.number(21816)))
            for each in entry.entries(21815, 21817, 21816)
        ),
    )


@reads_fix("U76")
def _fix_alert(tags: Tags, _: Scales) -> Report:
    return ExposureAlert(
        side=known(Side, tags.number(21818)),
        exposure=tags.number(21820),
        limit=tags.number(21819),
        percent=tags.number(21817),
        action=known(ExposureAction, tags.number(21814, 21816)),
        blocked=tags.text(21821) == "Y",
        target_firm=tags.text(21098),
        access=tags.number(21099),
    )
