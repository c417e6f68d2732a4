"""Event driven implied matching: strategy implieds, made only for the moment of an event (HMW 4.7)."""

from collections.abc import Sequence
from itertools import count

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.events import MarketNotice, RequestAck
from optiq_sim.engine.implieds.matcher import ImpliedMatcher
from optiq_sim.engine.implieds.queues import Queues
from optiq_sim.engine.implieds.reasons import EDIM_NOT_ENABLED
from optiq_sim.engine.implieds.requests import ImpliedExecutionRequest
from optiq_sim.engine.implieds.routes import Route, has_implieds, in_sequence, routes_of
from optiq_sim.engine.implieds.uncrossing import against_explicit
from optiq_sim.engine.matching.executions import CONTINUOUS, UNCROSSING, TradeKind
from optiq_sim.engine.orders.admission import TO_ENTER, check_open, find_order
from optiq_sim.engine.reasons import NOT_CONTINUOUS
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.vocabulary import AckType
from optiq_sim.reference.strategies import ImpliedModel
from optiq_sim.reference.vocabulary import Emm


class EventDrivenMatching(ImpliedMatcher):
    """It attaches to strategies' books alone, so an outright order never meets it."""

    implieds_shown = False

    def __init__(self, strategies: Strategies) -> None:
        super().__init__(strategies)
        self.admission = strategies.rules.admission
        self._routes: dict[Book, list[Route]] = {}
        self._ages = count()
        self.market.handle(ImpliedExecutionRequest, self._execute)
        for product in self.market.products.values():
            rules = product.contract.strategies
            if rules is not None and rules.implied_model is ImpliedModel.EDIM:
                product.stages.on_listed.append(self._list)
                product.stages.on_delisted.append(self._delist)
                product.stages.after_uncrossing.append(self._follow_auctions)

    def _list(self, book: Book) -> None:
        if has_implieds(book, ImpliedModel.EDIM):
            book.matcher = self
            if book not in self._routes:
                self._routes[book] = routes_of(book, self.market.books, next(self._ages))

    def _delist(self, book: Book) -> None:
        self._routes.pop(book, None)

    def implieds(self, book: Book, terms: NewOrder) -> Sequence[tuple[Route, int | None]]:
        side = book.side(terms.side)
        if not _improves(side, terms.price):
            return ()
        routes = (route for route in self._routes[book] if route.target.side is side)
        return [(route, Queues().implied(route, self.limits)) for route in routes]

    def _execute(self, request: ImpliedExecutionRequest) -> None:
        market = self.market
        self.admission.firm(request)
        book = self.admission.book(request)
        if book not in self._routes:
            raise Refusal(EDIM_NOT_ENABLED, f"{book.instrument} has no event driven implied matching")
        if not book.trading:
            raise Refusal(NOT_CONTINUOUS, f"{book.instrument} is {book.state.name.title()}")
        check_open(book, TO_ENTER)
        order = find_order(book, request)
        market.emit(
            RequestAck(
                market.now, request.session, request, AckType.IMPLIED_EXECUTION, book.ack_phase, order.id
            )
        )
        for route in self._routes[book]:
            self._uncross(route, CONTINUOUS)
        # With no incoming order, all the books' summaries share one message (Kinematics 6.4).
        if summaries := self.deals.take_summaries():
            market.emit(MarketNotice(market.now, Emm.CENTRAL_BOOK, summaries))

    def _follow_auctions(self, books: list[Book]) -> None:
        with self.limits.after_auctions():
            for route in in_sequence(route for book in books for route in self._routes.get(book, ())):
                self._uncross(route, UNCROSSING)
                self.deals.summarise(UNCROSSING)
                self.market.publish()

    def _uncross(self, route: Route, kind: TradeKind) -> None:
        while route.target.side.best and (
            deal := against_explicit(route, Queues().implied(route, self.limits), kind)
        ):
            self.deals.trade(deal, None, kind)


def _improves(side: BookSide, price: int | None) -> bool:
    """Whether an order is a priority order. An amended one has left its level, which still counts."""
    levels = [level for level in side.touched.values() if level.shown_orders]
    if side.best is not None:
        levels.append(side.best)
    return price is None or all((price - level.price) * side.sign < 0 for level in levels)
