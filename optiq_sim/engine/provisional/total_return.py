"""Total return futures (HMW 7.3, Kinematics 10.1 to 10.3)."""

from fractions import Fraction
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import StatisticsChanged, TradeDetails
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.executions import Execution, Executions
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket
from optiq_sim.engine.product import Product
from optiq_sim.engine.provisional.requests import (
    ConversionParameters,
    GetConversionParameters,
    IndexLevels,
    Maturity,
    SetAccruals,
)
from optiq_sim.engine.provisional.trades import ProvisionalMatcher
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import Statistic
from optiq_sim.reference.provisional import PriceNotation, TotalReturnRules
from optiq_sim.reference.vocabulary import Emm

_BASIS_POINTS_IN_ONE: Final = 10_000
_DAYS_IN_A_YEAR: Final = 360


class TotalReturnFuture(ProvisionalMatcher):
    """The index closes, for this contract, when the contract settles."""

    def __init__(
        self,
        market: Market,
        executions: Executions,
        product: Product,
        rules: TotalReturnRules,
        index: UnderlyingMarket,
    ) -> None:
        super().__init__(market, executions)
        self.product = product
        self.index = index
        self.dividend_index, self.funding_index = rules.dividend_index, rules.funding_index
        self.previous = self.current()
        self.closing: IndexLevels | None = None
        product.matcher = self
        product.stages.on_settled.append(lambda _: self._close())
        market.day_stages.on_end.append(self._close)
        market.day_stages.on_start.append(self._start_day)

    def current(self) -> IndexLevels:
        return IndexLevels(self.index.price, self.dividend_index, self.funding_index)

    def _start_day(self) -> None:
        self.previous, self.closing = self.closing or self.current(), None

    def _close(self) -> None:
        if self.closing is None:
            self.closing = self.current()
            # Expired books too: they do not settle, but may have traded this morning.
            for book in self.product.books.values():
                self.release(book)

    def days_to_expiry(self, book: Book) -> int:
        return max(((book.instrument.expiry or self.market.day) - self.market.day).days, 0)

    def evaluate(self, book: Book, price: int, notation: int, levels: IndexLevels) -> int:
        """The future's price in index points, with no more decimals than its index has."""
        if notation == PriceNotation.PRICE:
            return price
        contract = self.product.contract
        scale = 10**contract.price_decimals
        points = Fraction(price, scale)
        if notation == PriceNotation.BASIS_POINTS:
            years = Fraction(self.days_to_expiry(book), _DAYS_IN_A_YEAR)
            points = Fraction(levels.index) * points / _BASIS_POINTS_IN_ONE * years
        step: int = 10 ** max(contract.price_decimals - contract.underlying.price_decimals, 0)
        steps: int = ((Fraction(levels.synthetic) + points) * scale / step + Fraction(1, 2)) // 1
        return steps * step

    def provisional_details(self, book: Book, spread: int) -> TradeDetails:
        notation = PriceNotation.BASIS_POINTS
        evaluated = self.evaluate(book, spread, notation, self.previous)
        return TradeDetails(evaluated_price=evaluated, price_notation=notation)

    def is_price_known(self, book: Book) -> bool:
        return self.closing is not None

    def make_final(self, execution: Execution) -> None:
        book, trade = execution.book, execution.trade
        notation = trade.details.price_notation if trade.details else None
        assert notation is not None
        assert self.closing is not None
        price = self.evaluate(book, trade.price, notation, self.closing)
        self.send_final_fills(execution, evaluated_price=price)
        if execution.published:
            self.print_final(execution.trade, price)
            if trade.emm == Emm.WHOLESALE:
                self._repeat_volumes(book)

    def _repeat_volumes(self, book: Book) -> None:
        for figure in (
            (Statistic.OFF_BOOK_VOLUME, book.statistics.off_book_volume),
            (Statistic.TOTAL_VOLUME, book.statistics.volume),
        ):
            self.market.emit(StatisticsChanged(self.market.now, book.symbol_index, [figure]))

    def parameters(self) -> ConversionParameters:
        maturities = [self._maturity(book) for book in self.product.outrights()]
        return ConversionParameters(
            self.product.contract, self.market.day, self.previous, self.closing, maturities
        )

    def _maturity(self, book: Book) -> Maturity:
        settlement, in_points = book.statistics.settlement, None
        if settlement is not None and self.closing is not None:
            in_points = self.evaluate(book, settlement, PriceNotation.BASIS_POINTS, self.closing)
        previous = book.statistics.previous_settlement
        return Maturity(book.instrument, self.days_to_expiry(book), previous, settlement, in_points)


class TotalReturnFutures:
    def __init__(self, rules: Rules) -> None:
        self.market = market = rules.market
        self.futures: dict[Product, TotalReturnFuture] = {}
        for product in market.products.values():
            if set_up := product.contract.total_return:
                index = rules.underlyings.of(product)
                self.futures[product] = TotalReturnFuture(market, rules.executions, product, set_up, index)
                rules.fair_values.spreads[product] = set_up.spread
        market.handle(GetConversionParameters, lambda request: self._named(request.contract).parameters())
        market.handle(SetAccruals, self._set_accruals)

    def _named(self, contract: int) -> TotalReturnFuture:
        product = self.market.product(contract)
        if product not in self.futures:
            raise ImpossibleOperation(f"{product.contract.product} is not a total return future")
        return self.futures[product]

    def _set_accruals(self, request: SetAccruals) -> IndexLevels:
        future = self._named(request.contract)
        if request.dividend_index is not None:
            future.dividend_index = request.dividend_index
        if request.funding_index is not None:
            future.funding_index = request.funding_index
        return future.current()
