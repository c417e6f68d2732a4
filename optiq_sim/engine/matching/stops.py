"""Triggers stop orders (HMW 4.1.2)."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import STOP_TYPES
from optiq_sim.engine.orders.validity import valid_until
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.vocabulary import AckType, KillReason
from optiq_sim.reference.vocabulary import BookState, OrderType

_CLOSED: Final = frozenset({BookState.CLOSED, BookState.INACCESSIBLE})


class Stops:
    def __init__(self, market: Market, reference_prices: ReferencePrices, collars: Collars) -> None:
        self.market = market
        self.reference_prices = reference_prices
        self.collars = collars
        for product in market.products.values():
            if not product.contract.quote_driven and product.contract.order_types & STOP_TYPES:
                product.stages.on_prices.append(self._follow_trades)

    def _follow_trades(self, book: Book) -> None:
        if book.stops is not None:
            for price in book.prints:
                self.trigger(book.stops.take_reached(BUY, price) + book.stops.take_reached(SELL, price))

    def trigger(self, orders: Iterable[Order]) -> None:
        """Each of these, already out of the stop book, enters the central book in turn."""
        self.market.follow_ups.extend(partial(self._enter, order) for order in orders)

    def _enter(self, order: Order) -> None:
        if not order.leaves:
            return  # a stop ahead of it set off something that killed it
        market, book, stop = self.market, order.book, order.terms
        if book.state in _CLOSED and book.stops is not None:
            book.stops.add(order)  # a closing auction reached it, but no order enters a closed book
            return
        validity = stop.options.triggered_time_in_force
        assert validity is not None
        order.terms = replace(
            stop,
            order_type=OrderType.MARKET if stop.order_type == OrderType.STOP_MARKET else OrderType.LIMIT,
            time_in_force=validity,
        )
        order.valid_until = valid_until(validity, stop.options, order.entered)
        order.priority = market.new_priority()
        market.acknowledge(order, AckType.STOP_TRIGGERED, None)
        book.changed(order)
        if self.collars.refusal(book, stop.side, stop.price):
            market.kill(order, KillReason.TRADE_PRICE_VALIDATION)
            return
        with self.reference_prices.ignoring_trades():
            book.matcher.enter(order)
            market.draw_consequences()
