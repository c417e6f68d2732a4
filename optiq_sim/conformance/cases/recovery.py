"""Lost connections and lost messages."""

from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage
from optiq_sim.runtime.faults.kinds import Disconnect, SequenceGap, Silence

case = Subject("orders")


def disconnect(stage: Stage) -> None:
    stage.venue.inject(Disconnect(kind="disconnect", access=stage.access.id))


@case("Learn that a disconnection has cancelled an order")
async def cancel_on_disconnect(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1), persist=False)
    disconnect(stage)
    await stage.log_on()
    await stage.ask_kill_reason()
    await stage.ask_open_quantity()


@case("Keep an order through a disconnection, and cancel it afterwards")
async def persistent_order(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1), persist=True)
    disconnect(stage)
    await stage.log_on()
    await stage.ask_open_quantity()
    await stage.send("cancel", order="A")


@case("Count each fill once, whether it came before a disconnection or during it")
async def fills_while_away(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(30, venue.price(), persist=True)
    venue.sell(stage.lots(), venue.price())
    await stage.ask_position()
    disconnect(stage)
    venue.sell(stage.lots(), venue.price())
    await stage.log_on()
    await stage.ask_position()


@case("Recover an acknowledgement and a fill that were lost, without sending the order again")
async def lost_answers(stage: Stage) -> None:
    venue = stage.venue
    venue.sell(stage.lots(), venue.price())
    venue.inject(Silence(kind="silence", access=stage.access.id, direction="to_client"))
    await stage.buy(10, venue.price(), persist=True)
    disconnect(stage)
    await stage.log_on()
    await stage.ask_position()
    await stage.ask_open_quantity()


@case("Come back after market operations have logged the session out")
async def logged_out(stage: Stage) -> None:
    await stage.sell(stage.lots(), stage.venue.price(1), persist=False)
    stage.log_out_member()
    await stage.log_on()
    await stage.ask_open_quantity()


@case("Ask for the messages of a sequence gap", protocol="fix")
async def sequence_gap(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(30, venue.price())
    venue.inject(SequenceGap(kind="sequence_gap", access=stage.access.id))
    venue.sell(stage.lots(), venue.price())
    venue.sell(stage.lots(), venue.price())
    await stage.ask_position()
