"""Moves a contract from one phase to another, for the timetable and the operator alike."""

from datetime import time

from optiq_sim.engine.market import Market
from optiq_sim.engine.phases.expiry import Expiry
from optiq_sim.engine.phases.settlement import Settlement
from optiq_sim.engine.phases.status import TRADING, Status
from optiq_sim.engine.phases.uncrossing import Uncrossing
from optiq_sim.engine.product import Product
from optiq_sim.engine.vocabulary import KillReason, StatusReason
from optiq_sim.reference.patterns import Phase
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry, TradingPeriod


class Transitions:
    def __init__(
        self, market: Market, status: Status, uncrossing: Uncrossing, settlement: Settlement, expiry: Expiry
    ) -> None:
        self.market = market
        self.status = status
        self.uncrossing = uncrossing
        self.settlement = settlement
        self.expiry = expiry

    def enter(
        self, product: Product, emm: int, phase: Phase, reason: StatusReason = StatusReason.SCHEDULED
    ) -> None:
        """A book never starts to trade while crossed: an uncrossing comes first, scheduled or not."""
        mechanism = product.mechanisms[emm]
        starts_trading = phase.state in TRADING and mechanism.phase not in (*TRADING, BookState.UNCROSSING)
        if emm == Emm.CENTRAL_BOOK and starts_trading:
            self.uncross(product, reason)
            reason = StatusReason.SCHEDULED
        was_closed, first = mechanism.closed_for_the_day, mechanism.phase == BookState.INACCESSIBLE
        mechanism.phase, mechanism.period = phase.state, phase.period
        mechanism.phase_order_entry = phase.order_entry
        mechanism.random_uncrossing, mechanism.session = phase.random_uncrossing, phase.session
        self.status.change_contract(
            product, emm, reason, rebroadcast=first and phase.state == BookState.CLOSED
        )
        if emm == Emm.CENTRAL_BOOK and mechanism.closed_for_the_day and not was_closed:
            self._close(product)

    def uncross(self, product: Product, reason: StatusReason) -> None:
        if product.has_auctions and product.central.interruption is None:
            self.uncrossing.uncross_contract(product, reason)

    def resume(self, product: Product, emm: int) -> None:
        """Ends an interruption. The pattern has moved on meanwhile, and the contract joins it where it is."""
        mechanism = product.mechanisms[emm]
        mechanism.interruption = None
        if emm == Emm.CENTRAL_BOOK and mechanism.phase in TRADING:
            phase = mechanism.phase
            self.uncross(product, StatusReason.MARKET_OPERATIONS)
            mechanism.phase = phase
        self.status.change_contract(product, emm, StatusReason.SCHEDULED)

    def _close(self, product: Product) -> None:
        orders = [order for book in product.books.values() for order in book.live_orders()]
        self.market.kill_all([order for order in orders if order.valid_until is None], KillReason.EXPIRED)
        self.expiry.expire(product)
        self.settlement.close(product)

    def enter_unscheduled(
        self, product: Product, emm: int, state: BookState, order_entry: OrderEntry, period: TradingPeriod
    ) -> None:
        """Enters a phase that is no row of the pattern."""
        mechanism = product.mechanisms[emm]
        rows = [row for row in mechanism.pattern.phases if row.state in TRADING]
        if state in TRADING and rows:
            state = rows[0].state  # a hybrid market calls it continuous uncrossing
        session = mechanism.session or (rows[0].session if rows else None)
        self.enter(product, emm, Phase(time(), state, period, order_entry, session=session))
