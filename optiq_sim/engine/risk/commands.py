"""Who may set what, and whether a command makes sense. Everything here raises Refusal."""

from typing import Final

from optiq_sim.engine.market import Market
from optiq_sim.engine.reasons import MECHANISM_NOT_ALLOWED, UNEXPECTED_FIELD
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.risk import reasons
from optiq_sim.engine.risk.controls import Control, ControlKind, ExposureLimit, Scope, Target, Threshold
from optiq_sim.engine.risk.requests import Command
from optiq_sim.reference.members import Firm, Role
from optiq_sim.reference.vocabulary import Emm

_TERMS: Final = {
    ControlKind.SUSPENSION: {"purge"},
    ControlKind.BLOCK: {"contract", "purge"},
    ControlKind.SIZE_LIMIT: {"contract", "emm", "size_limit"},
    ControlKind.EXPOSURE_LIMIT: {"contract", "long_limit", "short_limit", "action", "thresholds"},
}
_ALL_TERMS: Final = frozenset(term for terms in _TERMS.values() for term in terms)


def control_of(market: Market, manager: Firm, command: Command, alerted: SessionId | None) -> Control:
    """The control that a command sets or lifts."""
    target, kind = managed_target(market, manager, command.target), command.kind
    if kind is None:
        raise Refusal(reasons.RISK_CONTROL_NOT_OFFERED, "amount limits and the like belong to cash markets")
    clears = Role.CLEARER in manager.roles and target.firm != manager.id
    whole_firm = target == Target(target.firm)
    if clears and not whole_firm and market.reference.settings.rules.clearers_control_whole_firms_only:
        raise Refusal(reasons.CLEARER_SCOPE, f"clearer {manager.id} can control only the whole of a firm")
    _check_terms(market, kind, command)
    # A control on part of a firm is a member's, whoever sets it: Kinematics 11.3 gives it that kill reason.
    control = Control(Scope(manager.id, kind, target, command.contract), clears and whole_firm)
    if command.active and kind is ControlKind.SIZE_LIMIT:
        return control._replace(size_limit=_limit(command.size_limit, "size limit"))
    if command.active and kind is ControlKind.EXPOSURE_LIMIT:
        return control._replace(exposure_limit=_exposure_limit(command, target), alerted=alerted)
    return control


def managed_target(market: Market, manager: Firm, target: Target | None) -> Target:
    if not market.segment.derivatives:
        raise Refusal(reasons.RISK_CONTROL_NOT_OFFERED, f"segment {market.segment.name} has no RiskGuard")
    if target is None:
        raise Refusal(reasons.INCOMPLETE_RISK_REQUEST, "the request names no firm")
    if Role.RISK_MANAGER not in manager.roles or target.firm not in {manager.id, *manager.managed_firms}:
        raise Refusal(reasons.FIRM_NOT_MANAGED, f"{manager.id} is not a risk manager of {target.firm!r}")
    if target.execution_code is not None and target.client_code is not None:
        raise Refusal(reasons.BAD_RISK_TARGET, "a control is for a trader or for a client, not both")
    if target.access is not None:
        access = market.reference.accesses.get(target.access)
        if access is None or access.segment is not market.segment or target.firm not in access.firms:
            raise Refusal(
                reasons.BAD_RISK_TARGET,
                f"firm {target.firm} has no access {target.access} on {market.segment.name}",
            )
    return target


def check_contract(market: Market, symbol_index: int) -> None:
    contract = market.reference.contracts.get(symbol_index)
    if contract is None or contract.segment is not market.segment:
        raise Refusal(reasons.NOT_A_RISK_CONTRACT, f"{market.segment.name} has no contract {symbol_index}")


def _check_terms(market: Market, kind: ControlKind, command: Command) -> None:
    name = kind.replace("_", " ")
    for term in sorted(_ALL_TERMS - _TERMS[kind]):
        if getattr(command, term):
            raise Refusal(UNEXPECTED_FIELD, f"{term} is no part of a command for a {name}")
    if command.active is None:
        raise Refusal(reasons.INCOMPLETE_RISK_REQUEST, f"the command does not turn the {name} on or off")
    if command.emm not in (None, Emm.CENTRAL_BOOK):
        raise Refusal(MECHANISM_NOT_ALLOWED, f"a size limit is for the central book, not EMM {command.emm}")
    if command.contract is not None:
        check_contract(market, command.contract)
    elif kind is not ControlKind.SUSPENSION:
        raise Refusal(reasons.INCOMPLETE_RISK_REQUEST, f"the {name} needs a contract")


def _limit(value: int | None, name: str) -> int:
    if value is None:
        raise Refusal(reasons.INCOMPLETE_RISK_REQUEST, f"the {name} is missing")
    if value < 1:
        raise Refusal(reasons.BAD_RISK_LIMIT, f"the {name} must be at least 1")
    return value


def _exposure_limit(command: Command, target: Target) -> ExposureLimit:
    if target != Target(target.firm, target.access):
        raise Refusal(reasons.BAD_RISK_TARGET, "an exposure limit is for a firm or an access")
    long, short = _limit(command.long_limit, "long limit"), _limit(command.short_limit, "short limit")
    thresholds = sorted(
        Threshold(_limit(percent, "threshold's percentage"), _action(action))
        for percent, action in command.thresholds
    )
    if len({each.percent for each in thresholds}) < len(thresholds):
        raise Refusal(reasons.BAD_RISK_LIMIT, "two thresholds have the same percentage")
    return ExposureLimit(long, short, _action(command.action), tuple(thresholds))


def _action(action: int | None) -> int:
    if action is None:
        raise Refusal(reasons.INCOMPLETE_RISK_REQUEST, "the limit and each threshold need a breach action")
    return action
