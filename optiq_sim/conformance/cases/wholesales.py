"""Large in scale trades."""

from typing import Any

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.engine.wholesale.events import WholesaleAck
from optiq_sim.engine.wholesale.requests import CancelWholesale, InitiateWholesale, ReactToWholesale
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import Side
from optiq_sim.reference.wholesale import WholesaleType


def _has_threshold(contract: Contract) -> bool:
    rules = contract.wholesale
    offered = rules and WholesaleType.LARGE_IN_SCALE in rules.price_checks
    return bool(derivative(contract) and rules and offered and rules.liquid and rules.threshold > 1)


case = Subject("wholesales", suits=_has_threshold)


def _threshold(stage: Stage) -> int:
    assert stage.venue.contract.wholesale
    return stage.venue.contract.wholesale.threshold


async def _send(stage: Stage, side: Side, quantity: int, **terms: Any) -> None:
    price = stage.venue.price()
    await stage.send(
        "wholesale", symbol_index=stage.symbol_index, side=side, quantity=quantity, price=price, **terms
    )


async def _initiate(stage: Stage) -> int:
    await _send(stage, Side.BUY, _threshold(stage) + stage.lots())
    transaction_id = stage.last(WholesaleAck).transaction_id
    stage.venue.finally_operate(CancelWholesale(stage.contract_index, transaction_id))
    return transaction_id


@case("Report a cross, and take both of its fills")
async def cross(stage: Stage) -> None:
    quantity = _threshold(stage) + stage.lots()
    await _send(stage, Side.CROSS, quantity)
    await stage.ask(
        "report_filled", "How many lots do this case's fills add up to, on both sides?", 2 * quantity
    )


@case("Initiate one side, and pass its transaction id to the reactor")
async def initiate(stage: Stage) -> None:
    transaction_id, venue = await _initiate(stage), stage.venue
    await stage.ask("report_transaction_id", "What is the wholesale's transaction id?", transaction_id)
    venue.operate(ReactToWholesale(stage.contract_index, transaction_id, venue.counterparty, None, None))
    await stage.ask_position()


@case("React to another firm's wholesale")
async def react(stage: Stage) -> None:
    venue, quantity = stage.venue, _threshold(stage) + stage.lots()
    legs = [LegTerms(stage.symbol_index, None, None, venue.units(venue.price()))]
    kind, contract = WholesaleType.LARGE_IN_SCALE.value, stage.contract_index
    pending = venue.operate(
        InitiateWholesale(contract, venue.counterparty, kind, Side.BUY.value, quantity, None, legs, None)
    )
    venue.finally_operate(CancelWholesale(contract, pending.id))
    await _send(stage, Side.SELL, quantity, transaction_id=pending.id)
    await stage.ask_position()


@case("Read the refusal of a wholesale below the threshold")
async def below_threshold(stage: Stage) -> None:
    await _send(stage, Side.BUY, _threshold(stage) - 1, refused="below_lis_threshold")
    await stage.ask_error_code("below_lis_threshold")


@case("Drop a pending wholesale that market operations cancel")
async def cancelled(stage: Stage) -> None:
    stage.venue.operate(CancelWholesale(stage.contract_index, await _initiate(stage)))
    await stage.ask_kill_reason()
