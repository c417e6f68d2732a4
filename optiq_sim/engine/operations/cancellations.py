"""Cancels members' orders and trades (Kinematics 3.2.3 and 3.2.4)."""

from collections.abc import Iterator

from optiq_sim.engine.events import BooksChanged, PriceChanged, StatisticsChanged, TradeBust, TradeCancelled
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.executions import Execution, Executions, count
from optiq_sim.engine.operations.requests import BustTrade, CancelOrders
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.engine.vocabulary import KillReason, PriceType, UpdateType
from optiq_sim.reference.vocabulary import Emm


class Cancellations:
    def __init__(self, market: Market, executions: Executions) -> None:
        self.market = market
        self.executions = executions
        market.handle(CancelOrders, self._cancel_orders)
        market.handle(BustTrade, self._bust)

    def _cancel_orders(self, request: CancelOrders) -> int:
        orders = [
            order
            for book in self.market.books_under(request.symbol_index)
            for order in book.live_orders()
            if request.firm in (None, order.terms.firm)
            and request.access in (None, order.owner.access)
            and request.order_id in (None, order.id)
        ]
        return self.market.kill_each(orders, KillReason.MARKET_OPERATIONS)

    def _bust(self, request: BustTrade) -> None:
        book = self.market.book(request.symbol_index)
        execution = self.executions.today.get(request.execution_id)
        if execution is None or execution.book is not book:
            raise UnknownTarget(
                f"{book.instrument} has no trade with execution id {request.execution_id} today"
            )
        if execution.busted:
            raise ImpossibleOperation(
                f"the trade with execution id {request.execution_id} is already cancelled"
            )
        busted = self._with_related(execution)
        for each in busted:
            each.busted = True
            self._tell_members(each)
        for each in busted:
            if each.published:
                self._tell_feed(each)
        busted = [each for each in busted if each.kind.public]
        for book in {each.book: None for each in busted if each.published}:
            last = book.statistics.last
            book.statistics.clear()
            for each in self.executions.today.values():
                if each.book is book and each.published and not each.busted:
                    count(each)
            self.market.emit(
                StatisticsChanged(self.market.now, book.symbol_index, book.statistics.all_figures())
            )
            if book.statistics.last != last:
                self.market.emit(
                    PriceChanged(
                        self.market.now, book.symbol_index, PriceType.LAST_TRADED, book.statistics.last
                    )
                )
        for each in busted:
            for follow in each.book.product.stages.on_bust:
                follow(each.book, each.trade)

    def _with_related(self, execution: Execution) -> list[Execution]:
        """A strategy's trade stands or falls with its legs, and two strategies' trades can share a leg."""
        ids = {each.trade.execution_id for each in _family(execution)}
        strategies = [each for each in self.executions.today.values() if each.legs]
        while True:
            families = [{member.trade.execution_id for member in _family(each)} for each in strategies]
            reached = ids.union(*(family for family in families if family & ids))
            if reached == ids:
                return [each for number, each in self.executions.today.items() if number in ids]
            ids = reached

    def _tell_members(self, execution: Execution) -> None:
        for fill in execution.trade.fills:
            for leg in fill.legs or (None,):
                self.market.emit(TradeBust(self.market.now, fill.session, fill, leg))

    def _tell_feed(self, execution: Execution) -> None:
        market, trade = self.market, execution.trade
        if trade.emm != Emm.WHOLESALE and execution.kind.public:
            update = (
                UpdateType.TRADE_CANCELLATION,
                execution.book.symbol_index,
                None,
                trade.price,
                trade.quantity,
            )
            market.emit(BooksChanged(market.now, trade.emm, (), [update], (), ()))
        market.emit(TradeCancelled(market.now, trade))


def _family(execution: Execution) -> Iterator[Execution]:
    yield execution
    yield from execution.legs
