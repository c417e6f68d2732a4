"""The exchange's kill switch, for a firm or for one of its traders or DEA clients."""

from typing import NamedTuple

from optiq_sim.engine import reasons
from optiq_sim.engine.events import UserNotification
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import KillSwitch, KillSwitchAction
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal, UnknownTarget
from optiq_sim.engine.requests import MemberRequest
from optiq_sim.engine.vocabulary import KillReason, UserStatus


class Target(NamedTuple):
    firm: str
    execution_code: int | None
    client_code: int | None

    def covers(self, request: MemberRequest) -> bool:
        return (
            request.firm == self.firm
            and self.execution_code in (None, request.execution_code)
            and self.client_code in (None, request.client_code)
        )

    def status(self, killed: bool) -> UserStatus:
        if self.execution_code is not None:
            return UserStatus.TRADER_KILLED if killed else UserStatus.TRADER_SUSPENDED
        if self.client_code is not None:
            return UserStatus.DEA_KILLED if killed else UserStatus.DEA_SUSPENDED
        return UserStatus.FIRM_KILLED if killed else UserStatus.FIRM_SUSPENDED


class KillSwitches:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.thrown: dict[Target, UserStatus] = {}
        market.handle(KillSwitch, self._operate)

    def _operate(self, request: KillSwitch) -> None:
        market, target = self.market, Target(request.firm, request.execution_code, request.client_code)
        if request.firm not in market.reference.firms:
            raise UnknownTarget(f"no firm has the id {request.firm!r}")
        if request.execution_code is not None and request.client_code is not None:
            raise ImpossibleOperation("a kill switch is for a trader or for a client, not both")
        if request.action == KillSwitchAction.CLEAR:
            if target not in self.thrown:
                raise ImpossibleOperation("no kill switch is in force for that firm, trader or client")
            self._notify(target, self.thrown.pop(target) + 1)
            return
        killed = request.action == KillSwitchAction.KILL
        self.throw(target, target.status(killed))
        self._notify(target, self.thrown[target])
        if killed:
            orders = [order for order in market.orders_of(target.firm) if target.covers(order.terms)]
            market.kill_all(orders, KillReason.KILL_SWITCH)

    def throw(self, target: Target, status: UserStatus) -> None:
        self.thrown[target] = status
        # Attached only now, so that no order pays for the check before a switch has been thrown.
        for product in self.market.products.values():
            if self._check not in product.stages.rights:
                product.stages.rights.insert(0, self._check)

    def _notify(self, target: Target, status: int) -> None:
        market = self.market
        if market.partition == market.segment.partitions[0]:  # once for the segment
            market.emit(
                UserNotification(market.now, target.firm, status, target.execution_code, target.client_code)
            )

    def _check(self, request: MemberRequest, product: Product) -> None:
        for target, status in self.thrown.items():
            if target.covers(request):
                what = status.name.lower().replace("_", " ")
                raise Refusal(
                    reasons.SUSPENDED_BY_EXCHANGE, f"market operations set {what} for firm {target.firm}"
                )
