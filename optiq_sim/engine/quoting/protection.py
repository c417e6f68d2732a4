"""Market maker protection: running positions, and the pull that a breach sets off (HMW 8.4)."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.events import Fill, Trade
from optiq_sim.engine.market import Market
from optiq_sim.engine.pricing.fair_values import FairValues
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.block import LIQUIDITY_PROVIDER
from optiq_sim.engine.quoting.desks import Desk, Desks, Protection
from optiq_sim.engine.quoting.events import ProtectionAck, ProtectionCause, ProtectionState
from optiq_sim.engine.quoting.reasons import (
    MISSING_PROTECTION_TERMS,
    NOT_SIGNED_IN_ACCESS,
    PROTECTION_NOT_OFFERED,
    PROTECTION_NOT_SET,
    PROTECTION_REPEATED,
)
from optiq_sim.engine.quoting.requests import ProtectionCommand, ProtectionRequest, ProtectionTerms
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.vocabulary import ExecutionPhase, KillReason, TradeType
from optiq_sim.reference.market_making import ProtectionType
from optiq_sim.reference.vocabulary import Emm

_HEDGES: Final = frozenset({TradeType.DELTA_NEUTRAL_CASH_LEG, TradeType.DELTA_NEUTRAL_FUTURE_LEG})


class Protections:
    def __init__(self, market: Market, desks: Desks, fair_values: FairValues) -> None:
        self.market = market
        self.desks = desks
        self.fair_values = fair_values
        # Since the last check: each desk's positions after each of its trades, and whether any may breach.
        self._notices: dict[Desk, list[list[ProtectionState]]] = {}
        self._to_check: set[Desk] = set()
        market.handle(ProtectionRequest, self._answer)

    def _answer(self, request: ProtectionRequest) -> None:
        desk = self.desks.of(self.desks.admit(request), request)
        _check_types(desk.product, request)
        if request.command != ProtectionCommand.GET:
            _check_change(desk, request)
            for terms in request.protections:
                _change(desk, terms, keeps_position=request.command == ProtectionCommand.ADJUST)
            self.watch(desk.product)
        named = [desk.protections.get(kind, Protection(kind)).state() for kind, _, _ in request.protections]
        self._send(desk, ProtectionCause.REQUEST, named or desk.states(), request)

    def watch(self, product: Product) -> None:
        """Attached only now, so that no trade pays for it before a protection has been set."""
        if self._count not in product.stages.on_trade:
            product.stages.on_trade.append(self._count)

    def _send(
        self,
        desk: Desk,
        cause: ProtectionCause,
        states: list[ProtectionState],
        request: ProtectionRequest | None = None,
    ) -> None:
        market, sign_in = self.market, desk.sign_in
        assert sign_in.execution_code is not None
        session = sign_in.notified if request is None else request.session
        contract = desk.product.contract.symbol_index
        market.emit(
            ProtectionAck(
                market.now, session, request, sign_in.firm, sign_in.execution_code, contract, cause, states
            )
        )

    def _count(self, book: Book, trade: Trade) -> None:
        for fill in trade.fills:
            terms = fill.terms
            if terms.account_type != LIQUIDITY_PROVIDER or terms.emm != Emm.CENTRAL_BOOK:
                continue
            desk = self.desks.signed_in.get((book.product, terms.firm, terms.execution_code))
            if desk is None or not desk.protections:
                continue
            changes = self._changes(book, trade, fill)
            for protection in desk.protections.values():
                protection.position += changes[protection.type]
            if not self._notices:
                self.market.follow_ups.appendleft(self.check)  # ahead of any stop that is waiting
            self._notices.setdefault(desk, []).append(desk.states())
            if book.trading and fill.phase != ExecutionPhase.UNCROSSING:
                self._to_check.add(desk)

    def _changes(self, book: Book, trade: Trade, fill: Fill) -> dict[int, float]:
        """What a fill adds to each type of position. A strategy counts leg by leg, its hedge left out."""
        hedges = {leg.instrument.symbol_index for leg in trade.legs if leg.trade_type in _HEDGES}
        parts = [
            (self.market.books[leg.symbol_index], leg.side, leg.quantity)
            for leg in fill.legs
            if leg.symbol_index not in hedges
        ]
        volume = delta = 0.0
        for traded, side, lots in parts or [(book, fill.terms.side, fill.quantity)]:
            units = float(lots * traded.instrument.lot_multiplier)
            volume += units
            delta += self.fair_values.of(traded).delta * (units if side == BUY else -units)
        return {ProtectionType.VOLUME: volume, ProtectionType.DELTA: 0 if hedges else delta}

    def check(self) -> None:
        """Runs once an incoming order has finished. Each trade has its notice; the last has the verdict."""
        notices, self._notices = self._notices, {}
        to_check, self._to_check = self._to_check, set()
        for desk, states in notices.items():
            for earlier in states[:-1]:
                self._send(desk, ProtectionCause.TRADE, earlier)
            if desk in to_check:
                for protection in desk.protections.values():
                    protection.breached = protection.over_limit
            if desk in to_check and desk.pulled:
                self._send(desk, ProtectionCause.TRADE | ProtectionCause.PULL, desk.states())
                self._pull(desk)
            else:
                self._send(desk, ProtectionCause.TRADE, desk.states())

    def _pull(self, desk: Desk) -> None:
        orders = [
            order
            for order in self.market.orders_of(desk.sign_in.firm, [desk.product])
            if order.terms.account_type == LIQUIDITY_PROVIDER
            and order.terms.execution_code == desk.sign_in.execution_code
            and order.terms.emm == Emm.CENTRAL_BOOK
        ]
        self.market.kill_all(orders, KillReason.MARKET_MAKER_PROTECTION)


def _check_types(product: Product, request: ProtectionRequest) -> None:
    contract, kinds = product.contract, [terms.protection_type for terms in request.protections]
    assert contract.market_making is not None
    if len(set(kinds)) < len(kinds):
        raise Refusal(PROTECTION_REPEATED, f"the request has protection type {kinds[0]} twice")
    for kind in kinds:
        if kind not in contract.market_making.protections:
            raise Refusal(PROTECTION_NOT_OFFERED, f"{contract.product} has no protection of type {kind}")


def _check_change(desk: Desk, request: ProtectionRequest) -> None:
    if not request.protections:
        raise Refusal(reasons.BAD_GROUP_COUNT, "only a request to get the protections may name none")
    for kind, limit, action in request.protections:
        if limit is None or action is None:
            raise Refusal(MISSING_PROTECTION_TERMS, f"protection type {kind} needs a threshold and an action")
        if request.command == ProtectionCommand.ADJUST and kind not in desk.protections:
            raise Refusal(PROTECTION_NOT_SET, f"no protection of type {kind} has been set today")
    sign_in = desk.sign_in
    if request.session.access not in (sign_in.session.access, sign_in.notified.access):
        raise Refusal(
            NOT_SIGNED_IN_ACCESS,
            f"short code {sign_in.execution_code} signed in on access {sign_in.session.access}",
        )


def _change(desk: Desk, terms: ProtectionTerms, *, keeps_position: bool) -> None:
    """A change can lift a breach, but only a trade can cause one."""
    kind, limit, action = terms
    before = desk.protections.pop(kind, None)
    if not limit or action is None:
        return
    protection = desk.protections[kind] = Protection(kind, limit, action)
    if keeps_position and before is not None:
        protection.position = before.position
        newly_pulling = action > before.action
        protection.breached = before.breached and protection.over_limit and not newly_pulling
