"""Orders that the control API enters on a firm's behalf."""

import pytest

from optiq_sim.testkit import Ack, ControlError, Fill


@pytest.fixture
async def fce(optiq):
    return await optiq.instrument("FCE")


@pytest.fixture
def enter(optiq, fce):
    usual = {
        "firm": "00001001",
        "symbol_index": fce.symbol_index,
        "side": "buy",
        "quantity": 5,
        "price": "7500",
    }
    return lambda **changes: optiq.control.post("/v1/orders", **usual | changes)


async def test_the_firms_session_hears_nothing_but_its_drop_copy_does(optiq, fce, enter, protocol):
    own, copy = await optiq.member("00001001", "IDD", protocol=protocol), await optiq.drop_copy()
    seller = await optiq.member("00001002", "IDD")
    await seller.sell(fce, 2, "7500")
    before = await optiq.control.get("/v1/sessions", access=100111)

    outcome = await enter(free_text="desk")

    assert (outcome["leaves"], outcome["fills"]) == (3, [{"price": "7500.00", "quantity": 2}])
    assert await optiq.control.get("/v1/sessions", access=100111) == before
    assert await own.sync() == []
    assert [type(each) for each in await copy.sync() if each.order_id == outcome["order_id"]] == [Ack, Fill]


async def test_a_disconnection_spares_the_order_but_the_firms_mass_cancel_does_not(
    optiq, fce, enter, protocol
):
    own = await optiq.member("00001001", "IDD", protocol=protocol)
    await enter()
    await own.logout()
    assert [order["on_behalf"] for order in await optiq.control.get("/v1/orders")] == [True]

    await own.reconnect()
    await own.mass_cancel(fce)
    assert await optiq.control.get("/v1/orders") == []


async def test_a_sessions_order_is_never_taken_from_it(optiq, fce):
    order = await (await optiq.member("00001001", "IDD")).buy(fce, 1, "7500")
    with pytest.raises(ControlError, match="belongs to a session of access 100111"):
        await optiq.control.patch(f"/v1/orders/{fce.symbol_index}/{order.order_id}", quantity=2)


async def test_every_kind_of_ticket_meets_the_rules_of_the_market(optiq, enter):
    fib = await optiq.instrument("FIB")
    await enter(side="sell", quantity=1, firm="00001002", account_type="client")

    market = await enter(order_type="market", time_in_force="ioc", price=None)
    above = str(fib.reference_price + 50)
    stop = await enter(symbol_index=fib.symbol_index, order_type="stop_limit", price=above, stop_price=above)

    assert (len(market["fills"]), market["leaves"], market["kill_reason"]) == (1, 0, "ioc_remainder")
    path = f"/v1/orders/{fib.symbol_index}/{stop['order_id']}"
    assert (await optiq.control.patch(path, quantity=9))["leaves"] == 9


async def test_a_bad_ticket_names_its_cause(optiq, enter):
    for changes, status, cause in [
        ({"price": "7500.25"}, 409, "off_tick"),
        ({"price": "7500.001"}, 422, "more than 2 decimals"),
        ({"price": None}, 409, "needs a price"),
        ({"quantity": 2**63 - 1}, 409, "above the limit"),
        ({"stop_price": "7500"}, 409, "only a stop order"),
        ({"free_text": "a\x01b"}, 422, "printable"),
        ({"free_text": "é" * 10}, 422, "18 bytes"),
        ({"firm": "nobody"}, 404, "no firm 'nobody'"),
        ({"firm": "00003002"}, 404, "no trading access"),
        ({"symbol_index": 7}, 404, "instrument 7"),
    ]:
        with pytest.raises(ControlError, match=cause) as refused:
            await enter(**changes)
        assert refused.value.status == status
    assert await optiq.control.get("/v1/orders") == []
