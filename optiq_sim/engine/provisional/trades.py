"""What both products share: a trade is provisional when it is made, and is sent again once it is final."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any, Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import BooksChanged, Trade, TradeDetails
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import ContinuousMatcher
from optiq_sim.engine.matching.executions import Execution, Executions, TradeKind
from optiq_sim.engine.vocabulary import TradeType, UpdateType
from optiq_sim.reference.vocabulary import Emm

FINAL_TYPES: Final[dict[int, int]] = {
    TradeType.PROVISIONAL: TradeType.CONVENTIONAL,
    TradeType.LARGE_IN_SCALE_PROVISIONAL: TradeType.LARGE_IN_SCALE,
}


class ProvisionalMatcher(ContinuousMatcher, ABC):
    """One contract's market model: the usual matching, with trades that wait for their price."""

    def __init__(self, market: Market, executions: Executions) -> None:
        super().__init__(market, executions)
        self._waiting: defaultdict[Book, list[Execution]] = defaultdict(list)

    @abstractmethod
    def provisional_details(self, book: Book, spread: int) -> TradeDetails: ...

    @abstractmethod
    def is_price_known(self, book: Book) -> bool: ...

    @abstractmethod
    def make_final(self, execution: Execution) -> None: ...

    def trade(
        self, first: Order, second: Order, aggressor: Order | None, price: int, quantity: int, kind: TradeKind
    ) -> None:
        book = first.book
        kind = replace(kind, trade_type=TradeType.PROVISIONAL, update_type=UpdateType.PROVISIONAL_TRADE)
        details = self.provisional_details(book, price)
        execution = self.executions.make(book, (first, second), aggressor, price, quantity, kind, (), details)
        self.executions.report(execution)
        self.await_price(book, execution)

    def await_price(self, book: Book, execution: Execution) -> None:
        self._waiting[book].append(execution)
        if self.is_price_known(book):
            self.market.follow_ups.append(partial(self.release, book))

    def release(self, book: Book) -> None:
        for execution in self._waiting.pop(book, ()):
            if not execution.busted:
                self.make_final(execution)

    def send_final_fills(self, execution: Execution, **changes: Any) -> None:
        """`changes` are to the details. A later bust then speaks of the final trade."""
        trade, now = execution.trade, self.market.now
        final_type = FINAL_TYPES[trade.trade_type]
        details = replace(trade.details or TradeDetails(), **changes)
        fills = [replace(fill, time=now, trade_type=final_type, details=details) for fill in trade.fills]
        execution.trade = replace(trade, trade_type=final_type, details=details, fills=fills)
        self.market.events.extend(fills)

    def print_final(self, trade: Trade, price: int) -> None:
        now = self.market.now
        if trade.emm == Emm.CENTRAL_BOOK:
            update = (UpdateType.TRADE, trade.instrument.symbol_index, None, price, trade.quantity)
            self.market.emit(BooksChanged(now, trade.emm, (), [update], (), ()))
        self.market.emit(replace(trade, time=now, rebroadcast=True))
