"""What risk managers ask of the market."""

from dataclasses import dataclass
from typing import ClassVar

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import MemberRequest, Request
from optiq_sim.engine.risk.controls import Control, ControlKind, Target


@dataclass(frozen=True, slots=True, kw_only=True)
class Command:
    """Sets or lifts one control. Nothing in it has been checked."""

    kind: ControlKind | None  # None for a control of the cash markets
    active: bool | None
    target: Target | None  # None when no firm is named
    contract: int | None = None
    emm: int | None = None
    purge: bool = False
    size_limit: int | None = None
    long_limit: int | None = None
    short_limit: int | None = None
    action: int | None = None
    thresholds: tuple[tuple[int | None, int | None], ...] = ()  # percent and action


@dataclass(slots=True, kw_only=True)
class RiskRequest(MemberRequest):
    """The firm is the manager, and the client order id is the request id."""

    for_segment: ClassVar[bool] = True


@dataclass(slots=True, kw_only=True)
class RiskCommand(RiskRequest):
    command: Command


@dataclass(slots=True, kw_only=True)
class GetRiskControls(RiskRequest):
    """The target and the symbol index, which names a contract, narrow the answer."""

    target: Target | None
    kinds: frozenset[ControlKind]


@dataclass(slots=True)
class ActAsRiskManager(Operation):
    """For the first partition of the segment."""

    manager: str
    command: Command


@dataclass(slots=True)
class Enforce(Request):
    """A command that the segment's first partition has accepted."""

    control: Control
    active: bool
    purge: bool
