"""Answers questions about the market without changing it."""

from collections.abc import Iterator

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.events import Trade
from optiq_sim.engine.phases.status import strongest_hold
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.views import ContractView, InstrumentView, LevelView, OrderView, UnderlyingView
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.prices import Ticks
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import PhaseQualifier


class Inspector:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._market = rules.market

    def contracts(self) -> list[ContractView]:
        return [self.contract(symbol_index) for symbol_index in self._market.products]

    def contract(self, symbol_index: int) -> ContractView:
        product = self._market.product(symbol_index)
        return ContractView(
            product.contract,
            product.central.state,
            product.central.order_entry,
            product.safeguards,
            product.volume_limits,
            product.collar_factor,
            product.quality_spread_factor,
            PhaseQualifier.STRESSED in product.conditions,
            PhaseQualifier.EXCEPTIONAL in product.conditions,
        )

    def instruments(self, contract: int) -> list[InstrumentView]:
        return [self._view(book) for book in self._market.product(contract).books.values()]

    def listed(self, contract: int) -> list[Instrument]:
        return [book.instrument for book in self._market.product(contract).books.values()]

    def instrument(self, symbol_index: int) -> InstrumentView:
        return self._view(self._market.book(symbol_index))

    def _view(self, book: Book) -> InstrumentView:
        rules, statistics, hold = self._rules, book.statistics, strongest_hold(book)
        reference, fair_value = rules.reference_prices.of(book), rules.fair_values.of(book)
        spike_limits = rules.spike_limits.get(book.product)
        return InstrumentView(
            instrument=book.instrument,
            state=book.state,
            instrument_state=hold.instrument_state if hold else InstrumentState.SCHEDULED,
            order_entry=book.order_entry,
            tick=book.ticks.at(reference),
            reference_price=reference,
            collars=rules.collars.of(book),
            static_collars=rules.static_collars.of(book),
            spike_limits=spike_limits.of(book) if spike_limits else None,
            fair_value=fair_value.price,
            delta=fair_value.delta,
            last_price=statistics.last,
            settlement_price=statistics.previous_settlement
            if statistics.settlement is None
            else statistics.settlement,
            volume=statistics.volume,
            corporate_actions=book.corporate_actions,
        )

    def depth(self, symbol_index: int) -> tuple[list[LevelView], list[LevelView]]:
        book = self._market.book(symbol_index)
        return _levels(book.bids), _levels(book.offers)

    def implieds(self, symbol_index: int) -> tuple[LevelView | None, LevelView | None]:
        """The best implied bid and offer, as the feed shows them."""
        book = self._market.book(symbol_index)
        bid, offer = (side.implied and LevelView(*side.implied, 0) for side in (book.bids, book.offers))
        return bid, offer

    def ticks(self, symbol_index: int) -> Ticks:
        return self._market.book(symbol_index).ticks

    def orders(self, symbol_index: int | None = None, firm: str | None = None) -> Iterator[OrderView]:
        return (
            OrderView(
                book.instrument,
                order.terms,
                order.id,
                order.owner,
                order.leaves,
                order.priority,
                order.valid_until,
            )
            for book in self._market.books_under(symbol_index)
            for order in (book.live_orders() if firm is None else book.orders.get(firm, {}).values())
        )

    def trades(
        self, symbol_index: int | None = None, *, newest_first: bool = False
    ) -> Iterator[tuple[Trade, bool]]:
        """Today's, each with whether it was busted."""
        books = set(self._market.books_under(symbol_index))
        today = self._rules.executions.today.values()
        return (
            (each.trade, each.busted)
            for each in (reversed(today) if newest_first else today)
            if each.book in books
        )

    def underlying(self, name: str) -> UnderlyingView:
        found = self._rules.underlyings.named(name)
        return UnderlyingView(found.underlying, found.price, found.volatility, found.rate, found.suspended)


def _levels(side: BookSide) -> list[LevelView]:
    return [LevelView(price, level.quantity, level.count) for price, level in side.depth()]
