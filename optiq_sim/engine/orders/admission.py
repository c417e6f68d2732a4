"""The first stage of a member's request: who sends it, for what, and whether the market is open to it."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MemberRequest, OrderRequest
from optiq_sim.reference.members import Access, AccessKind, Firm
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry

TO_ENTER: Final = frozenset({OrderEntry.ENABLED})
TO_AMEND: Final = TO_ENTER | {OrderEntry.CANCEL_AND_MODIFY}
TO_CANCEL: Final = TO_AMEND | {OrderEntry.CANCEL_ONLY}

_TRADING_ACCESSES: Final = frozenset({AccessKind.TRADING, AccessKind.MARKET_MAKING})
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)
_LIT_ORDER: Final = 1
_BUREAU_RANGE: Final = 10**16


class Admission:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.accesses = market.reference.accesses

    def firm(self, request: MemberRequest) -> Firm:
        """Checks what every trading request needs, and returns the firm that it is for."""
        access = self.accesses[request.session.access]
        firm = access.firms.get(request.firm)
        if firm is None:
            raise Refusal(reasons.UNKNOWN_FIRM, f"access {access.id} does not serve firm {request.firm!r}")
        if access.kind not in _TRADING_ACCESSES:
            raise Refusal(reasons.ACCESS_NOT_ALLOWED, f"access {access.id} is for {access.kind}, not trading")
        if request.execution_code is None and request.about_orders:
            raise Refusal(reasons.MISSING_EXECUTION_CODE, "every request needs an execution short code")
        if access.service_bureau is not None and request.about_orders:
            _check_bureau_range(access, request.client_order_id)
        return firm

    def book(self, request: MemberRequest, emm: int | None = _CENTRAL_BOOK) -> Book:
        """The instrument that a request names on this mechanism, or on any that it has if that is None."""
        book = self.market.books.get(request.symbol_index)  # type: ignore[arg-type]
        if book is None:
            raise Refusal(
                reasons.UNKNOWN_INSTRUMENT, f"no instrument has symbol index {request.symbol_index}"
            )
        product = book.product
        if request.emm not in product.mechanisms or (emm is not None and request.emm != emm):
            raise Refusal(
                reasons.MECHANISM_NOT_ALLOWED, f"{book.instrument} takes no such request on EMM {request.emm}"
            )
        if product.stages.rights:
            self.check_rights(request, product)
        return book

    def product(self, request: MemberRequest) -> Product:
        """The contract that a request names."""
        product = self.market.products.get(request.symbol_index)  # type: ignore[arg-type]
        if product is None:
            raise Refusal(reasons.UNKNOWN_INSTRUMENT, f"no contract has symbol index {request.symbol_index}")
        self.check_rights(request, product)
        return product

    def check_rights(self, request: MemberRequest, product: Product) -> None:
        for check in product.stages.rights:
            check(request, product)


def _check_bureau_range(access: Access, client_order_id: int) -> None:
    if client_order_id >= 0 or -client_order_id // _BUREAU_RANGE != access.service_bureau:
        raise Refusal(
            reasons.CLIENT_ORDER_ID_RANGE,
            f"client order id {client_order_id} is not -{access.service_bureau:03} followed by 16 digits",
        )


def closed(subject: object, state: BookState, order_entry: OrderEntry) -> Refusal:
    allowed = order_entry.name.lower().replace("_", " ")
    return Refusal(reasons.ORDER_ENTRY_CLOSED, f"{subject} is {state.name.title()}; order entry is {allowed}")


def check_open(book: Book, needed: frozenset[OrderEntry]) -> None:
    if book.order_entry not in needed:
        detail = f" ({book.hold.instrument_state.name.lower().replace('_', ' ')})" if book.hold else ""
        raise closed(f"{book.instrument}{detail}", book.state, book.order_entry)


def is_lit(order_category: int | None) -> bool:
    """The other categories belong to cash markets, so no order here is in them."""
    return order_category in (None, _LIT_ORDER)


def find_order(book: Book, request: OrderRequest) -> Order:
    if request.order_id is not None:
        name = f"order id {request.order_id}"
        order = book.orders.get(request.firm, {}).get(request.order_id)
        found = [] if order is None else [order]
    elif request.original_client_order_id is not None:
        name = f"client order id {request.original_client_order_id}"
        found = book.named(request.firm, request.original_client_order_id)
    else:
        raise Refusal(
            reasons.MISSING_TARGET, "the request has neither an order id nor an original client order id"
        )
    found = [order for order in found if not order.terms.is_quote and order.terms.emm == request.emm]
    if not found or not is_lit(request.order_category):
        raise Refusal(reasons.UNKNOWN_ORDER, f"firm {request.firm} has no live {name} in {book.instrument}")
    if len(found) > 1:
        raise Refusal(reasons.AMBIGUOUS_ORDER, f"{len(found)} live orders have {name}; give the order id")
    return found[0]
