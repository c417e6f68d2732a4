"""A whole partition as facts, and a new engine made from them."""

from dataclasses import dataclass
from datetime import date
from typing import Final

from optiq_sim.engine.engine import Engine
from optiq_sim.engine.operations.requests import StartDay
from optiq_sim.engine.recovery.books import (
    book_facts,
    order_row,
    restore_hold,
    restore_orders,
    restore_prices,
)
from optiq_sim.engine.recovery.contracts import contract_facts, restore_contract
from optiq_sim.engine.recovery.instruments import all_instruments, restore_instruments
from optiq_sim.engine.recovery.layout import DATE, Fact, Named
from optiq_sim.engine.recovery.parts import LATER_PARTS, PARTS, STRATEGY_INDEXES, UNDERLYINGS
from optiq_sim.engine.recovery.trades import restore_trades, trade_row

Facts = dict[str, dict[int, Fact]]  # by kind, then by key

ONLY: Final = 0  # the key of a kind that has one fact
# What a standby cannot lose: it is shared with other partitions, or it keeps ids from being used twice.
_NEVER_LOST: Final = (
    "counters",
    "strategy_indexes",
    "instrument",
    "underlyings",
    "corporate_actions",
    "kill_switches",
    "risk_controls",
)


@dataclass(slots=True)
class Image:
    facts: Facts
    trades: list[Fact]

    def only(self, kind: str) -> Fact:
        return self.facts[kind][ONLY]

    @property
    def day(self) -> date:
        return date.fromisoformat(self.only("progress")["day"])

    @property
    def time(self) -> int:
        return int(self.only("progress")["time"])

    def overtaken_by(self, later: "Image") -> "Image":
        """What a standby that has this image comes back with."""
        return Image(self.facts | {kind: later.facts[kind] for kind in _NEVER_LOST}, self.trades)


def progress(engine: Engine) -> Named:
    market = engine.rules.market
    return {"day": DATE.pack(market.day), "under_way": market.day_under_way, "time": market.now}


def counters(engine: Engine) -> Named:
    return {
        "order_number": engine.rules.market.last_order_number,
        "priority": engine.rules.market.last_priority,
        "execution_id": engine.rules.executions.last_id,
        "wholesale_number": engine.wholesales.accepted_today,
    }


def image_of(engine: Engine) -> Image:
    market = engine.rules.market
    facts: Facts = {
        "progress": {ONLY: progress(engine)},
        "counters": {ONLY: counters(engine)},
        **{kind: {ONLY: part.tell(engine)} for kind, part in PARTS.items()},
        "contract": {index: contract_facts(engine, product) for index, product in market.products.items()},
        "instrument": all_instruments(engine),
        "book": {index: book_facts(engine, book) for index, book in market.books.items()},
        "order": {
            order.id: order_row(order) for book in market.books.values() for order in book.live_orders()
        },
    }
    return Image(facts, [*map(trade_row, engine.rules.executions.today.values())])


def restore(engine: Engine, image: Image) -> None:
    """Fills a new engine of the image's day, and says nothing. If that day is under way, a FailOver is due.

    The day is first started on empty books, which sets its timers. The facts then overrule whatever that did.
    """
    market, facts = engine.rules.market, image.facts
    restore_instruments(engine, facts.get("instrument", {}))
    STRATEGY_INDEXES.restore(engine, image.only("strategy_indexes"))
    market.now = image.time
    if image.only("progress")["under_way"]:
        engine.handle(StartDay(image.day), image.time)
    UNDERLYINGS.restore(engine, image.only("underlyings"))
    _restore_states(engine, facts)
    for symbol_index, book in facts.get("book", {}).items():
        restore_prices(engine, market.books[symbol_index], book)
    restore_trades(engine, image.trades)
    for kind, part in LATER_PARTS.items():
        part.restore(engine, image.only(kind))
    restore_orders(engine, facts.get("order", {}).items())
    _restore_counters(engine, image.only("counters"))
    if not market.day_under_way:
        market.conclude()
    engine.take_events()


def _restore_states(engine: Engine, facts: Facts) -> None:
    market = engine.rules.market
    for symbol_index, contract in facts.get("contract", {}).items():
        restore_contract(engine, market.products[symbol_index], contract)
    for symbol_index, book in facts.get("book", {}).items():
        restore_hold(engine, market.books[symbol_index], book)
    for book in market.books.values():
        engine.rules.status.refresh(book)
    engine.strategies.leg_states.inherit_afresh()
    for product in market.products.values():
        for emm in product.mechanisms:
            for follow in product.stages.on_phase:
                follow(product, emm)
        for adapt in product.stages.on_conditions:
            adapt(product)


def _restore_counters(engine: Engine, facts: Named) -> None:
    engine.rules.market.last_order_number = facts["order_number"]
    engine.rules.market.last_priority = facts["priority"]
    engine.rules.executions.last_id = facts["execution_id"]
    engine.wholesales.accepted_today = facts["wholesale_number"]
