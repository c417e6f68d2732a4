"""Market maker keys: a firm's short code, signed in on a contract for the day (HMW 8.1.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.orders.admission import Admission, closed
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.events import ProtectionState, SignInAck
from optiq_sim.engine.quoting.quote import Quote
from optiq_sim.engine.quoting.reasons import NOT_MARKET_MAKER, NOT_SIGNED_IN, NOTIFIED_ACCESS
from optiq_sim.engine.quoting.requests import BreachAction, ListDesks, SignIn
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MemberRequest, SessionId
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.vocabulary import BookState, Emm

Key = tuple[Product, str, int | None]  # with the firm and the execution short code


@dataclass(slots=True)
class Protection:
    """As it starts, it is inactive."""

    type: int
    limit: int = 0
    action: int = BreachAction.IGNORE
    position: float = 0
    breached: bool = False  # as found by a check, which only follows a trade in continuous trading

    @property
    def over_limit(self) -> bool:
        return abs(round(self.position)) > self.limit

    def state(self) -> ProtectionState:
        return ProtectionState(self.type, self.limit, self.action, round(self.position), self.breached)


@dataclass(slots=True, eq=False)
class Desk:
    product: Product
    sign_in: SignIn  # the latest
    quotes: dict[int, Quote] = field(default_factory=dict)  # by symbol index
    protections: dict[int, Protection] = field(default_factory=dict)  # the active ones, by type

    @property
    def pulled(self) -> bool:
        return any(each.breached and each.action == BreachAction.PULL for each in self.protections.values())

    def states(self) -> list[ProtectionState]:
        return [self.protections[kind].state() for kind in sorted(self.protections)]


class DeskView(NamedTuple):
    firm: str
    execution_code: int | None
    notified: SessionId
    live_sides: int
    pulled: bool
    protections: list[ProtectionState]


def check_market_maker(product: Product, firm: str) -> None:
    rules = product.contract.market_making
    if rules is None or firm not in rules.makers:
        raise Refusal(NOT_MARKET_MAKER, f"firm {firm} is not a market maker on {product.contract.product}")


class Desks:
    def __init__(self, market: Market, admission: Admission) -> None:
        self.market = market
        self.admission = admission
        self.signed_in: dict[Key, Desk] = {}
        market.handle(SignIn, self._sign_in)
        market.handle(ListDesks, self._list)
        market.day_stages.on_start.append(self.signed_in.clear)
        market.on_bulk_cancel.append(self._follow_bulk_cancel)

    def check_access(self, request: MemberRequest) -> None:
        access = self.admission.accesses[request.session.access]
        if access.kind is not AccessKind.MARKET_MAKING:
            raise Refusal(
                reasons.ACCESS_NOT_ALLOWED, f"access {access.id} is for {access.kind}, not market making"
            )

    def admit(self, request: MemberRequest) -> Product:
        """The contract that a sign-in or a protection request names."""
        self.admission.firm(request)
        self.check_access(request)
        product = self.admission.product(request)
        if request.emm != Emm.CENTRAL_BOOK:
            raise Refusal(reasons.MECHANISM_NOT_ALLOWED, f"markets are made on EMM 1, not {request.emm}")
        check_market_maker(product, request.firm)
        if product.central.state == BookState.INACCESSIBLE:
            raise closed(product.contract.product, product.central.state, product.central.order_entry)
        return product

    def of(self, product: Product, request: MemberRequest) -> Desk:
        desk = self.signed_in.get((product, request.firm, request.execution_code))
        if desk is None:
            raise Refusal(
                NOT_SIGNED_IN,
                f"short code {request.execution_code} has not signed in on {product.contract.product} today",
            )
        return desk

    def _sign_in(self, request: SignIn) -> None:
        product = self.admit(request)
        self._check_notified(request)
        key = (product, request.firm, request.execution_code)
        self.signed_in.setdefault(key, Desk(product, request)).sign_in = request
        self.market.emit(SignInAck(self.market.now, request.session, request))

    def _check_notified(self, request: SignIn) -> None:
        market, (access_id, partition) = self.market, request.notified
        access = self.admission.accesses.get(access_id)
        if (
            access is None
            or access.kind is not AccessKind.MARKET_MAKING
            or access.segment is not market.segment
            or request.firm not in access.firms
        ):
            raise Refusal(
                NOTIFIED_ACCESS,
                f"{access_id} is no market making access of firm {request.firm} on {market.segment.name}",
            )
        if partition != market.partition:
            raise Refusal(
                NOTIFIED_ACCESS, f"the contract is on partition {market.partition}, not {partition}"
            )

    def _follow_bulk_cancel(self, firm: str, books: Sequence[Book], reaches: Callable[[Order], bool]) -> None:
        for desk in self.signed_in.values():
            if desk.quotes and desk.sign_in.firm == firm:
                for book in books:
                    if quote := desk.quotes.get(book.symbol_index):
                        quote.follow_bulk_cancel(reaches)

    def _list(self, request: ListDesks) -> list[DeskView]:
        wanted = self.market.product(request.contract)
        return [
            DeskView(
                firm,
                execution_code,
                desk.sign_in.notified,
                sum(bool(slot.live) for quote in desk.quotes.values() for slot in (quote.bid, quote.offer)),
                desk.pulled,
                desk.states(),
            )
            for (product, firm, execution_code), desk in self.signed_in.items()
            if product is wanted
        ]
