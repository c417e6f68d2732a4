"""Creating and trading strategies."""

from decimal import Decimal
from typing import Final

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.strategies.events import StrategyDefined
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import Side

CALENDAR_SPREAD: Final = "E"


def _has_spreads(contract: Contract) -> bool:
    rules = contract.strategies
    return bool(
        derivative(contract) and rules and CALENDAR_SPREAD in rules.structures and not contract.strikes
    )


case = Subject("strategies", suits=_has_spreads)


async def _create(stage: Stage, far_side: Side = Side.SELL, refused: str | None = None) -> None:
    legs = [
        {"symbol_index": stage.symbol_index, "side": Side.BUY, "ratio": 1},
        {"symbol_index": stage.venue.neighbour().instrument.symbol_index, "side": far_side, "ratio": 1},
    ]
    terms = {"symbol_index": stage.contract_index, "code": CALENDAR_SPREAD, "legs": legs}
    await stage.send("create_strategy", refused=refused, **terms)


async def _open_spread(stage: Stage) -> tuple[int, Decimal]:
    """Its symbol index, and a fair price."""
    venue, rules = stage.venue, stage.venue.contract.strategies
    await _create(stage)
    assert rules
    await venue.advance(rules.opens_after_seconds)
    view = venue.inspector.instrument(stage.last(StrategyDefined).symbol_index)
    return view.instrument.symbol_index, venue.decimal((view.reference_price or 0) // view.tick * view.tick)


@case("Create a calendar spread, and learn its symbol index")
async def create(stage: Stage) -> None:
    await _create(stage)
    index = stage.last(StrategyDefined).symbol_index
    await stage.ask("report_strategy", "What is the strategy's symbol index?", index)


@case("Read the refusal of a strategy whose legs do not fit its code")
async def wrong_structure(stage: Stage) -> None:
    await _create(stage, Side.BUY, refused="wrong_structure")
    await stage.ask_error_code("wrong_structure")


@case("Book a strategy's fill leg by leg")
async def legs(stage: Stage) -> None:
    index, price = await _open_spread(stage)
    await stage.buy(10, price, symbol_index=index)
    stage.venue.sell(stage.lots(), price, symbol_index=index)
    await stage.ask_position()
    await stage.ask_position(stage.venue.neighbour().instrument.symbol_index)


@case("Enter and cancel a strategy order at a negative price")
async def negative_price(stage: Stage) -> None:
    index, fair = await _open_spread(stage)
    tick = stage.venue.price(1) - stage.venue.price(0)
    await stage.buy(stage.lots(), min(fair, Decimal(0)) - tick, symbol_index=index)
    await stage.send("cancel", order="A")
