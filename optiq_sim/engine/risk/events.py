"""What risk managers are told."""

from collections.abc import Sequence
from dataclasses import dataclass

from optiq_sim.engine.events import Event, Report
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.risk.controls import Control, Scope, Threshold
from optiq_sim.engine.risk.requests import GetRiskControls, RiskCommand


@dataclass(slots=True)
class RiskCommandAck(Report):
    request: RiskCommand


@dataclass(slots=True)
class RiskControlDetails(Report):
    request: GetRiskControls
    controls: Sequence[Control]


@dataclass(slots=True)
class ExposureAlert(Event):
    """One side's exposure has crossed a threshold or the limit, either way. Only FIX can carry it."""

    session: SessionId
    scope: Scope
    side: int
    limit: int
    exposure: int
    passed: Threshold | None  # the highest that it is now above; the limit itself is 100 percent
    blocked: bool
