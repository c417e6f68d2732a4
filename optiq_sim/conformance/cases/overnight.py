"""From one trading day to the next."""

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.stage import Stage
from optiq_sim.reference.vocabulary import TimeInForce

case = Subject("orders", suits=derivative)


@case("Start a new day with new sequence numbers, and only the orders that last")
async def next_day(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(stage.lots(), venue.price(-1), persist=True)
    await stage.buy(stage.lots(10, 19), venue.price(-2), time_in_force=TimeInForce.GTC, persist=True)
    stage.witness.note("exchange", "The trading day ends, and the next begins")
    await venue.exchange.timeline.next_day(None)
    await stage.log_on()
    await stage.ask_open_quantity()
