"""Requests that reach many orders: mass cancel, ownership, and cancel on disconnect."""

from functools import partial

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import MassCancelAck, OwnershipAck
from optiq_sim.engine.market import Market
from optiq_sim.engine.orders.admission import TO_CANCEL, Admission, check_open, closed, find_order, is_lit
from optiq_sim.engine.orders.groups import OrderGroups
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MassCancel, OwnershipRequest, SessionLost
from optiq_sim.engine.vocabulary import AckType, KillReason
from optiq_sim.reference.vocabulary import Emm, Instruction


class BulkRequests:
    def __init__(self, market: Market, admission: Admission) -> None:
        self.market = market
        self.admission = admission
        self._groups = OrderGroups()
        market.handle(MassCancel, self.mass_cancel)
        market.handle(OwnershipRequest, self.take_ownership)
        market.handle(SessionLost, self.cancel_on_disconnect)

    def mass_cancel(self, request: MassCancel) -> None:
        market = self.market
        self.admission.firm(request)
        if request.partition is not None and request.access is None:
            raise Refusal(reasons.MISSING_TARGET, "a partition filter needs a logical access")
        if request.emm == Emm.WHOLESALE:
            raise Refusal(reasons.MECHANISM_NOT_ALLOWED, "EMM 4 takes no message but a wholesale order")
        wanted = partial(_passes_filters, request)
        books = self._in_scope(request)
        occupied = (book for book in books if book.orders.get(request.firm))
        orders = [order for book in occupied for order in self._groups.select(book, request.firm, wanted)]
        market.emit(MassCancelAck(market.now, request.session, request, -1))
        count = market.kill_all(orders, KillReason.CLIENT)
        for follow in market.on_bulk_cancel:
            follow(request.firm, books, wanted)
        market.emit(MassCancelAck(market.now, request.session, request, count))

    def _in_scope(self, request: MassCancel) -> list[Book]:
        market = self.market
        if request.group_code is not None:
            return self._in_group(request)
        if request.symbol_index is None:
            raise Refusal(reasons.MISSING_TARGET, "a mass cancel needs an instrument or a contract")
        book = market.books.get(request.symbol_index)
        if book is not None:
            self.admission.check_rights(request, book.product)
            check_open(book, TO_CANCEL)
            return [book]
        product = self.admission.product(request)
        if product.central.order_entry not in TO_CANCEL:
            raise closed(product.contract.product, product.central.state, product.central.order_entry)
        return _open_books(request.firm, [product])

    def _in_group(self, request: MassCancel) -> list[Book]:
        market = self.market
        if market.segment.derivatives:
            raise Refusal(reasons.UNEXPECTED_FIELD, "derivatives have no instrument groups")
        if request.symbol_index is not None:
            raise Refusal(reasons.UNEXPECTED_FIELD, "a mass cancel names an instrument or a group, not both")
        group = [
            product
            for product in market.products.values()
            if product.contract.warrant and product.contract.warrant.group == request.group_code
        ]
        if not group:
            raise Refusal(reasons.UNKNOWN_INSTRUMENT, f"no instrument is in group {request.group_code!r}")
        self.admission.check_rights(request, group[0])
        return _open_books(request.firm, group)

    def take_ownership(self, request: OwnershipRequest) -> None:
        market = self.market
        self.admission.firm(request)
        book = self.admission.book(request)
        if request.order_id is not None or request.original_client_order_id is not None:
            orders = [find_order(book, request)]
        elif request.access is None:
            raise Refusal(reasons.MISSING_TARGET, "an ownership request needs an order or a logical access")
        else:
            orders = [
                order
                for order in book.orders.get(request.firm, {}).values()
                if _owned_by(order, request) and order.terms.emm == request.emm and not order.terms.is_quote
            ]
        market.emit(OwnershipAck(market.now, request.session, request, -1))
        for order in orders:
            order.owner = request.session
            market.acknowledge(order, AckType.OWNERSHIP, request)
            book.changed(order)
        market.emit(OwnershipAck(market.now, request.session, request, len(orders)))

    def cancel_on_disconnect(self, request: SessionLost) -> None:
        market = self.market
        if not market.day_under_way:
            return  # the Logout that ends the day: a Kill could reach neither the member nor the drop copy
        firms = market.reference.accesses[request.session.access].firms

        def goes(order: Order) -> bool:
            return order.owner == request.session and order.entered == market.day and not persists(order)

        orders = [order for firm in firms for order in market.orders_of(firm) if goes(order)]
        market.kill_each(orders, KillReason.DISCONNECTED)
        for firm in firms:
            books = [book for product in market.products.values() for book in product.books_of.get(firm, ())]
            for follow in market.on_bulk_cancel:
                follow(firm, books, goes)


def persists(order: Order) -> bool:
    terms = order.terms
    return terms.irrevocable or (not terms.is_quote and bool(terms.instructions & Instruction.PERSIST.value))


def _open_books(firm: str, products: list[Product]) -> list[Book]:
    books = (book for product in products for book in product.books_of.get(firm, ()))
    return [book for book in books if book.order_entry in TO_CANCEL]


def _owned_by(order: Order, request: MassCancel | OwnershipRequest) -> bool:
    return (
        request.access in (None, order.owner.access)
        and request.partition in (None, order.owner.partition)
        and is_lit(request.order_category)
    )


def _passes_filters(request: MassCancel, order: Order) -> bool:
    terms = order.terms
    return (
        _owned_by(order, request)
        and not terms.irrevocable
        and request.emm in (None, terms.emm)
        and request.side in (None, terms.side)
        and request.account_type in (None, terms.account_type)
        and request.target_execution_code in (None, terms.execution_code)
    )
