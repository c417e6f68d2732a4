"""Reserves an instrument that would trade beyond a safeguard, and tries to reopen it (HMW 6, TP 2.4.2)."""

from dataclasses import dataclass
from functools import partial

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.auction import Indication
from optiq_sim.engine.matching.continuous import objecting_guard
from optiq_sim.engine.phases.status import TRADING, Status
from optiq_sim.engine.phases.uncrossing import Uncrossing
from optiq_sim.engine.timers import SECOND
from optiq_sim.engine.vocabulary import InstrumentState, KillReason, StatusReason, UpdateType
from optiq_sim.reference.vocabulary import BookState, ContractKind, ScheduledEvent

RANDOM_SECONDS = 30
_DYNAMIC = InstrumentState.RESERVED_DYNAMIC_COLLARS


@dataclass(slots=True)
class _Attempts:
    price: int  # the trade that was stopped
    made: int = 0


class Reservations:
    def __init__(self, market: Market, status: Status, uncrossing: Uncrossing) -> None:
        self.market = market
        self.status = status
        self.uncrossing = uncrossing
        self._attempts: dict[Book, _Attempts] = {}
        self._retrying: Book | None = None
        market.day_stages.on_start.append(self._attempts.clear)

    def reserve(self, book: Book, price: int, state: InstrumentState) -> None:
        """A guard calls this for the trade that it stopped, also when a reopening fails."""
        attempts = self._attempts.get(book)
        if attempts is None or (attempts.price != price and book is not self._retrying):
            attempts = self._attempts[book] = _Attempts(price)
        attempts.price = price
        from_continuous = book.trading
        hold = Hold(BookState.RESERVED, state, StatusReason.COLLARS_BREACH)
        delay = self._reopening_delay(book, state)
        if delay is None:
            self.status.change_instrument(book, hold)
        else:
            timer = self.market.timers.at(self.market.now + delay, partial(self._try_to_reopen, book, hold))
            self.status.change_instrument(book, hold, (ScheduledEvent.REOPENING, timer.due))
        if not from_continuous:
            self.uncrossing.show_indication(book)
        if state == _DYNAMIC:
            self.market.notify(UpdateType.REQUEST_FOR_QUOTE, book.symbol_index)

    def resume(self, book: Book, hold: Hold, due: int) -> None:
        """For a reservation that was restored. Its attempts are counted from the start."""
        self._attempts[book] = _Attempts(self.uncrossing.reference_prices.of(book))
        self.market.timers.at(due, partial(self._try_to_reopen, book, hold))

    def _reopening_delay(self, book: Book, state: InstrumentState) -> int | None:
        contract = book.product.contract
        if state == InstrumentState.RESERVED_LIMIT_INTERRUPTION and contract.limit_interruption:
            seconds = contract.limit_interruption.interruption_seconds
        elif (
            state == _DYNAMIC and contract.collars and not (book is self._retrying and self._exhausted(book))
        ):
            seconds = contract.collars.reopening_seconds
        else:
            return None
        if book.product.central.random_uncrossing:
            seconds += self.market.random.randint(0, RANDOM_SECONDS)
        return seconds * SECOND

    def _exhausted(self, book: Book) -> bool:
        rules = book.product.contract.collars
        return rules is not None and self._attempts[book].made >= rules.reopening_attempts

    def _try_to_reopen(self, book: Book, hold: Hold) -> None:
        if book.hold is not hold or book.product.central.state not in TRADING:
            return  # it was dealt with meanwhile, or the contract's next uncrossing will see to it
        if hold.instrument_state == _DYNAMIC:
            self._attempts[book].made += 1
            if self._exhausted(book) and book.product.contract.kind == ContractKind.OPTION:
                self._pull_breaching_orders(book)
        indication = self.uncrossing.indication(book)
        guard = None if indication is None else objecting_guard(book, indication.price)
        if indication is None or guard is None:
            self.uncrossing.reopen(book, StatusReason.AUTOMATIC_REOPENING)
            return
        self._retrying = book
        try:
            guard.breach(book, indication.price, None)
        finally:
            self._retrying = None

    def _pull_breaching_orders(self, book: Book) -> None:
        """Only orders in the potential match go. Those behind them may then cross, so this repeats."""
        reference = self.uncrossing.reference_prices.of(book)
        while (indication := self.uncrossing.indication(book)) and objecting_guard(book, indication.price):
            side = book.bids if indication.price > reference else book.offers
            for order in _in_match(side, indication):
                self.market.kill(order, KillReason.TRADE_PRICE_VALIDATION)


def _in_match(side: BookSide, indication: Indication) -> list[Order]:
    orders: list[Order] = []
    left = indication.quantity
    for level in side:
        for order in level.orders():
            if left <= 0:
                return orders
            orders.append(order)
            left -= order.leaves
    return orders
