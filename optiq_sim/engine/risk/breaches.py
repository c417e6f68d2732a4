"""Keeps count for each exposure limit, and takes the breach actions (HMW 9.1.3)."""

from collections.abc import Iterable, Iterator
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import Trade, UserNotification
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.executions import Executions
from optiq_sim.engine.risk.controls import Control, ExposureAction, Scope, Threshold
from optiq_sim.engine.risk.events import ExposureAlert
from optiq_sim.engine.risk.exposure import SIDES, Exposure, contracts_of
from optiq_sim.engine.risk.reach import attach, orders_under, products_reaching
from optiq_sim.engine.vocabulary import KillReason, UserStatus

WHOLE_LIMIT: Final = 100  # percent

_STATUSES: Final[dict[int, UserStatus]] = {
    ExposureAction.ALERT: UserStatus.EXPOSURE_UNRESTRICTED,
    ExposureAction.DECREASE_ONLY: UserStatus.EXPOSURE_DECREASE_ONLY,
    ExposureAction.BLOCK: UserStatus.EXPOSURE_BLOCKED,
    ExposureAction.BLOCK_AND_PULL: UserStatus.EXPOSURE_BLOCKED_AND_PULLED,
}


class Watch:
    """One exposure limit at work."""

    def __init__(self, control: Control) -> None:
        limit, scope = control.exposure_limit, control.scope
        assert limit is not None
        assert scope.contract is not None
        self.control = control
        self.exposure = Exposure(scope.target, scope.contract)
        self.limits = {BUY: limit.long, SELL: limit.short}
        self.steps = (*limit.thresholds, Threshold(WHOLE_LIMIT, limit.action))
        self.passed: dict[int, Threshold | None] = dict.fromkeys(SIDES)
        self.actions: dict[int, int] = dict.fromkeys(SIDES, ExposureAction.ALERT)

    @property
    def blocked(self) -> bool:
        return max(self.actions.values()) >= ExposureAction.BLOCK

    def highest_passed(self, side: int) -> Threshold | None:
        exposure, limit = self.exposure.on(side), self.limits[side]
        return max(
            (step for step in self.steps if exposure * WHOLE_LIMIT > step.percent * limit), default=None
        )


class Breaches:
    def __init__(self, market: Market, executions: Executions) -> None:
        self.market = market
        self.executions = executions
        self._by_firm: dict[str, dict[Scope, Watch]] = {}
        self._moved: dict[Watch, None] = {}

    def __iter__(self) -> Iterator[Watch]:
        return (watch for watches in self._by_firm.values() for watch in watches.values())

    def watch_of(self, scope: Scope) -> Watch | None:
        return self._by_firm.get(scope.target.firm, {}).get(scope)

    def blocks(self, scope: Scope) -> bool:
        watch = self.watch_of(scope)
        return watch is not None and watch.blocked

    def start(self, control: Control) -> None:
        """Counts the day so far. A limit that is set again is judged afresh, which ends its block."""
        market, scope, watch = self.market, control.scope, Watch(control)
        for execution in self.executions.today.values():
            if not execution.busted:
                watch.exposure.count_trade(execution.trade, 1)
        for order in orders_under(market, scope):
            watch.exposure.count_order(order)
        for product in products_reaching(market, scope.contract):
            attach(product.stages.on_order, self._follow_order)
        for product in market.products.values():  # another contract's strategy may hedge in this one
            attach(product.stages.on_trade, self._follow_trade)
            attach(product.stages.on_bust, self._follow_bust)
        earlier = self.stop(scope)
        self._by_firm.setdefault(scope.target.firm, {})[scope] = watch
        self._review(watch)
        for side in SIDES:
            if earlier and earlier.actions[side] and not any(watch.actions.values()):
                self._notify(watch, side)

    def stop(self, scope: Scope) -> Watch | None:
        return self._by_firm.get(scope.target.firm, {}).pop(scope, None)

    def _watches(self, firm: str) -> Iterable[Watch]:
        return self._by_firm[firm].values() if firm in self._by_firm else ()

    def _follow_order(self, order: Order) -> None:
        for watch in self._watches(order.terms.firm):
            if watch.exposure.contract in contracts_of(order.book.instrument):
                watch.exposure.count_order(order)
                self._review_later(watch)

    def _follow_trade(self, book: Book, trade: Trade, sign: int = 1) -> None:
        for firm in {fill.terms.firm: None for fill in trade.fills}:
            for watch in self._watches(firm):
                watch.exposure.count_trade(trade, sign)
                self._review_later(watch)

    def _follow_bust(self, book: Book, trade: Trade) -> None:
        self._follow_trade(book, trade, -1)

    def _review_later(self, watch: Watch) -> None:
        """Once the event is over, so that what an order holds only while it matches never counts."""
        if not self._moved:
            self.market.follow_ups.append(self._review_moved)
        self._moved[watch] = None

    def _review_moved(self) -> None:
        moved, self._moved = self._moved, {}
        for watch in moved:
            self._review(watch)

    def _review(self, watch: Watch) -> None:
        for side in SIDES:
            passed = watch.highest_passed(side)
            if passed != watch.passed[side]:
                watch.passed[side] = passed
                self._act(watch, side, passed.action if passed else ExposureAction.ALERT)

    def _act(self, watch: Watch, side: int, action: int) -> None:
        # Only the manager ends a block, so meanwhile nothing but a harder action is news.
        changes = action > max(watch.actions.values()) if watch.blocked else action != watch.actions[side]
        if changes:
            watch.actions[side] = action
        self._alert(watch, side)
        if changes:
            self._notify(watch, side)
        if changes and action == ExposureAction.BLOCK_AND_PULL:
            by_clearer = watch.control.by_clearer
            reason = KillReason.CLEARER_EXPOSURE_LIMIT if by_clearer else KillReason.MEMBER_EXPOSURE_LIMIT
            self.market.kill_all(orders_under(self.market, watch.control.scope), reason)

    def _alert(self, watch: Watch, side: int) -> None:
        control = watch.control
        if control.alerted is not None:
            self.market.emit(
                ExposureAlert(
                    self.market.now,
                    control.alerted,
                    control.scope,
                    side,
                    watch.limits[side],
                    watch.exposure.on(side),
                    watch.passed[side],
                    watch.blocked,
                )
            )

    def _notify(self, watch: Watch, side: int) -> None:
        scope = watch.control.scope
        self.market.emit(
            UserNotification(
                self.market.now,
                scope.target.firm,
                _STATUSES[watch.actions[side]],
                access=scope.target.access,
                symbol_index=scope.contract,
                exposure_side=side,
            )
        )
