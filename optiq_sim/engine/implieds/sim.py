"""Spontaneous implied matching: implieds stand in the books all the time (HMW 4.8)."""

from collections.abc import Sequence
from datetime import date
from itertools import product as pairs

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.implieds.deals import Deal
from optiq_sim.engine.implieds.matcher import ImpliedMatcher
from optiq_sim.engine.implieds.network import Network
from optiq_sim.engine.implieds.queues import Queues
from optiq_sim.engine.implieds.routes import Route, has_implieds, in_sequence
from optiq_sim.engine.implieds.uncrossing import against_explicit, against_implied, favour
from optiq_sim.engine.matching.executions import CONTINUOUS, UNCROSSING, TradeKind
from optiq_sim.engine.product import Product
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.reference.strategies import ImpliedModel
from optiq_sim.reference.vocabulary import InstrumentKind

_AT_THE_MONEY = 0.5  # an option's delta


class SpontaneousMatching(ImpliedMatcher):
    """One serves the whole partition, since an inter-contract strategy links the books of several."""

    implieds_shown = True

    def __init__(self, strategies: Strategies) -> None:
        super().__init__(strategies)
        self.rules = strategies.rules
        self.network = Network(self.market, self.limits)
        self._holding_back = self._review_due = False
        linked = set()
        for product in self.market.products.values():
            rules = product.contract.strategies
            if rules is not None and rules.implied_model is ImpliedModel.SIM:
                linked |= {product.contract.product, *rules.between}
        for product in self.market.products.values():
            if product.contract.product in linked:
                self._attach(product)

    def _attach(self, product: Product) -> None:
        stages = product.stages
        stages.on_listed.append(self._list)
        stages.on_delisted.append(self.network.remove)
        stages.on_state.append(self._follow_state)
        stages.before_publishing.append(self._follow_book)
        self.market.tape.has_implieds = True
        stages.after_uncrossing.append(self._follow_auctions)
        for collars_moved in (stages.on_reference_moved, stages.on_conditions):
            collars_moved.append(lambda _: self._review_soon())

    def _list(self, book: Book) -> None:
        if has_implieds(book, ImpliedModel.SIM):
            for each in self.network.add(book):
                each.matcher = self

    def implieds(self, book: Book, terms: NewOrder) -> Sequence[tuple[Route, int | None]]:
        self._catch_up()
        node = self.network.nodes[book.opposite(terms.side)]
        if node.best is None or (terms.price is not None and (node.best - terms.price) * node.side.sign > 0):
            return ()
        return [(route, route.price) for route in node.routes]

    def _catch_up(self) -> None:
        for book in self.market.tape.books:
            self.network.follow(book)
        self.network.show()

    def enter(self, order: Order) -> None:
        filled = order.filled
        super().enter(order)
        if order.level is None or order.level is not order.book.side(order.terms.side).best:
            return
        if order.filled > filled:
            # What a remainder implies follows the match, in a message of its own (Kinematics 6.8).
            self._holding_back = True
            self.market.publish()
            self._holding_back = False
            self.network.follow(order.book)
        self._resolve(order, CONTINUOUS)

    def sweep(self, order: Order, price: int | None) -> None:
        super().sweep(order, price)
        self._catch_up()

    def _follow_book(self, book: Book) -> None:
        if not self._holding_back:
            self.network.follow(book)
            self.network.show()
            if self.network.crossed or self.network.forbidden:
                self._review_soon()

    def _follow_state(self, book: Book) -> None:
        self.network.follow_state(book)
        self._review_soon()

    def _review_soon(self) -> None:
        if not self._review_due:
            self._review_due = True
            self.market.follow_ups.append(self._review)

    def _review(self) -> None:
        """A cancellation, a reopening or a move of the collars can uncover an implied, and that may trade."""
        self._review_due = False
        self.network.follow_limits()
        self._resolve(None, CONTINUOUS)

    def _follow_auctions(self, books: list[Book]) -> None:
        with self.limits.after_auctions():
            for book in books:
                self.network.follow_state(book)
            self._resolve(None, UNCROSSING)
        for book in books:
            self._follow_state(book)

    def _resolve(self, aggressor: Order | None, kind: TradeKind) -> None:
        """Trades until no implied crosses anything that it can trade with."""
        network, traded = self.network, False
        while True:
            self._catch_up()
            deals = self._next_cross(aggressor, kind) if network.crossed else ()
            if not deals:
                break
            if self._validate(deals, kind):
                traded = True
                if len(deals) == 1:
                    self.deals.trade(deals[0], aggressor, kind)
                else:
                    self.deals.bridge(deals[0], deals[1], aggressor, kind)
        network.crossed.clear()
        if traded:
            self.deals.summarise(kind)

    def _validate(self, deals: tuple[Deal, ...], kind: TradeKind) -> bool:
        """Trade price validation reserves the implied's book, or else its strategy (HMW 6.1.2)."""
        for deal in deals:
            target = deal.route.target
            if not self.limits.allow(target.book, deal.prices[target]):
                book, price = target.book, deal.prices[target]
            elif not deal.is_within(self.limits):
                book, price = deal.route.strategy, deal.strategy_price
            else:
                continue
            self.deals.summarise(kind)
            self.pricing.breach(book, price, None)
            return False
        return True

    def _next_cross(self, aggressor: Order | None, kind: TradeKind) -> tuple[Deal, ...]:
        """Strategies against their legs come first, and then each outright's component implieds."""
        crossed = self.network.crossed
        strategies = [
            self._crossing(side) for book in crossed if book.instrument.legs for side in _sides(book)
        ]
        for route in in_sequence(route for routes in strategies for route in routes):
            if deal := against_explicit(route, route.price, kind):
                return (deal,)
        for book in sorted((book for book in crossed if not book.instrument.legs), key=self._place):
            bids, offers = map(self._crossing, _sides(book))
            for route in bids + offers:
                if deal := against_explicit(route, route.price, kind):
                    return (deal,)
            for bid, offer in pairs(bids, offers):
                if both := against_implied(bid, offer):
                    favour(aggressor, both[1], self.limits)
                    return both
        return ()

    def _crossing(self, side: BookSide) -> list[Route]:
        """A side's implieds that cross the other side, by price and then time."""
        node = self.network.nodes[side]
        routes = [route for route in node.routes if route.price is not None and node.crosses(route.price)]
        if len(routes) > 1:
            timestamp = Queues().timestamp
            routes.sort(key=lambda route: ((route.price or 0) * side.sign, timestamp(route), route.age))
        return routes

    def _place(self, book: Book) -> tuple[date, float, bool, int]:
        instrument = book.instrument
        distance = abs(abs(self.rules.fair_values.of(book).delta) - _AT_THE_MONEY)
        put = instrument.kind is InstrumentKind.PUT
        return instrument.expiry or date.max, round(distance, 6), put, book.symbol_index


def _sides(book: Book) -> tuple[BookSide, BookSide]:
    return book.bids, book.offers
