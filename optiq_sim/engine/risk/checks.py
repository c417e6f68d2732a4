"""Refuses the trading requests that a control stops."""

from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.requests import ProtectionRequest, SignIn
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import (
    CancelOrder,
    MassCancel,
    MemberRequest,
    NewOrder,
    OpenOrderRequest,
    OwnershipRequest,
)
from optiq_sim.engine.risk import reasons
from optiq_sim.engine.risk.breaches import Breaches
from optiq_sim.engine.risk.controls import Control, ControlKind, Controls, ExposureAction
from optiq_sim.engine.risk.exposure import SIDES, contracts_of, parts
from optiq_sim.engine.risk.reach import attach
from optiq_sim.reference.vocabulary import Emm

_RISKLESS: Final = (CancelOrder, MassCancel, OpenOrderRequest, OwnershipRequest, SignIn, ProtectionRequest)
_BARS: Final = {
    ControlKind.SUSPENSION: reasons.SUSPENDED_BY_MANAGER,
    ControlKind.BLOCK: reasons.BLOCKED_BY_MANAGER,
}


class Checks:
    def __init__(self, controls: Controls, breaches: Breaches) -> None:
        self.controls = controls
        self.breaches = breaches
        # That of the request under way: an amended order's terms still name the access that entered it.
        self._sender = 0

    def guard(self, product: Product) -> None:
        attach(product.stages.rights, self._check_rights)
        attach(product.stages.checks, self._check_order)
        attach(product.stages.off_book_checks, self._check_off_book)

    def _check_rights(self, request: MemberRequest, product: Product) -> None:
        self._sender = access = request.session.access
        for contract in (None, product.contract.symbol_index):
            for control in self.controls.on(request.firm, contract):
                if control.scope.target.covers(request, access):
                    self._check_bar(control, request)

    def _check_order(self, book: Book, terms: NewOrder, amended: Order | None) -> None:
        access = terms.session.access if amended is None else self._sender
        for control in self._over(book, terms, access):
            self._check_bar(control, terms)  # it may be on a leg, or on the trader whose order is amended
            _check_size(control, book, terms, amended)
            self._check_decrease(control, book, terms, amended)

    def _check_off_book(self, book: Book, terms: NewOrder) -> None:
        for control in self._over(book, terms, terms.session.access):
            self._check_bar(control, terms)
            self._check_decrease(control, book, terms, None)

    def _over(self, book: Book, terms: NewOrder, access: int) -> list[Control]:
        return [
            control
            for contract in (None, *contracts_of(book.instrument))
            for control in self.controls.on(terms.firm, contract)
            if control.scope.target.covers(terms, access)
        ]

    def _check_bar(self, control: Control, request: MemberRequest) -> None:
        scope = control.scope
        if scope.kind in _BARS:
            if request.about_orders and not isinstance(request, _RISKLESS):
                raise Refusal(_BARS[scope.kind], f"{scope.manager} has put a {scope.kind} on {scope.target}")
        elif self.breaches.blocks(scope) and not isinstance(request, MassCancel):
            raise Refusal(
                reasons.EXPOSURE_BLOCKED,
                f"{scope.target} is blocked until {scope.manager} sets its exposure limit again or lifts it",
            )

    def _check_decrease(self, control: Control, book: Book, terms: NewOrder, amended: Order | None) -> None:
        watch = self.breaches.watch_of(control.scope)
        if watch is None or ExposureAction.DECREASE_ONLY not in watch.actions.values():
            return
        target = control.scope.target
        if amended is not None and target.owns(amended) and terms.quantity < amended.terms.quantity:
            return
        weights = watch.exposure.weigh(book.instrument, terms.side, terms.quantity)
        for side in SIDES:
            if weights[side] and watch.actions[side] == ExposureAction.DECREASE_ONLY:
                raise Refusal(
                    reasons.EXPOSURE_DECREASE_ONLY,
                    f"the exposure of {target} on side {side} is {watch.exposure.on(side)}, "
                    f"against a limit of {watch.limits[side]}, and may only fall",
                )


def _check_size(control: Control, book: Book, terms: NewOrder, amended: Order | None) -> None:
    instrument, limit = book.instrument, control.size_limit
    if limit is None or terms.emm != Emm.CENTRAL_BOOK or instrument.hedge is not None:
        return
    size = terms.quantity - amended.filled if amended is not None and terms.is_quote else terms.quantity
    for outright, _, lots in ((instrument, terms.side, size), *parts(instrument, terms.side, size)):
        if lots > limit and outright.contract.symbol_index == control.scope.contract:
            raise Refusal(
                reasons.ORDER_SIZE_LIMIT,
                f"{lots} lots of {outright} are over the limit of {limit} set by {control.scope.manager}",
            )
