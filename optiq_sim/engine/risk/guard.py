"""RiskGuard on one partition.

The segment's first partition answers the managers and notifies the firms. It then relays each change to the
others, so that the acknowledgement and the notification come once, and ahead of every kill.
"""

from typing import Final

from optiq_sim.engine.events import Relayed, UserNotification
from optiq_sim.engine.matching.continuous import STOP_TYPES
from optiq_sim.engine.reasons import ACCESS_NOT_ALLOWED, UNKNOWN_FIRM
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal, UnknownTarget
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.risk import reasons
from optiq_sim.engine.risk.breaches import Breaches
from optiq_sim.engine.risk.checks import Checks
from optiq_sim.engine.risk.commands import check_contract, control_of, managed_target
from optiq_sim.engine.risk.controls import Control, ControlKind, Controls, Scope
from optiq_sim.engine.risk.events import RiskCommandAck, RiskControlDetails
from optiq_sim.engine.risk.reach import orders_under, products_reaching
from optiq_sim.engine.risk.requests import (
    ActAsRiskManager,
    Command,
    Enforce,
    GetRiskControls,
    RiskCommand,
    RiskRequest,
)
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import KillReason, UserStatus
from optiq_sim.reference.members import AccessKind, Firm

CONTROLS_MAX: Final = 2_000  # of one manager on one firm, in a segment
CONTROLS_PER_ANSWER: Final = 254

# For a trader, a client, an access and a firm.
_STATUSES: Final = {
    ControlKind.SUSPENSION: (
        UserStatus.TRADER_SUSPENDED_BY_MANAGER,
        UserStatus.DEA_SUSPENDED_BY_MANAGER,
        UserStatus.ACCESS_SUSPENDED_BY_MANAGER,
        UserStatus.FIRM_SUSPENDED_BY_MANAGER,
    ),
    ControlKind.BLOCK: (
        UserStatus.TRADER_BLOCKED,
        UserStatus.DEA_BLOCKED,
        UserStatus.ACCESS_BLOCKED,
        UserStatus.FIRM_BLOCKED,
    ),
}


class RiskGuard:
    def __init__(self, rules: Rules) -> None:
        self.market = market = rules.market
        self.controls = Controls()
        self.breaches = Breaches(market, rules.executions)
        self._checks = Checks(self.controls, self.breaches)
        market.handle(RiskCommand, self._take_command)
        market.handle(GetRiskControls, self._give_details)
        market.handle(ActAsRiskManager, self._operate)
        market.handle(Enforce, self._enforce)
        market.day_stages.before_listing.append(self._drop_exposure_limits)

    def _take_command(self, request: RiskCommand) -> None:
        change = self._checked(self._manager(request), request.command, request.session)
        self.market.emit(RiskCommandAck(self.market.now, request.session, request))
        self._announce(change)

    def _operate(self, request: ActAsRiskManager) -> None:
        manager = self.market.reference.firms.get(request.manager)
        if manager is None:
            raise UnknownTarget(f"no firm has the id {request.manager!r}")
        try:
            change = self._checked(manager, request.command, self._usual_session(manager))
        except Refusal as refusal:
            raise ImpossibleOperation(refusal.explanation) from None
        self._announce(change)

    def _give_details(self, request: GetRiskControls) -> None:
        market, manager = self.market, self._manager(request)
        target = managed_target(market, manager, request.target)
        if request.symbol_index is not None:
            check_contract(market, request.symbol_index)
        found = [
            control
            for control in self.controls.of(target.firm)
            if control.scope.manager == manager.id
            and control.scope.kind in request.kinds
            and (request.symbol_index is None or control.scope.contract in (None, request.symbol_index))
            and all(asked in (None, has) for asked, has in zip(target, control.scope.target, strict=True))
        ]
        for first in range(0, len(found) or 1, CONTROLS_PER_ANSWER):
            page = found[first : first + CONTROLS_PER_ANSWER]
            market.emit(RiskControlDetails(market.now, request.session, request, page))

    def _manager(self, request: RiskRequest) -> Firm:
        access = self.market.reference.accesses[request.session.access]
        if access.kind is not AccessKind.RISK:
            raise Refusal(ACCESS_NOT_ALLOWED, f"access {access.id} is for {access.kind}, not risk")
        if request.firm not in access.firms:
            raise Refusal(UNKNOWN_FIRM, f"access {access.id} does not serve firm {request.firm!r}")
        return access.firms[request.firm]

    def _usual_session(self, manager: Firm) -> SessionId | None:
        market = self.market
        for access in market.reference.accesses.values():
            if access.firm is manager and access.kind is AccessKind.RISK and access.segment is market.segment:
                return SessionId(access.id, market.partition)
        return None

    def _checked(self, manager: Firm, command: Command, alerted: SessionId | None) -> Enforce:
        control = control_of(self.market, manager, command, alerted)
        scope, active = control.scope, bool(command.active)
        if scope not in self.controls:
            if not active:
                name = scope.kind.replace("_", " ")
                raise Refusal(reasons.NO_RISK_CONTROL, f"{manager.id} has no such {name} on {scope.target}")
            held = sum(each.scope.manager == manager.id for each in self.controls.of(scope.target.firm))
            if held >= CONTROLS_MAX:
                raise Refusal(reasons.TOO_MANY_RISK_CONTROLS, f"{manager.id} has {held} controls on the firm")
        return Enforce(control, active, command.purge)

    def _announce(self, change: Enforce) -> None:
        market, scope = self.market, change.control.scope
        market.emit(
            UserNotification(
                market.now,
                scope.target.firm,
                _status(scope) + (not change.active),
                scope.target.execution_code,
                scope.target.client_code,
                scope.target.access,
                scope.contract,
                size_limit=change.control.size_limit,
            )
        )
        self._enforce(change)
        market.events.extend(Relayed(market.now, other, change) for other in market.segment.partitions[1:])

    def _enforce(self, change: Enforce) -> None:
        control, scope = change.control, change.control.scope
        if not change.active:
            self._lift(scope)
            return
        self.controls.put(control)
        # Attached only now, so that no order pays for RiskGuard on a contract where nobody has used it.
        products = products_reaching(self.market, scope.contract)
        for product in products:
            self._checks.guard(product)
        if products and control.exposure_limit:
            self.breaches.start(control)
        elif change.purge or scope.kind is ControlKind.BLOCK:
            self._purge(control, stops_only=not change.purge)

    def _purge(self, control: Control, stops_only: bool) -> None:
        orders = orders_under(self.market, control.scope)
        reason = KillReason.CLEARING_RISK_MANAGER if control.by_clearer else KillReason.MEMBER_RISK_MANAGER
        self.market.kill_all(
            (order for order in orders if not stops_only or order.terms.order_type in STOP_TYPES), reason
        )

    def _lift(self, scope: Scope) -> None:
        self.controls.remove(scope)
        self.breaches.stop(scope)

    def _drop_exposure_limits(self) -> None:
        """They are valid for a day. The other controls last until they are lifted."""
        for control in [*self.controls]:
            if control.exposure_limit:
                self._lift(control.scope)


def _status(scope: Scope) -> int:
    """That of setting a control. The next value is that of lifting it."""
    target = scope.target
    if scope.kind is ControlKind.EXPOSURE_LIMIT:
        return UserStatus.EXPOSURE_LIMIT_ON
    if scope.kind is ControlKind.SIZE_LIMIT:
        return UserStatus.FIRM_SIZE_LIMIT_ON if target.access is None else UserStatus.ACCESS_SIZE_LIMIT_ON
    levels = (target.execution_code, target.client_code, target.access, target.firm)
    return next(status for status, at in zip(_STATUSES[scope.kind], levels, strict=True) if at is not None)
