"""One partition of the market. The same requests, at the same times, give the same events."""

from datetime import date

from optiq_sim.engine.crosses.facility import Crosses
from optiq_sim.engine.events import Event, MarkerReached, Reject
from optiq_sim.engine.hybrid.warrants import Warrants
from optiq_sim.engine.implieds.edim import EventDrivenMatching
from optiq_sim.engine.implieds.sim import SpontaneousMatching
from optiq_sim.engine.inspector import Inspector
from optiq_sim.engine.market import Market
from optiq_sim.engine.provisional.at_settlement import trade_at_settlement
from optiq_sim.engine.provisional.total_return import TotalReturnFutures
from optiq_sim.engine.quoting.market_making import MarketMaking
from optiq_sim.engine.recovery.failover import Failover
from optiq_sim.engine.refusals import Reason, Refusal
from optiq_sim.engine.requests import (
    ForceReject,
    Marker,
    MemberRequest,
    NewOrder,
    OrderRequest,
    Request,
    Tick,
)
from optiq_sim.engine.risk.guard import RiskGuard
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.wholesale.counterparty import Counterparty
from optiq_sim.engine.wholesale.facility import Wholesales
from optiq_sim.reference.market import Reference


class Engine:
    def __init__(
        self, reference: Reference, partition: int, day: date, *, timetable: bool, seed: int
    ) -> None:
        """Lists the day's instruments, but says nothing until it gets a StartDay."""
        self._market = market = Market(reference, partition, day, timetable, seed)
        self.rules = Rules(market)
        self.strategies = Strategies(self.rules)
        trade_at_settlement(self.rules)
        self.total_returns = TotalReturnFutures(self.rules)
        self.wholesales = Wholesales(self.strategies, self.total_returns)
        Counterparty(self.wholesales)
        EventDrivenMatching(self.strategies)
        SpontaneousMatching(self.strategies)
        Crosses(self.rules, self.strategies)
        self.market_making = MarketMaking(self.rules)
        self.warrants = Warrants(self.rules)
        self.risk_guard = RiskGuard(self.rules)
        self.failover = Failover(self.wholesales)
        self.inspector = Inspector(self.rules)
        market.handle(Tick, lambda _: None)
        market.handle(ForceReject, self._force_reject)
        market.handle(Marker, lambda marker: market.emit(MarkerReached(market.now, marker.number)))
        self.rules.day.list_instruments(day)

    @property
    def next_timer(self) -> int | None:
        """The market time at which the engine wants a Tick."""
        return self._market.timers.next_due()

    def handle(self, request: Request, now: int) -> object:
        """Returns an operation's result or raises ImpossibleOperation. A member's refusal is an event."""
        market = self._market
        timers = market.timers.queue
        if timers and timers[0][0] <= now:
            self._fire_timers(now)
        if now > market.now:
            market.now = now
        result = None
        try:
            result = market.handlers[type(request)](request)
        except Refusal as refusal:
            assert isinstance(request, MemberRequest)
            self._reject(request, refusal)
        market.conclude()
        if timers and timers[0][0] <= now:
            self._fire_timers(now)
        return result

    def take_events(self) -> list[Event]:
        events = self._market.events.copy()
        self._market.events.clear()
        return events

    def _fire_timers(self, now: int) -> None:
        market = self._market
        while (timer := market.timers.pop(now)) is not None:
            market.now = max(market.now, timer.due)
            assert timer.action is not None
            timer.action()
            market.conclude()

    def _force_reject(self, request: ForceReject) -> None:
        reason = Reason("injected_fault", request.code, "The operator asked for this refusal")
        self._reject(request.order, Refusal(reason, reason.meaning))

    def _reject(self, request: MemberRequest, refusal: Refusal) -> None:
        market, order_id = self._market, None
        if isinstance(request, OrderRequest):
            order_id = request.order_id
        elif isinstance(request, NewOrder) and not refusal.reason.technical:
            order_id = market.new_order_id()
        # The event outlives the frames that raised the refusal.
        market.emit(Reject(market.now, request.session, request, refusal.with_traceback(None), order_id))
