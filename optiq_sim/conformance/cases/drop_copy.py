"""Following a firm on the drop copy. Its orders are entered for it, so the reader need not trade."""

from optiq_sim.conformance.cases.recovery import disconnect
from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage
from optiq_sim.engine.events import Fill, OrderReport
from optiq_sim.engine.operations.requests import BustTrade, CancelOrders

case = Subject("drop_copy", role="copy_reader")


async def _bid(stage: Stage, quantity: int) -> None:
    # The day's earlier copies follow a Logon, and would count as this case's.
    await stage.confirm("catch_up", "Read all that the drop copy has for you, count from there, and answer.")
    stage.venue.buy(quantity, stage.venue.price(), firm=stage.profile.firms.trader)


def _hit(stage: Stage) -> None:
    stage.venue.sell(stage.lots(), stage.venue.price())


@case("Keep a firm's position from copies of its fills")
async def fills(stage: Stage) -> None:
    await _bid(stage, 30)
    _hit(stage)
    _hit(stage)
    await stage.ask_position()


@case("Keep a firm's open orders from their copies")
async def orders(stage: Stage) -> None:
    venue = stage.venue
    await _bid(stage, stage.lots(20, 40))
    venue.buy(stage.lots(), venue.price(-1), firm=stage.profile.firms.trader)
    venue.operate(CancelOrders(stage.symbol_index, order_id=stage.last(OrderReport).order_id))
    _hit(stage)
    await stage.ask_open_quantity()


@case("Take a cancelled trade out of a copied position")
async def trade_bust(stage: Stage) -> None:
    await _bid(stage, 30)
    _hit(stage)
    _hit(stage)
    stage.venue.operate(BustTrade(stage.symbol_index, stage.last(Fill).execution_id))
    await stage.ask_position()


@case("Recover the copies made during a disconnection")
async def reconnection(stage: Stage) -> None:
    await _bid(stage, 30)
    _hit(stage)
    disconnect(stage)
    _hit(stage)
    await stage.log_on()
    await stage.ask_position()
