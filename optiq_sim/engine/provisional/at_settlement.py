"""Trading at settlement (HMW 7.4)."""

from dataclasses import replace
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import StatisticsChanged, TradeDetails
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.executions import Execution, Executions, TradeKind, count
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.product import Product
from optiq_sim.engine.provisional import reasons
from optiq_sim.engine.provisional.trades import ProvisionalMatcher
from optiq_sim.engine.reasons import VALIDITY_NOT_ALLOWED
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.rules import Rules
from optiq_sim.reference.provisional import PriceNotation, TradingAtSettlementRules
from optiq_sim.reference.vocabulary import TimeInForce

_OVERNIGHT: Final = frozenset({TimeInForce.GTC, TimeInForce.GTD})
_FINAL: Final = TradeKind(forms_price=False)


def trade_at_settlement(rules: Rules) -> None:
    for product in rules.market.products.values():
        if set_up := product.contract.trading_at_settlement:
            product.matcher = TradingAtSettlement(rules.market, rules.executions, product, set_up)
            rules.fair_values.spreads[product] = 0


class TradingAtSettlement(ProvisionalMatcher):
    def __init__(
        self, market: Market, executions: Executions, product: Product, rules: TradingAtSettlementRules
    ) -> None:
        super().__init__(market, executions)
        self.product = product
        self.band_ticks = rules.band_ticks
        self.future = market.products[market.reference.products[rules.future].symbol_index]
        product.stages.checks.append(self._check)
        self.future.stages.on_settled.append(self._follow_settlement)
        market.day_stages.on_end.append(self._end_day)

    def _linked(self, book: Book) -> Book | None:
        expiry = book.instrument.expiry
        return next((each for each in self.future.outrights() if each.instrument.expiry == expiry), None)

    def _check(self, book: Book, terms: NewOrder, _: Order | None) -> None:
        linked, text = self._linked(book), self.product.contract.text
        if linked is None or linked.hold in (EXPIRED, TRADING_ENDED):
            raise Refusal(
                reasons.NO_LINKED_FUTURE,
                f"{self.future.contract.product} trades no expiry on {book.instrument.expiry}",
            )
        if terms.time_in_force in _OVERNIGHT:
            raise Refusal(VALIDITY_NOT_ALLOWED, "an order at settlement cannot outlast the day")
        band = self.band_ticks * book.ticks.at(0)
        if terms.price is not None and abs(terms.price) > band:
            raise Refusal(
                reasons.OUTSIDE_BAND,
                f"the spread {text(terms.price)} is more than {self.band_ticks} ticks ({text(band)}) from 0",
            )

    def _follow_settlement(self, settled: Book) -> None:
        for book in self.product.books.values():
            if book.instrument.expiry == settled.instrument.expiry:
                self.release(book)

    def _end_day(self) -> None:
        """A future that expired before it settled has no price today, and its last one must serve."""
        for book in self.product.books.values():
            self.release(book)

    def _price(self, book: Book, spread: int) -> tuple[Book, int]:
        linked = self._linked(book)
        assert linked is not None
        today, previous = linked.statistics.settlement, linked.statistics.previous_settlement
        assert previous is not None
        return linked, (previous if today is None else today) + spread

    def provisional_details(self, book: Book, spread: int) -> TradeDetails:
        return TradeDetails(evaluated_price=self._price(book, spread)[1], price_notation=PriceNotation.SPREAD)

    def is_price_known(self, book: Book) -> bool:
        linked = self._linked(book)
        return linked is not None and linked.statistics.settlement is not None

    def make_final(self, execution: Execution) -> None:
        provisional = execution.trade
        linked, price = self._price(execution.book, provisional.price)
        details = TradeDetails(evaluated_price=price)
        final = self.executions.make(linked, (), None, price, provisional.quantity, _FINAL, (), details)
        final.trade = replace(final.trade, algorithmic=provisional.algorithmic)
        self.executions.today[final.trade.execution_id] = final
        self.send_final_fills(
            execution,
            evaluated_price=price,
            final_symbol_index=linked.symbol_index,
            final_execution_id=final.trade.execution_id,
        )
        # The feed saw only a provisional trade on this instrument, and a bust of either cancels both.
        execution.trade = replace(provisional, fills=execution.trade.fills)
        execution.legs = (final,)
        self.print_final(final.trade, price)
        self.market.emit(StatisticsChanged(self.market.now, linked.symbol_index, count(final)))
