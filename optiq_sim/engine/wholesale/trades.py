"""Turns a complete transaction into trades, and publishes them (Kinematics 8, 10 and 12.2)."""

from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Final, NamedTuple

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import StatisticsChanged, Trade, TradeDetails
from optiq_sim.engine.matching.executions import Execution, Executions, TradeKind, count
from optiq_sim.engine.product import Product
from optiq_sim.engine.provisional.total_return import TotalReturnFutures
from optiq_sim.engine.strategies.leg_trades import hedge_kind
from optiq_sim.engine.vocabulary import TradeQualifier, TradeType
from optiq_sim.engine.wholesale.events import PackageTraded
from optiq_sim.engine.wholesale.transaction import SIDES, Component, Transaction
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.vocabulary import Emm, Mifid
from optiq_sim.reference.wholesale import WholesaleType

_TRADE_TYPES: Final[dict[int, TradeType]] = {
    WholesaleType.LARGE_IN_SCALE: TradeType.LARGE_IN_SCALE,
    WholesaleType.AGAINST_ACTUALS: TradeType.AGAINST_ACTUALS,
    WholesaleType.EXCHANGE_FOR_SWAPS: TradeType.EXCHANGE_FOR_SWAPS,
}
_AT_INDEX_CLOSE: Final = (PriceNotation.BASIS_POINTS, PriceNotation.SPREAD)


class _Done(NamedTuple):
    executions: list[Execution]  # leg by leg
    package: Execution | None


class WholesaleTrades:
    def __init__(self, executions: Executions, total_returns: TotalReturnFutures) -> None:
        self.executions = executions
        self.market = executions.market
        self.total_returns = total_returns.futures
        self._deferred: dict[Product, list[_Done]] = {}

    def execute(self, transaction: Transaction) -> None:
        kind, package = _kind(transaction), transaction.package
        made = [
            execution
            for component in transaction.components
            for execution in self._match(
                component,
                hedge_kind(kind, package.hedge) if package and package.hedge and component.is_hedge else kind,
                self._details(transaction, component),
            )
        ]
        done = _Done(made, self._package(transaction, kind, made))
        for execution in made:
            self._report_privately(execution)
        if done.package is not None:
            self.executions.today[done.package.trade.execution_id] = done.package
        if kind.qualifier & TradeQualifier.DEFERRED:
            self.defer(transaction.product, *done)
        else:
            self._publish(done)

    def defer(self, product: Product, executions: list[Execution], package: Execution | None) -> None:
        self._deferred.setdefault(product, []).append(_Done(executions, package))

    def publish_deferred(self, product: Product) -> None:
        for done in self._deferred.pop(product, ()):
            self._publish(done)

    def _details(self, transaction: Transaction, component: Component) -> TradeDetails:
        request = transaction.initiator
        details = TradeDetails(lis_transaction_id=transaction.id, central_bank=request.central_bank)
        future, notation = self.total_returns.get(transaction.product), request.price_notation
        if future is not None and notation is not None:
            evaluated = future.evaluate(component.book, component.price, notation, future.previous)
            details = replace(details, evaluated_price=evaluated, price_notation=notation)
        return details

    def _match(self, component: Component, kind: TradeKind, details: TradeDetails) -> Iterator[Execution]:
        """In the order of entry."""
        book = component.book
        bids, offers = (deque(each for each in component.orders if each.terms.side == side) for side in SIDES)
        while bids:
            pair, quantity = (bids[0], offers[0]), min(bids[0].leaves, offers[0].leaves)
            execution = self.executions.make(book, pair, None, component.price, quantity, kind, (), details)
            execution.published = False
            if kind.trade_type == TradeType.LARGE_IN_SCALE_PACKAGE:  # a type that only the feed has
                for fill in execution.trade.fills:
                    fill.trade_type = TradeType.LARGE_IN_SCALE.value
            yield execution
            for queue in (bids, offers):
                if not queue[0].leaves:
                    queue.popleft()

    def _package(
        self, transaction: Transaction, kind: TradeKind, legs: Sequence[Execution]
    ) -> Execution | None:
        """What the feed shows in place of the legs. It also ties them together for a bust."""
        if transaction.package is None:
            return None
        execution = self.executions.make(
            Book(transaction.package, transaction.product, {}),
            (),
            None,
            transaction.price,
            transaction.quantity,
            replace(kind, public=False),
            legs,
            legs[0].trade.details,
        )
        algorithmic = any(leg.trade.algorithmic for leg in legs)
        execution.trade = replace(execution.trade, tvtic="", algorithmic=algorithmic)
        execution.published = False
        return execution

    def _report_privately(self, execution: Execution) -> None:
        book, trade = execution.book, execution.trade
        self.executions.today[trade.execution_id] = execution
        self.market.events.extend(trade.fills)
        for watch in book.product.stages.on_trade if execution.kind.public else ():
            watch(book, trade)
        if trade.trade_type == TradeType.LARGE_IN_SCALE_PROVISIONAL:
            self.total_returns[book.product].await_price(book, execution)

    def _publish(self, done: _Done) -> None:
        standing = [each for each in done.executions if not each.busted]
        for execution in standing:
            execution.published = True
        if done.package is None:
            for execution in standing:
                self._publish_outright(execution)
        elif standing:
            self._publish_package(done.package)

    def _publish_outright(self, execution: Execution) -> None:
        market = self.market
        market.emit(execution.trade)
        *off_book, total = count(execution)
        for figures in (off_book, [total]):
            market.emit(StatisticsChanged(market.now, execution.book.symbol_index, figures))

    def _publish_package(self, package: Execution) -> None:
        market = self.market
        package.published = True
        market.emit(PackageTraded(market.now, package.trade, components_of(package.trade)))
        market.emit(package.trade)
        market.events.extend(leg.trade for leg in package.legs)
        latest = {leg.book: count(leg) for leg in package.legs if leg.kind.public}
        for book, figures in latest.items():
            market.emit(StatisticsChanged(market.now, book.symbol_index, figures))


def components_of(package: Trade) -> list[tuple[int, int, int, int]]:
    """Each leg's symbol index, ratio or delta, price and whole quantity."""
    ratios = {leg.instrument.symbol_index: leg.ratio for leg in package.instrument.legs}
    if hedge := package.instrument.hedge:
        ratios[hedge.instrument.symbol_index] = hedge.delta
    quantities: Counter[tuple[int, int]] = Counter()
    for leg in package.legs:
        quantities[leg.instrument.symbol_index, leg.price] += leg.quantity
    return [(index, ratios[index], price, quantity) for (index, price), quantity in quantities.items()]


def _kind(transaction: Transaction) -> TradeKind:
    request = transaction.initiator
    if transaction.package is not None:
        trade_type = TradeType.LARGE_IN_SCALE_PACKAGE
    elif request.price_notation in _AT_INDEX_CLOSE:
        trade_type = TradeType.LARGE_IN_SCALE_PROVISIONAL
    else:
        trade_type = _TRADE_TYPES[request.wholesale_type]
    return TradeKind(
        emm=Emm.WHOLESALE.value,
        trade_type=trade_type.value,
        update_type=None,
        qualifier=TradeQualifier.DEFERRED.value if request.mifid & Mifid.DEFERRAL else 0,
        forms_price=False,
        booked=False,
    )
