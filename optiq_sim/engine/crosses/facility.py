"""Starts crosses, takes their responses, and ends them."""

from functools import partial

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.crosses import checks, publication, reasons
from optiq_sim.engine.crosses.cross import Cross, CrossView
from optiq_sim.engine.crosses.legs import Legs
from optiq_sim.engine.crosses.requests import CrossOrder, ListCrosses, SendCrossOrder
from optiq_sim.engine.crosses.stand_in import on_behalf
from optiq_sim.engine.crosses.uncrossing import CrossUncrossing
from optiq_sim.engine.events import Ack
from optiq_sim.engine.product import Product
from optiq_sim.engine.reasons import MECHANISM_NOT_ALLOWED
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.vocabulary import AckType
from optiq_sim.reference.crosses import CrossRules
from optiq_sim.reference.vocabulary import AccountType, Emm, Side


class Crosses:
    def __init__(self, rules: Rules, strategies: Strategies) -> None:
        self.rules = rules
        self.market = market = rules.market
        self.uncrossing = CrossUncrossing(strategies.leg_trades)
        self.running: dict[Book, Cross] = {}
        market.handle(CrossOrder, self._enter)
        market.handle(SendCrossOrder, self._send_for_operator)
        market.handle(ListCrosses, self._list)
        for product in market.products.values():
            if product.contract.rfc is not None:
                product.stages.on_order.append(self._watch_order)
                product.stages.on_state.append(self._watch_state)
                product.stages.on_phase.append(self._watch_phase)

    def _enter(self, request: CrossOrder) -> Cross:
        self.rules.admission.firm(request)
        book = self.rules.admission.book(request, Emm.RFC)
        set_up, sides = book.product.contract.rfc, request.sides()
        if set_up is None:
            raise Refusal(MECHANISM_NOT_ALLOWED, f"{book.instrument} takes no requests for cross")
        checks.check_either(self.rules, book, request, sides)
        if request.side == Side.CROSS:
            return self._initiate(set_up, book, request, sides)
        cross = self.running.get(book)
        if cross is None:
            raise Refusal(reasons.NOT_IN_PROGRESS, f"{book.instrument} has no request for cross")
        checks.check_reactor(cross, request)
        self._accept(book, request, *sides)
        cross.answered = True
        return cross

    def _initiate(self, set_up: CrossRules, book: Book, request: CrossOrder, sides: list[NewOrder]) -> Cross:
        if book in self.running:
            raise Refusal(reasons.IN_PROGRESS, f"{book.instrument} is in the response period of a cross")
        checks.check_initiator(set_up, book, request)
        legs = Legs(self.rules, book.instrument, request.price, request.legs)
        buy, sell = (self._accept(book, request, terms) for terms in sides)
        timer = self.market.after(set_up.response_seconds, partial(self._end, book))
        cross = Cross(set_up, buy, sell, request.price, request.tolerable_price, legs, timer)
        self.running[book] = cross
        self.uncrossing.tell_feed(publication.announcement(cross))
        return cross

    def _accept(self, book: Book, request: CrossOrder, terms: NewOrder) -> Order:
        market = self.market
        order = Order(book, terms, market.new_order_id(), market.new_priority(), market.day, None)
        market.emit(
            Ack(
                market.now,
                request.session,
                terms,
                order.id,
                order.leaves,
                order.filled,
                order.valid_until,
                request,
                AckType.CROSS_ORDER,
                book.ack_phase,
                order.priority,
                request.tolerable_price if terms.account_type == AccountType.HOUSE else None,
            )
        )
        book.register(order)
        return order

    def _end(self, book: Book) -> None:
        self.uncrossing.uncross(self.running.pop(book))

    def _watch_order(self, order: Order) -> None:
        """The exchange or a risk manager can still cancel a side, and the cross cannot go on without it."""
        if order.terms.irrevocable and not order.leaves and order.terms.emm == Emm.RFC:
            self._abandon(order.book)

    def _watch_state(self, book: Book) -> None:
        if book in self.running and not checks.is_continuous(book):
            self._abandon(book)

    def _watch_phase(self, product: Product, emm: int) -> None:
        for book in [*self.running]:
            self._watch_state(book)

    def _abandon(self, book: Book) -> None:
        """The rest waits for the event to finish, as that may cancel orders for a reason of its own."""
        if cross := self.running.pop(book, None):
            cross.timer.cancel()
            self.market.follow_ups.append(partial(self.uncrossing.cancel_leftovers, cross))

    def _send_for_operator(self, operation: SendCrossOrder) -> CrossView:
        try:
            return self._enter(on_behalf(self.market, operation)).view()
        except Refusal as refusal:
            raise ImpossibleOperation(refusal.explanation) from None

    def _list(self, operation: ListCrosses) -> list[CrossView]:
        books = set(self.market.books_under(operation.symbol_index))
        return [cross.view() for book, cross in self.running.items() if book in books]
