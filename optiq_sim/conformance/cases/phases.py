"""Auctions, halts and suspensions."""

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.operations.requests import Reopen, SuspendInstrument
from optiq_sim.reference.vocabulary import BookState, OrderEntry, TimeInForce

case = Subject("orders")


@case("Enter an order in a call, and take its fill at the uncrossing")
async def auction(stage: Stage) -> None:
    venue = stage.venue
    venue.set_phase(BookState.CALL)
    await stage.buy(5, venue.price(5))
    venue.sell(stage.lots(6, 9), venue.price(-stage.lots(1, 4)))
    venue.set_phase(BookState.CONTINUOUS)
    await stage.ask_fill_price()


@case("Read the refusal of an immediate order in a call", suits=derivative)
async def immediate_in_call(stage: Stage) -> None:
    stage.venue.set_phase(BookState.CALL)
    await stage.buy(5, stage.venue.price(), time_in_force=TimeInForce.IOC, refused="not_continuous")
    await stage.ask_error_code("not_continuous")


@case("Drop an order that a halt refuses, and trade again after it")
async def halt(stage: Stage) -> None:
    venue = stage.venue
    venue.set_phase(BookState.HALTED)
    await stage.buy(stage.lots(), venue.price(-1), refused="order_entry_closed")
    venue.set_phase(BookState.CONTINUOUS)
    await stage.buy(stage.lots(), venue.price(-1))
    await stage.ask_open_quantity()


@case("Withdraw from an instrument that is suspended")
async def suspension(stage: Stage) -> None:
    venue, index = stage.venue, stage.symbol_index
    await stage.sell(stage.lots(), venue.price(1))
    venue.operate(SuspendInstrument(index, OrderEntry.CANCEL_ONLY), undone_by=Reopen(index))
    await stage.send("cancel", order="A")
    await stage.ask_open_quantity()
