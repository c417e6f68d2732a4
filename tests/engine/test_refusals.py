"""Each rule that refuses an order, over both protocols: its own code on the wire, and its explanation."""

import logging

import pytest

from optiq_sim.testkit import AccountType, OrderType, Rejected, Side, TimeInForce, TradingCapacity

CLIENT = {"account_type": AccountType.CLIENT}
PROVIDER = {"account_type": AccountType.LIQUIDITY_PROVIDER}


@pytest.mark.parametrize(
    ("terms", "reason", "explanation"),
    [
        ({"price": "7500.25"}, "off_tick", "the price 7500.25 is off the tick of 0.50"),
        ({"price": 0}, "price_not_positive", "the price 0.00 is not above zero"),
        (
            {"price": 7620},
            "dynamic_collar",
            "buy at 7620.00 is above the high collar 7575.00 (reference 7500.00)",
        ),
        ({"quantity": 0}, "zero_quantity", "the quantity is zero"),
        ({"quantity": 100_001}, "quantity_limit", "100001 lots is above the limit of 100000"),
        ({"quantity": 100_000, "price": 10**9}, "value_limit", "is worth more than the limit"),
        ({"price": None, "order_type": OrderType.LIMIT}, "missing_price", "needs a price"),
        (
            {"order_type": OrderType.MARKET, "time_in_force": TimeInForce.IOC},
            "unexpected_price",
            "takes no price",
        ),
        ({"price": None, "time_in_force": TimeInForce.DAY}, "wrong_validity", "cannot have validity 0"),
        ({"time_in_force": TimeInForce.VALID_FOR_CLOSING_UNCROSSING}, "validity_not_allowed", "validity 7"),
        ({"stop_price": 7510}, "order_type_not_allowed", "FCE takes no orders of type 4"),
        ({"disclosed_quantity": 1}, "order_type_not_allowed", "FCE takes no orders of type 10"),
        ({"min_quantity": 6}, "bad_min_quantity", "6 is not 1 to 5"),
        ({"min_quantity": 2}, "min_quantity_unmet", "only 0 lots can trade"),
        ({"investment_code": None}, "missing_investment_code", "account type 2"),
        ({**CLIENT, "client_code": None}, "missing_client_code", "account type 1"),
        ({"dea": True, "client_code": None}, "missing_client_code", "a DEA order"),
        ({**CLIENT, "capacity": TradingCapacity.OWN_ACCOUNT}, "capacity_mismatch", "trading capacity 1"),
        ({"capacity": TradingCapacity.OTHER}, "capacity_mismatch", "trading capacity 3"),
        (PROVIDER, "account_not_allowed", "may not use account type 6"),
        ({"client_id": "X"}, "unexpected_field", "long client id"),
    ],
)
async def test_a_refused_order_names_its_rule(optiq, caplog, terms, reason, explanation):
    caplog.set_level(logging.INFO, "optiq_sim.refusals")
    future, terms = await optiq.instrument("FCE"), {"quantity": 5, "price": 7500} | terms
    for firm, protocol in (("00001001", "sbe"), ("00001002", "fix")):
        member = await optiq.member(firm, protocol=protocol)
        caplog.clear()

        with pytest.raises(Rejected, match=reason):
            await member.buy(future, **terms)

        assert explanation in caplog.text
    assert await optiq.control.get("/v1/orders") == []


async def test_a_closed_phase_is_named_in_the_log(optiq, protocol, caplog):
    caplog.set_level(logging.INFO, "optiq_sim.refusals")
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", protocol=protocol)
    await optiq.control.set_phase(future, "closed")

    with pytest.raises(Rejected, match="order_entry_closed"):
        await member.buy(future, 1, 7500)

    assert "is Closed; order entry is cancel only" in caplog.text


async def test_a_client_order_id_may_repeat_until_it_has_traded(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", protocol=protocol)
    first = await member.buy(future, 1, 7500, client_order_id=77)
    await member.buy(future, 1, 7499, client_order_id=77)
    with pytest.raises(Rejected, match="ambiguous_order"):
        await member.cancel(first, by_client_order_id=True)

    await member.sell(future, 1, 7500)

    with pytest.raises(Rejected, match="client_order_id_traded"):
        await member.buy(future, 1, 7490, client_order_id=77)


async def test_an_order_is_unknown_to_another_firm_and_on_the_wrong_side(optiq, protocol):
    future = await optiq.instrument("FCE")
    owner, other = [await optiq.member(firm, protocol=protocol) for firm in ("00001001", "00001002")]
    order = await owner.buy(future, 1, 7500)

    for attempt in (other.cancel(order), other.query(order), owner.cancel(order, side=Side.SELL)):
        with pytest.raises(Rejected, match="unknown_order"):
            await attempt
    with pytest.raises(Rejected, match="validity_changed"):
        await owner.amend(order, time_in_force=TimeInForce.GTC)


async def test_lifting_the_volume_limit_admits_a_larger_order(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001")
    await optiq.control.set_conditions(future, volume_limits=False)
    await member.buy(future, 200_000, 7500)
    assert (await optiq.control.get("/v1/orders"))[0]["quantity"] == 200_000


@pytest.mark.optiq(
    market="""
    [tick_tables.TWELVE]
    front_month_ratio = 10
    bands = [{ tick = 0.01 }, { from_price = 10, tick = 0.05 }, { from_price = 100, tick = 0.1 },
             { from_price = 1000, tick = 1 }]
    [contracts.PXA]
    price_decimals = 3
    ticks = "TWELVE"
    collars = false
    """
)
@pytest.mark.parametrize(
    ("expiry", "good", "bad"), [(0, "10.005", "10.002"), (1, "9.99", "10.01"), (1, 1001, "1000.5")]
)
async def test_the_tick_depends_on_the_price_and_is_finer_in_the_front_month(optiq, expiry, good, bad):
    """The table of HMW 4.9."""
    option, member = await optiq.instrument("PXA", expiry=expiry), await optiq.member("00001001")
    await member.buy(option, 1, good)
    with pytest.raises(Rejected, match="off_tick"):
        await member.buy(option, 1, bad)


@pytest.mark.optiq(market="[rules]\nrefuse_traded_client_order_ids = false")
async def test_a_setting_lets_a_traded_client_order_id_repeat(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001")
    await member.buy(future, 1, 7500, client_order_id=77)
    await member.sell(future, 1, 7500, client_order_id=77)
    await member.buy(future, 2, 7490, client_order_id=77)
    assert [order["quantity"] for order in await optiq.control.get("/v1/orders")] == [2]
