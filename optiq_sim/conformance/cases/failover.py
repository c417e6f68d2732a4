"""A partition's standby takes over."""

from optiq_sim.conformance.cases.feed import ask_book, build_book, listen
from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage

case = Subject("orders")


@case("Learn which orders have survived a failover, and go on trading")
async def orders(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(stage.lots(), venue.price(-2), persist=False)
    await stage.buy(stage.lots(10, 19), venue.price(-1), persist=True)
    venue.fail_over()
    await stage.log_on()
    await stage.ask_open_quantity()
    await stage.send("cancel", order="B")


@case("Drop the orders of a book that is cleared with no kills")
async def cleared_book(stage: Stage) -> None:
    await stage.sell(stage.lots(), stage.venue.price(1), persist=True)
    stage.venue.fail_over(clear_book=True)
    await stage.log_on()
    await stage.ask_open_quantity()


@case("Rebuild a book when the feed restarts", activity="feed", logged_on=False)
async def feed_restart(stage: Stage) -> None:
    await listen(stage)
    build_book(stage, 1, 3)
    stage.venue.fail_over(clear_book=True)
    build_book(stage, 2)
    stage.venue.exchange.feed.snapshot()
    await ask_book(stage)
