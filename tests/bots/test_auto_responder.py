from decimal import Decimal

import pytest

from optiq_sim.testkit import Ack, Fill, NewOrder, RequestCross, Side

pytestmark = pytest.mark.optiq(config="auto-responder", bots=True)


async def fills(member):
    return [(each.quantity, each.leaves) for each in await member.sync() if isinstance(each, Fill)]


async def obstacles(optiq):
    return [each["obstacle"] for each in (await optiq.control.get("/v1/bots"))["responses"]]


async def test_an_order_is_filled_half_filled_or_left_by_its_size(optiq, protocol):
    future = await optiq.instrument("FCE")
    member = await optiq.member("00001001", "IDD", protocol=protocol)

    await member.sell(future, 99, "7510")
    assert await fills(member) == [(99, 0)]
    await member.buy(future, 101, "7500")
    assert await fills(member) == [(51, 50)]
    await member.buy(future, 200, "7501")
    assert await fills(member) == []

    assert await obstacles(optiq) == [None] * 3
    assert await optiq.control.get("/v1/orders", firm="00009001") == []


async def test_an_amendment_is_judged_by_its_new_total(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    order = await member.buy(future, 100, "7500")
    assert await fills(member) == [(50, 50)]

    await member.amend(order, price="7501")
    assert await fills(member) == []
    await member.amend(order, quantity=80)
    assert await fills(member) == [(30, 0)]


async def test_orders_that_come_together_are_answered_best_first(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    prices = ["7499", "7500", "7500"]

    member.send(*(NewOrder(instrument=future, side=Side.BUY, quantity=5, price=price) for price in prices))
    await optiq.sync()

    assert await fills(member) == [(5, 0)] * 3


@pytest.mark.parametrize(
    ("price", "obstacle"),
    [
        ("7499", "another order has a better price"),
        ("7500", "an earlier order has the same price"),
        ("7000", "a trade at its price would breach a safeguard"),
    ],
)
async def test_it_says_why_it_leaves_an_order_and_trades_with_no_other(optiq, price, obstacle):
    future = await optiq.instrument("FCE")
    first, second = await optiq.member("00001001", "IDD"), await optiq.member("00001002", "IDD")
    await first.buy(future, 500, "7500")

    await second.buy(future, 1, price)

    assert await fills(first) == await fills(second) == []
    assert await obstacles(optiq) == [obstacle, None]


@pytest.mark.optiq(config="auto-responder", bots=True, segments=["EQD"])
async def test_it_leaves_an_order_that_would_share_pro_rata(optiq):
    call, member = await optiq.instrument("ASL"), await optiq.member("00001001", "EQD")
    price = round(call.reference_price)
    first = await member.buy(call, 500, price)
    await member.buy(call, 500, price)

    await member.amend(first, quantity=50)

    assert await fills(member) == []
    assert "pro rata" in (await obstacles(optiq))[0]


async def test_it_adds_nothing_to_a_call(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    await optiq.control.set_phase(future, "call")

    await member.buy(future, 1, "7500")

    assert await obstacles(optiq) == ["the instrument is not in continuous trading"]


async def test_it_can_be_switched_off(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    await optiq.control.patch("/v1/bots", auto_responder=False)

    await member.buy(future, 1, "7500")

    assert [type(each) for each in await member.sync()] == [Ack]


async def test_a_cross_gets_a_response_against_its_client(optiq, protocol):
    call = await optiq.instrument("PXA")
    member = await optiq.member("00001001", "IDD", protocol=protocol)
    price = round(call.reference_price)

    await member.perform(RequestCross(instrument=call, quantity=100, price=price))
    [cross] = await optiq.control.get("/v1/crosses")
    await optiq.advance(10)

    [response] = cross["responses"]
    assert (response["firm"], response["side"], Decimal(response["price"])) == ("00009001", "sell", price)
    assert sorted(quantity for quantity, _ in await fills(member)) == [40, 40, 60]
