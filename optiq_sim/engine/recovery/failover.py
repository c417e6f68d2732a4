"""What a partition does when its standby takes over (TP 3.2.10, MDG 3.2.3 and 3.7)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import Kill, StatisticsChanged
from optiq_sim.engine.orders.bulk import persists
from optiq_sim.engine.phases.day import clear_book
from optiq_sim.engine.recovery.events import (
    BookCleared,
    ClearingCopied,
    InstrumentsAssigned,
    Synchronized,
    TradeResent,
)
from optiq_sim.engine.recovery.requests import (
    AssignInstruments,
    FailOver,
    ResendBooks,
    ResendStatistics,
    ResendTrades,
    Synchronize,
)
from optiq_sim.engine.recovery.restatement import Restatement
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.engine.wholesale.events import PackageTraded
from optiq_sim.engine.wholesale.facility import Wholesales
from optiq_sim.engine.wholesale.trades import components_of
from optiq_sim.reference.vocabulary import Emm

INSTRUMENTS_PER_LIST: Final = 254
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)


class Failover:
    """A partition's instruments fail together, so its id is their resynchronization id."""

    def __init__(self, wholesales: Wholesales) -> None:
        self.wholesales = wholesales
        self.rules = wholesales.rules
        self.market = market = wholesales.market
        self.owed: list[Kill] = []  # for the wholesale orders that a restored partition has lost
        Restatement(self.rules)
        market.handle(Synchronize, self._synchronize)
        market.handle(AssignInstruments, lambda request: self._assign([request.session]))
        market.handle(FailOver, self._fail_over)
        market.handle(ResendBooks, lambda _: self._resend_books())
        market.handle(ResendTrades, self._resend_trades)
        market.handle(ResendStatistics, self._resend_statistics)

    def _assign(self, sessions: Iterable[SessionId]) -> None:
        market = self.market
        pairs = [(index, int(emm)) for index, book in market.books.items() for emm in book.product.mechanisms]
        for first in range(0, len(pairs), INSTRUMENTS_PER_LIST):
            page = pairs[first : first + INSTRUMENTS_PER_LIST]
            market.events.extend(
                InstrumentsAssigned(market.now, to, market.partition, page) for to in sessions
            )

    def _synchronize(self, request: Synchronize) -> None:
        market = self.market
        self._assign(request.sessions)
        for session in request.sessions:
            market.emit(Synchronized(market.now, session, market.partition, request.last_book_in))

    def _fail_over(self, request: FailOver) -> None:
        market = self.market
        market.events.extend(replace(kill, time=market.now) for kill in self.owed)
        self.owed.clear()
        for symbol_index in request.cleared:
            self._clear(market.books[symbol_index], request.sessions)
        for transaction in [*self.wholesales.pending.values()]:
            self.wholesales.cancel(transaction, KillReason.MARKET_OPERATIONS)
        for order in [order for book in market.books.values() for order in book.live_orders()]:
            if order.terms.emm == Emm.RFC:
                market.kill(order, KillReason.MARKET_OPERATIONS)
            elif not persists(order):
                market.kill(order, KillReason.DISCONNECTED)
        self._resend_books()

    def _clear(self, book: Book, sessions: Sequence[SessionId]) -> None:
        market, symbol_index = self.market, book.symbol_index
        for order in [each for each in book.live_orders() if each.terms.emm == Emm.CENTRAL_BOOK]:
            market.remove(order, KillReason.MARKET_OPERATIONS)
        market.events.extend(BookCleared(market.now, to, symbol_index, _CENTRAL_BOOK) for to in sessions)
        market.emit(ClearingCopied(market.now, symbol_index, _CENTRAL_BOOK))

    def _resend_books(self) -> None:
        for book in self.market.books.values():
            self.market.emit(clear_book(self.market.now, book))
            self.rules.day.retransmit(book, intraday=True)

    def _resend_trades(self, _: ResendTrades) -> None:
        market = self.market
        for execution in self.rules.executions.today.values():
            trade = execution.trade
            if execution.busted or not execution.published:
                continue
            if trade.emm == Emm.WHOLESALE and trade.legs:
                market.emit(PackageTraded(market.now, trade, components_of(trade), rebroadcast=True))
            # A price that has become final was a rebroadcast the first time too.
            evaluated = trade.details is not None and trade.details.evaluated_price is not None
            market.emit(TradeResent(market.now, replace(trade, rebroadcast=True) if evaluated else trade))

    def _resend_statistics(self, request: ResendStatistics) -> None:
        market = self.market
        for symbol_index, book in market.books.items():
            statistics = book.statistics
            if statistics.trade_count or statistics.last is not None or symbol_index in request.doubtful:
                market.emit(StatisticsChanged(market.now, symbol_index, statistics.all_figures()))
