"""New orders, and the requests that name one order."""

from dataclasses import replace
from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import MarketNotice, RequestAck
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import IMMEDIATE, STOP_TYPES
from optiq_sim.engine.orders.admission import TO_AMEND, TO_CANCEL, TO_ENTER, Admission, check_open, find_order
from optiq_sim.engine.orders.identity import check_account, check_short_codes
from optiq_sim.engine.orders.validation import check_derivatives_order, check_size, check_terms
from optiq_sim.engine.orders.validity import valid_until, with_full_expiry_date
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import (
    NO_OPTIONS,
    AmendOrder,
    CancelOrder,
    NewOrder,
    OpenOrderRequest,
    QuoteRequest,
)
from optiq_sim.engine.vocabulary import AckType, KillReason, UpdateType
from optiq_sim.reference.vocabulary import AccountType, Emm

_LIQUIDITY_PROVIDER: Final = int(AccountType.LIQUIDITY_PROVIDER)
_NEW_ORDER: Final = int(AckType.NEW_ORDER)


class Orders:
    def __init__(self, market: Market, admission: Admission) -> None:
        self.market = market
        self.admission = admission
        self._refuses_traded_ids = market.reference.settings.rules.refuse_traded_client_order_ids
        market.handle(NewOrder, self.new_order)
        market.handle(AmendOrder, self.amend)
        market.handle(CancelOrder, self.cancel)
        market.handle(OpenOrderRequest, self.report_open_order)
        market.handle(QuoteRequest, self.request_quote)
        for product in market.products.values():
            if market.segment.derivatives:
                product.stages.checks.append(check_derivatives_order)
            if self._refuses_traded_ids:
                product.stages.off_book_checks.append(_check_id_untraded)

    def new_order(self, request: NewOrder) -> None:
        market, admission = self.market, self.admission
        firm = admission.firm(request)
        book = admission.book(request)
        access = admission.accesses[request.session.access]
        check_short_codes(access, request)
        check_account(access, request)
        if request.account_type == _LIQUIDITY_PROVIDER:
            for check in book.product.stages.provider_checks:
                check(book, request)
        check_open(book, TO_ENTER)
        terms = self._checked(book, request, None)
        if self._refuses_traded_ids:
            _check_id_untraded(book, request)
        if request.time_in_force in IMMEDIATE or request.options.min_quantity:
            _check_tradable_now(book, terms)
        expiry = valid_until(terms.time_in_force, terms.options, market.day) if terms.time_in_force else None
        order = Order(book, terms, market.new_order_id(), market.new_priority(), market.day, expiry)
        converted = terms.order_type != request.order_type
        market.acknowledge(order, AckType.ICEBERG_MADE_LIMIT if converted else _NEW_ORDER, request)
        book.register(order)
        book.matcher.enter(order)
        if (level := order.level) is not None and level.price == terms.price:
            # The values are equal. Sharing them saves a sixth of a resting order's memory.
            terms.firm, terms.symbol_index, terms.price = firm.id, book.symbol_index, level.price

    def _checked(self, book: Book, terms: NewOrder, amended: Order | None) -> NewOrder:
        check_terms(book, terms)
        if terms.options is not NO_OPTIONS and terms.options.expiry_date is not None:
            terms = replace(terms, options=with_full_expiry_date(terms.options, self.market.day))
        for check in book.product.stages.checks:
            check(book, terms, amended)
        for convert in book.product.stages.conversions:
            terms = convert(book, terms)
        return terms

    def amend(self, request: AmendOrder) -> None:
        market = self.market
        self.admission.firm(request)
        book = self.admission.book(request)
        stop = request.order_type in STOP_TYPES
        check_open(book, TO_ENTER if stop else TO_AMEND)
        order = _find_exactly(book, request)
        old = order.terms
        if request.quantity <= order.filled:
            raise Refusal(
                reasons.QUANTITY_ALREADY_TRADED if order.filled else reasons.ZERO_QUANTITY,
                f"a total of {request.quantity} leaves nothing open, as {order.filled} lots have traded",
            )
        amendment = replace(
            old,
            price=request.price,
            quantity=request.quantity,
            time_in_force=request.time_in_force,
            instructions=request.instructions,
            stp_id=request.stp_id,
            options=request.options,
            clearing=request.clearing,
        )
        new = self._checked(book, amendment, order)
        converted = new.order_type != old.order_type
        keeps_place = not (stop or converted) and (
            new.price == old.price and new.quantity <= old.quantity and new.time_in_force == old.time_in_force
        )
        if keeps_place:
            book.reduce(order, old.quantity - new.quantity)
        else:
            book.lift(order)
            order.leaves = new.quantity - order.filled
            if not stop:
                order.priority = market.new_priority()
        order.terms, order.owner = new, request.session
        order.valid_until = valid_until(new.time_in_force, new.options, order.entered)
        market.acknowledge(order, AckType.ICEBERG_MADE_LIMIT if converted else AckType.REPLACE, request)
        book.changed(order)
        if not keeps_place:
            book.matcher.enter(order)

    def cancel(self, request: CancelOrder) -> None:
        self.admission.firm(request)
        book = self.admission.book(request, emm=None)
        check_open(book, TO_CANCEL)
        order = _find_exactly(book, request)
        if order.terms.irrevocable:
            raise Refusal(reasons.IRREVOCABLE, f"order {order.id} is a side of a request for cross")
        self.market.kill(order, KillReason.CLIENT, request)

    def report_open_order(self, request: OpenOrderRequest) -> None:
        self.admission.firm(request)
        book = self.admission.book(request, emm=None)
        self.market.acknowledge(find_order(book, request), AckType.OPEN_ORDER, request)

    def request_quote(self, request: QuoteRequest) -> None:
        market = self.market
        self.admission.firm(request)
        book = self.admission.book(request)
        if not market.segment.derivatives:
            raise Refusal(reasons.MECHANISM_NOT_ALLOWED, f"{book.instrument} takes no requests for quote")
        check_open(book, TO_ENTER)
        if request.dark_instructions:
            raise Refusal(reasons.UNEXPECTED_FIELD, "this market has no dark requests for quote")
        if request.quantity:
            check_size(book, request.quantity, None)
        market.emit(
            RequestAck(
                market.now,
                request.session,
                request,
                AckType.REQUEST_FOR_QUOTE,
                book.ack_phase,
                order_id=market.new_order_id(),
                side=request.side,
                quantity=request.quantity,
            )
        )
        update = (UpdateType.REQUEST_FOR_QUOTE, book.symbol_index, None, None, request.quantity or None)
        market.emit(MarketNotice(market.now, Emm.CENTRAL_BOOK, [update]))


def _check_id_untraded(book: Book, terms: NewOrder) -> None:
    if (terms.firm, terms.client_order_id) in book.traded_ids:
        raise Refusal(
            reasons.CLIENT_ORDER_ID_TRADED,
            f"client order id {terms.client_order_id} has traded today in {book.instrument}",
        )


def _check_tradable_now(book: Book, terms: NewOrder) -> None:
    if not book.trading:
        raise Refusal(
            reasons.NOT_CONTINUOUS,
            f"{book.instrument} is {book.state.name.title()}, so no order can trade on entry",
        )
    minimum = terms.options.min_quantity
    if minimum and (available := book.matcher.available(book, terms, minimum)) < minimum:
        raise Refusal(
            reasons.MIN_QUANTITY_UNMET, f"only {available} lots can trade, of a minimum of {minimum}"
        )


def _find_exactly(book: Book, request: AmendOrder | CancelOrder) -> Order:
    order = find_order(book, request)
    if (request.side, request.order_type) != (order.terms.side, order.terms.order_type):
        raise Refusal(
            reasons.UNKNOWN_ORDER,
            f"order {order.id} has side {order.terms.side} and type {order.terms.order_type}, "
            f"not side {request.side} and type {request.order_type}",
        )
    return order
