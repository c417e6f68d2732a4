"""Each action on an order in the central book."""

from optiq_sim.conformance.catalogue import Subject, derivative
from optiq_sim.conformance.findings import is_in_range
from optiq_sim.conformance.stage import Stage, require
from optiq_sim.engine.events import Fill, OrderReport, Reject
from optiq_sim.engine.operations.requests import BustTrade, CancelOrders
from optiq_sim.reference.vocabulary import AccountType, BookState, OrderType, Side, TimeInForce

case = Subject("orders")


@case("Enter a limit order, and learn its order id")
async def limit(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    await stage.ask("report_order_id", "What is the order id of order A?", stage.order_ids["A"], order="A")


@case("Give each order a client order id of its own, within range")
async def client_order_ids(stage: Stage) -> None:
    ids = [(await stage.sell(1, stage.venue.price(ticks))).request.client_order_id for ticks in (1, 2, 3)]
    require(len(set(ids)) == len(ids), f"the client order ids {ids} are not all different")
    require(all(map(is_in_range, ids)), f"the client order ids {ids} are out of range")


@case("Enter a client's order, with its short code and clearing data")
async def client_account(stage: Stage) -> None:
    clearing = {"account": f"ACC{stage.lots(100, 999)}", "free_text": "REHEARSAL"}
    terms = {"account_type": AccountType.CLIENT, "client_code": stage.lots(1000, 9999), **clearing}
    await stage.buy(stage.lots(), stage.venue.price(-1), **terms)


@case("Follow a resting order through several fills")
async def partial_fills(stage: Stage) -> None:
    venue = stage.venue
    await stage.sell(30, venue.price())
    venue.buy(stage.lots(), venue.price())
    venue.buy(stage.lots(), venue.price())
    await stage.ask_position()
    await stage.ask_open_quantity()


@case("Take the price of a fill from the fill, and not from the order")
async def price_improvement(stage: Stage) -> None:
    venue = stage.venue
    venue.sell(5, venue.price(-stage.lots(1, 4)))
    await stage.buy(5, venue.price(1))
    await stage.ask_fill_price()


@case("Sweep two levels with a market order")
async def market(stage: Stage) -> None:
    venue = stage.venue
    venue.sell(stage.lots(), venue.price(0))
    venue.sell(stage.lots(), venue.price(1))
    await stage.buy(20, None, time_in_force=TimeInForce.IOC)
    await stage.ask_position()


@case("Drop the remainder of an immediate or cancel order", suits=derivative)
async def immediate_or_cancel(stage: Stage) -> None:
    stage.venue.buy(stage.lots(), stage.venue.price())
    await stage.sell(10, stage.venue.price(), time_in_force=TimeInForce.IOC)
    await stage.ask_position()
    await stage.ask_open_quantity()


@case("Enter a fill or kill order that cannot be filled", suits=derivative)
async def fill_or_kill(stage: Stage) -> None:
    stage.venue.sell(stage.lots(), stage.venue.price())
    await stage.buy(10, stage.venue.price(), time_in_force=TimeInForce.FOK)
    await stage.ask_kill_reason()


@case("Enter an order with a minimum quantity", suits=derivative)
async def minimum_quantity(stage: Stage) -> None:
    stage.venue.sell(stage.lots(5, 9), stage.venue.price())
    await stage.buy(10, stage.venue.price(), min_quantity=5)
    await stage.ask_position()


@case(
    "Enter a stop limit order, and follow it once triggered",
    suits=lambda contract: derivative(contract) and OrderType.STOP_LIMIT in contract.order_types,
)
async def stop_limit(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(10, venue.price(3), order_type=OrderType.STOP_LIMIT, stop_price=venue.price(2))
    venue.sell(1 + stage.lots(), venue.price(2))
    venue.buy(1, venue.price(2))
    await stage.ask_position()


@case("Amend an order's price")
async def amend_price(stage: Stage) -> None:
    await stage.buy(5, stage.venue.price(-3))
    await stage.send("amend", order="A", quantity=5, price=stage.venue.price(-1))


@case("Amend a partly filled order, whose quantity is its total")
async def amend_partly_filled(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(10, venue.price())
    venue.sell(stage.lots(), venue.price())
    await stage.send("amend", order="A", quantity=15, price=venue.price())
    await stage.ask_open_quantity()


@case("Keep an order as it was when its amendment is refused")
async def amend_refused(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(20, venue.price(), persist=True)
    venue.set_phase(BookState.HALTED)
    await stage.send(
        "amend", order="A", quantity=stage.lots(), price=venue.price(), refused="order_entry_closed"
    )
    await stage.ask_open_quantity()


@case("Cancel one of two orders")
async def cancel(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    await stage.buy(stage.lots(10, 19), stage.venue.price(-1))
    await stage.send("cancel", order="A")
    await stage.ask_open_quantity()


@case("Cancel an amended order by its first client order id")
async def cancel_by_client_order_id(stage: Stage) -> None:
    await stage.sell(5, stage.venue.price(1))
    await stage.send("amend", order="A", quantity=4, price=stage.venue.price(1))
    await stage.send("cancel", order="A", by_client_order_id=True)


@case("Cancel one side of an instrument at once")
async def mass_cancel(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    await stage.sell(stage.lots(10, 19), stage.venue.price(1))
    await stage.send("mass_cancel", symbol_index=stage.symbol_index, side=Side.BUY)
    await stage.ask_open_quantity()


@case("Cancel a whole contract at once", suits=derivative)
async def mass_cancel_contract(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    await stage.send("mass_cancel", symbol_index=stage.contract_index, side=None)
    await stage.ask_open_quantity()


@case("Ask for an order's status")
async def status(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    await stage.buy(stage.lots(), stage.venue.price(-2))
    await stage.send("query", order="B")


@case("Take over an order of the firm, and follow its fills")
async def ownership(stage: Stage) -> None:
    venue = stage.venue
    venue.buy(10, venue.price(), firm=stage.firm)
    await stage.send("take_over", symbol_index=stage.symbol_index, order_id=stage.last(OrderReport).order_id)
    venue.sell(stage.lots(), venue.price())
    await stage.ask_position()


@case("Request a quote", suits=derivative)
async def request_for_quote(stage: Stage) -> None:
    await stage.send("request_quote", symbol_index=stage.symbol_index, quantity=stage.lots(10, 99))


@case(
    "Read the limit in a collar's refusal", suits=lambda contract: derivative(contract) and contract.collars
)
async def collar(stage: Stage) -> None:
    venue, view = stage.venue, stage.venue.view()
    assert view.collars
    beyond = (view.collars[1] // view.tick + 5) * view.tick
    await stage.buy(1, venue.decimal(beyond), refused="dynamic_collar")
    _, limit = stage.last(Reject).refusal.collar or (None, None)
    await stage.ask("report_collar", "Which collar price did the refusal give?", venue.decimal(limit))


@case("Drop an order that market operations cancel")
async def cancelled_by_exchange(stage: Stage) -> None:
    await stage.buy(stage.lots(), stage.venue.price(-1))
    stage.venue.operate(CancelOrders(stage.symbol_index))
    await stage.ask_kill_reason()
    await stage.ask_open_quantity()


@case("Take a cancelled trade out of the position")
async def trade_bust(stage: Stage) -> None:
    venue = stage.venue
    await stage.buy(20, venue.price())
    venue.sell(stage.lots(), venue.price())
    venue.sell(stage.lots(), venue.price())
    venue.operate(BustTrade(stage.symbol_index, stage.last(Fill).execution_id))
    await stage.ask_position()
