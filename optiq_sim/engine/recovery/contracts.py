"""A contract's phases, hours and conditions as facts."""

from functools import partial
from typing import Final

from optiq_sim.engine.engine import Engine
from optiq_sim.engine.product import Interruption, Product
from optiq_sim.engine.provisional.requests import IndexLevels
from optiq_sim.engine.recovery.layout import DECIMAL, TIME, Named, Record, number, several
from optiq_sim.engine.vocabulary import StatusReason
from optiq_sim.reference.patterns import Pattern, Phase
from optiq_sim.reference.vocabulary import (
    BookState,
    OrderEntry,
    PhaseQualifier,
    ScheduledEvent,
    TradingPeriod,
)

_STATE: Final = number(BookState)
_PERIOD: Final = number(TradingPeriod)
_ENTRY: Final = number(OrderEntry)

_CONDITIONS: Final = Record(
    dict,
    "opened safeguards volume_limits conditions collar_factor quality_spread_factor wide_collars",
    conditions=number(PhaseQualifier),
)
_MECHANISM: Final = Record(
    dict,
    "phase period phase_order_entry random_uncrossing session interruption",
    phase=_STATE,
    period=_PERIOD,
    phase_order_entry=_ENTRY,
    interruption=Record(
        Interruption,
        "state reason order_entry",
        state=_STATE,
        reason=number(StatusReason),
        order_entry=_ENTRY,
    ),
)
_PHASE: Final = Record(
    Phase,
    "at state period order_entry random_uncrossing session event",
    at=TIME,
    state=_STATE,
    period=_PERIOD,
    order_entry=_ENTRY,
    event=number(ScheduledEvent),
)
_PATTERN: Final = Record(Pattern, "id name phases", phases=several(_PHASE))
_LEVELS: Final = Record(
    IndexLevels,
    "index dividend_index funding_index",
    index=DECIMAL,
    dividend_index=DECIMAL,
    funding_index=DECIMAL,
)
_TOTAL_RETURN: Final = Record(
    dict,
    "dividend_index funding_index previous closing",
    dividend_index=DECIMAL,
    funding_index=DECIMAL,
    previous=_LEVELS,
    closing=_LEVELS,
)


def contract_facts(engine: Engine, product: Product) -> Named:
    facts: Named = _CONDITIONS.pack(product)
    facts["mechanisms"] = [_mechanism_facts(engine, product, emm) for emm in product.mechanisms]
    facts["opening_due"] = engine.rules.day.timetable.is_opening_due(product)
    if future := engine.total_returns.futures.get(product):
        facts["total_return"] = _TOTAL_RETURN.pack(future)
    return facts


def _mechanism_facts(engine: Engine, product: Product, emm: int) -> Named:
    mechanism = product.mechanisms[emm]
    facts: Named = _MECHANISM.pack(mechanism) | {"emm": int(emm)}
    if mechanism.pattern is not product.contract.mechanisms[emm].pattern:
        facts["changed_hours"] = _PATTERN.pack(mechanism.pattern)
    interruption, due = engine.rules.status.reopenings.get((product, emm), (None, None))
    if interruption is not None and interruption is mechanism.interruption:
        facts["reopens_at"] = due
    return facts


def restore_contract(engine: Engine, product: Product, facts: Named) -> None:
    rules, market = engine.rules, engine.rules.market
    _CONDITIONS.load(product, facts)
    rules.collars.recalculate(product)
    for each in facts["mechanisms"]:
        emm = each["emm"]
        mechanism = product.mechanisms[emm]
        _MECHANISM.load(mechanism, each)
        if "changed_hours" in each:
            mechanism.pattern = _PATTERN.unpack(each["changed_hours"])
        if mechanism.interruption and (due := each.get("reopens_at", 0)) > market.now:
            rules.status.reopenings[product, emm] = mechanism.interruption, due
            market.timers.at(due, partial(rules.interruptions.resume, product, emm, mechanism.interruption))
    if market.timetable and market.day_under_way:
        rules.day.timetable.resume(product, facts["opening_due"])
    if "total_return" in facts:
        _TOTAL_RETURN.load(engine.total_returns.futures[product], facts["total_return"])
