"""The day's trades as facts."""

from collections.abc import Iterable
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.engine import Engine
from optiq_sim.engine.events import Trade
from optiq_sim.engine.matching.executions import CONTINUOUS, Execution, TradeKind
from optiq_sim.engine.provisional.trades import FINAL_TYPES, ProvisionalMatcher
from optiq_sim.engine.recovery.instruments import book_in, describe, described
from optiq_sim.engine.recovery.layout import Fact, Layout, several
from optiq_sim.engine.recovery.reports import DETAILS, FILL
from optiq_sim.reference.vocabulary import Emm

TRADE: Final = Layout(
    dict,
    "execution_id time emm price quantity tvtic trade_type qualifier algorithmic auction_period "
    "details fills",
    details=DETAILS,
    fills=several(FILL),
)
KIND: Final = Layout(
    TradeKind, "emm trade_type update_type phase qualifier forms_price booked public", CONTINUOUS
)
_WHOLESALE: Final = int(Emm.WHOLESALE)


def trade_row(execution: Execution) -> Fact:
    trade, book = execution.trade, execution.book
    is_package = trade.legs and trade.emm == _WHOLESALE
    return (
        TRADE.pack(trade),
        book.product.contract.symbol_index,
        describe(trade.instrument) if is_package else book.symbol_index,
        KIND.pack(execution.kind),
        execution.busted,
        execution.published,
        [leg.trade.execution_id for leg in execution.legs] if execution.legs else (),
        bool(trade.legs),
    )


def awaits_price(execution: Execution) -> bool:
    return execution.trade.trade_type in FINAL_TYPES and not execution.legs and not execution.busted


def restore_trades(engine: Engine, rows: Iterable[Fact]) -> None:
    """A later row for an execution id takes the place of the earlier one."""
    today = engine.rules.executions.today
    latest = {row[0][0]: row for row in rows}
    for execution_id, row in latest.items():
        today[execution_id] = _execution(engine, row)
    for execution_id, row in latest.items():
        execution, (leg_ids, shows_legs) = today[execution_id], row[6:8]
        if leg_ids:
            execution.legs = [today[each] for each in leg_ids]
            execution.trade.legs = [leg.trade for leg in execution.legs] if shows_legs else ()
        matcher = execution.book.product.matcher
        if awaits_price(execution) and isinstance(matcher, ProvisionalMatcher):
            matcher.await_price(execution.book, execution)
    _defer(engine, [each for each in today.values() if not each.published])


def _execution(engine: Engine, row: Fact) -> Execution:
    values, contract, instrument, kind, busted, published, *_ = row
    product = engine.rules.market.products[contract]
    if isinstance(instrument, int):
        book = book_in(engine, product, instrument)
    else:
        book = Book(described(engine, instrument), product, {})
    trade = Trade(instrument=book.instrument, **TRADE.unpack(values))
    book.traded_ids.update((fill.terms.firm, fill.terms.client_order_id) for fill in trade.fills)
    return Execution(book, trade, KIND.unpack(kind), (), busted, published)


def _defer(engine: Engine, unpublished: list[Execution]) -> None:
    in_packages = {leg.trade.execution_id for each in unpublished if each.trade.legs for leg in each.legs}
    for execution in unpublished:
        if execution.trade.legs:
            engine.wholesales.trades.defer(execution.book.product, [*execution.legs], execution)
        elif execution.trade.execution_id not in in_packages:
            engine.wholesales.trades.defer(execution.book.product, [execution], None)
