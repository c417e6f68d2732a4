"""Keeps each strategy in the most restrictive state of its legs (HMW 3.2 and 6.1.2)."""

from functools import partial

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.phases.status import SEVERITY, TRADING, strongest_hold
from optiq_sim.engine.product import Product, strictest
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import InstrumentState, StatusReason
from optiq_sim.reference.vocabulary import BookState, OrderEntry


class LegStates:
    def __init__(self, rules: Rules) -> None:
        self.market = rules.market
        self.status = rules.status
        self.uncrossing = rules.uncrossing
        self._legs: dict[Book, list[Book]] = {}
        self._strategies: dict[Book, dict[Book, None]] = {}  # by leg, in the order of their creation
        for product in self.market.products.values():
            product.stages.on_state.append(self._follow_state)
            if product.contract.strategies:
                product.stages.on_phase.append(self._follow_phase)
                product.stages.on_retransmitted.append(self._announce_again)

    def add(self, strategy: Book) -> None:
        """Says nothing: a strategy's first status follows its listing."""
        instrument, books = strategy.instrument, self.market.books
        indexes = [leg.instrument.symbol_index for leg in instrument.legs]
        if instrument.hedge:
            indexes.append(instrument.hedge.instrument.symbol_index)
        self._legs[strategy] = [books[index] for index in indexes if index in books]
        for leg in self._legs[strategy]:
            self._strategies.setdefault(leg, {})[strategy] = None
        strategy.leg_hold = self._inherited(strategy)

    def inherit_afresh(self) -> None:
        """For legs whose holds were restored. Nothing is announced, and nothing uncrosses."""
        for strategy in self._legs:
            strategy.leg_hold = self._inherited(strategy)
            self.status.refresh(strategy)

    def remove(self, strategy: Book) -> None:
        for leg in self._legs.pop(strategy):
            del self._strategies[leg][strategy]
            if not self._strategies[leg]:
                del self._strategies[leg]

    def _announce_again(self, book: Book) -> None:
        if book.leg_hold is not None and book.hold is None:
            self.status.announce_instrument(book)

    def _follow_state(self, book: Book) -> None:
        for strategy in [book] if book in self._legs else self._strategies.get(book, ()):
            self._update(strategy)

    def _follow_phase(self, product: Product, emm: int) -> None:
        """What a leg in another contract imposes depends on the phase of the strategy's own."""
        for strategy in [book for book in product.books.values() if book.leg_hold is not None]:
            self._update(strategy)

    def _update(self, strategy: Book) -> None:
        hold = self._inherited(strategy)
        if hold == strategy.leg_hold:
            return
        if hold is None and strategy.hold is None and strategy.product.central.state in TRADING:
            # Its uncrossing waits until the leg's own reopening is over.
            self.market.follow_ups.append(partial(self._reopen, strategy))
        else:
            self._impose(strategy, hold)

    def _impose(self, strategy: Book, hold: Hold | None) -> None:
        shown, strategy.leg_hold = strongest_hold(strategy), hold
        if strongest_hold(strategy) != shown:
            self.status.announce_instrument(strategy)
        self.status.refresh(strategy)

    def _reopen(self, strategy: Book) -> None:
        if strategy.leg_hold is None or self._inherited(strategy) is not None:
            return
        if strategy.hold is None:
            strategy.leg_hold = None
            self.uncrossing.reopen(strategy, StatusReason.DUE_TO_LEG)
        else:
            self._impose(strategy, None)

    def _inherited(self, strategy: Book) -> Hold | None:
        own = strategy.product.central
        states, entries = [], []
        for leg in self._legs[strategy]:
            if leg.hold is not None:
                states.append(leg.hold.state)
                entries.append(leg.hold.order_entry)
            central = leg.product.central
            if central.state not in TRADING and SEVERITY.index(central.state) > SEVERITY.index(own.state):
                states.append(central.state)
                entries.append(central.order_entry)
        if not states:
            return None
        state = max(states, key=SEVERITY.index)
        if state == BookState.UNCROSSING:  # a strategy waits for all its legs to be in continuous trading
            return strategy.leg_hold or _due_to_leg(BookState.RESERVED, OrderEntry.ENABLED)
        return _due_to_leg(state, strictest(*entries))


def _due_to_leg(state: BookState, order_entry: OrderEntry) -> Hold:
    collecting = state in (BookState.CALL, BookState.RESERVED)
    shown = InstrumentState.RESERVED_LEG if collecting else InstrumentState.SUSPENDED_LEG
    return Hold(state, shown, StatusReason.DUE_TO_LEG, order_entry)
