"""Attaches the segment's rules to each warrant."""

from functools import partial
from typing import NamedTuple

from optiq_sim.engine.hybrid.book import HybridBook, Life, TradingSide, WarrantBook
from optiq_sim.engine.hybrid.checks import (
    check_cash_order,
    check_hybrid_order,
    check_order_driven_order,
    convert_small_iceberg,
)
from optiq_sim.engine.hybrid.commands import Commands
from optiq_sim.engine.hybrid.matching import CashMatcher
from optiq_sim.engine.hybrid.model import HybridModel
from optiq_sim.engine.hybrid.post_trade import BilateralFiles
from optiq_sim.engine.hybrid.quoting import ProviderQuotes
from optiq_sim.engine.hybrid.status import complete_status
from optiq_sim.engine.hybrid.valuation import Valuations
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.rules import Rules


class WarrantView(NamedTuple):
    provider: str
    rfe_seconds: float
    bounds: tuple[int, int] | None
    trading_side: TradingSide
    life: Life
    awaits_provider: bool


class Warrants:
    """On derivatives it only refuses the provider's messages, as no instrument there has one."""

    def __init__(self, rules: Rules) -> None:
        self.market = market = rules.market
        self.files = BilateralFiles(rules)
        valuations, self.commands = Valuations(rules), Commands(rules)
        if market.segment.derivatives:
            return
        model, order_driven = HybridModel(rules, valuations), CashMatcher(market, rules.executions)
        ProviderQuotes(rules, model)
        complete = partial(complete_status, market)
        for product in market.products.values():
            stages, matcher = product.stages, order_driven
            stages.checks.append(check_cash_order)
            valuations.attach(product)
            if product.contract.quote_driven:
                matcher = model.matcher
                model.attach(product)
                stages.checks.append(check_hybrid_order)
                stages.conversions.append(convert_small_iceberg)
                stages.on_listed.append(self.commands.start_day)
            else:
                product.book_type, product.matcher = WarrantBook, order_driven
                stages.checks.append(check_order_driven_order)
            stages.on_status_event.append(complete)
            stages.on_phase.append(matcher.follow_session)
            stages.on_killed.append(matcher.forget)

    def view(self, symbol_index: int) -> WarrantView:
        book = self.market.book(symbol_index)
        if not isinstance(book, HybridBook) or book.warrant.provider is None:
            raise UnknownTarget(f"{book.instrument} is not a warrant on the hybrid model")
        warrant, pending = book.warrant, book.request_for_execution is not None
        return WarrantView(
            book.warrant.provider, warrant.rfe_seconds, book.bounds(), book.trading_side, book.life, pending
        )
