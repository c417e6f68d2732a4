"""Request for cross through sockets: what the scenario files cannot say."""

import pytest

from optiq_sim.testkit import (
    AccountType,
    ControlError,
    CrossResponse,
    Reject,
    RequestCross,
    Side,
    TradingCapacity,
)
from optiq_sim.testkit.tags import Tags

HOUSE, CLIENT = AccountType.HOUSE, AccountType.CLIENT
AUTOJOIN = "[contracts.PXA.rfc]\nautojoin = true\nmin_autojoin_quantity = 50"


async def option(optiq, product="PXA"):
    """An instrument, and a price on a tick well inside its collars."""
    instrument = await optiq.instrument(product)
    return instrument, round(instrument.reference_price)


@pytest.mark.optiq(market=AUTOJOIN)
async def test_the_drop_copy_and_the_feed_show_each_side_and_each_trade(optiq, protocol):
    call, price = await option(optiq)
    a, b = [await optiq.member(firm, "IDD", protocol=protocol) for firm in ("00001001", "00001002")]
    copy, feed = await optiq.drop_copy(), await optiq.feed("IDD")
    sides = {"buyer_fields": {"account": "CLIENT7", "client_code": 77}, "seller_fields": {"free_text": "own"}}

    await a.perform(
        RequestCross(instrument=call, quantity=100, price=price, tolerable_price=price - 1, **sides)
    )
    await b.perform(CrossResponse(instrument=call, side=Side.SELL, quantity=70, price=price))
    await b.request(RequestCross(instrument=call, quantity=5, price=price, **sides))
    await optiq.advance(10)

    copies = [Tags(report.raw) for report in await copy.sync()]
    tolerable = str(call.scaled(price - 1))
    assert [tuple(map(tags.text, (150, 54, 6399, 1, 58, 21822, 32))) for tags in copies] == [
        ("2", "1", "1", "CLIENT7", None, None, None),
        ("2", "2", "2", None, "own", tolerable, None),
        ("2", "2", "2", None, None, None, None),
        ("8", "1", "1", "CLIENT7", "own", None, None),
        ("F", "1", "1", "CLIENT7", None, None, "60"),
        ("F", "2", "2", None, None, None, "60"),
        ("F", "1", "1", "CLIENT7", None, None, "40"),
        ("F", "2", "2", None, "own", None, "40"),
        ("!", "2", "2", None, "own", None, None),
        ("!", "2", "2", None, None, None, None),
    ]
    assert {tags.number(20020) for tags in copies} == {7}
    prints = [(each.tradeType, each.eMM, each.mMTMarketMechanism) for each in feed.trades(call.symbol_index)]
    assert prints == [(30, 7, 5)] * 2
    assert feed.statistics(call.symbol_index) == {16: 2, 19: 100, 23: 100}
    book = feed.book(call.symbol_index, emm=7)
    assert not book.bids
    assert not book.offers


@pytest.mark.optiq(market=AUTOJOIN)
async def test_a_wrong_request_is_refused_and_the_feed_hears_nothing(optiq, protocol):
    call, price = await option(optiq)
    a, feed = await optiq.member("00001001", "IDD", protocol=protocol), await optiq.feed("IDD")
    wrong = [
        ({"instrument": await optiq.instrument("FCE")}, "mechanism_not_allowed"),
        ({"overrides": {"eMM": 1, 20020: 1}}, "mechanism_not_allowed"),
        ({"overrides": {"orderActorType": 2, 21109: 2}}, "rfc_wrong_actor"),
        ({"overrides": {"orderType": 1, 40: 1}}, "order_type_not_allowed"),
        ({"overrides": {"messagePriceNotation": 3, 21803: 3}}, "unexpected_field"),
        ({"price": f"{price}.01"}, "off_tick"),
        ({"price": price + 1000}, "dynamic_collar"),
        ({"quantity": 10**9}, "quantity_limit"),
        ({"buyer_fields": {"client_code": None}}, "missing_client_code"),
        ({"seller_fields": {"investment_code": None}}, "missing_investment_code"),
        ({"seller_fields": {"capacity": TradingCapacity.OTHER}}, "capacity_mismatch"),
        ({"seller": AccountType.LIQUIDITY_PROVIDER}, "account_not_allowed"),
        ({"tolerable_price": price + 1}, "rfc_tolerable_price"),
        ({"tolerable_price": price - 1, "seller": CLIENT}, "rfc_tolerable_price"),
        ({"tolerable_price": price - 1, "buyer": HOUSE}, "rfc_tolerable_price"),
        ({"tolerable_price": price - 1, "quantity": 49}, "rfc_min_quantity"),
    ]
    for changes, reason in wrong:
        answer = await a.request(
            RequestCross(**{"instrument": call, "quantity": 100, "price": price} | changes)
        )
        assert answer.reason == reason, changes
    await optiq.advance(10)
    assert not [each for each in feed.drain() if each.message_name == "MarketUpdate"]


async def test_a_wrong_response_is_refused_alone(optiq, protocol):
    call, price = await option(optiq)
    a, b = [await optiq.member(firm, "IDD", protocol=protocol) for firm in ("00001001", "00001002")]
    terms = {"instrument": call, "quantity": 10, "price": price}
    assert (await a.request(RequestCross(**terms, tolerable_price=price))).reason == "rfc_tolerable_price"
    await a.perform(RequestCross(**terms))
    wrong = [
        ({"overrides": {"orderActorType": 1, 21109: 1}}, "rfc_wrong_actor"),
        ({"tolerable_price": price}, "unexpected_field"),
        ({"price": price + 1000}, "dynamic_collar"),
    ]
    for changes, reason in wrong:
        assert (await b.request(CrossResponse(side=Side.SELL, **terms | changes))).reason == reason
    await a.sync()

    await optiq.advance(10)

    assert [(fill.side, fill.quantity) for fill in await a.sync()] == [(Side.BUY, 10), (Side.SELL, 10)]


async def test_sbe_groups_must_match_the_sides(optiq):
    call, price = await option(optiq)
    a, b = [await optiq.member(firm, "IDD", protocol="sbe") for firm in ("00001001", "00001002")]
    terms, house = (
        {"instrument": call, "quantity": 10, "price": price},
        {"accountType": 2, "tradingCapacity": 1},
    )

    one_entry = await a.request(RequestCross(**terms, overrides={"ClearingFieldsX": [house]}))
    await a.perform(RequestCross(**terms, seller_fields={"investment_algo": True}))
    two_entries = await b.request(
        CrossResponse(**terms, side=Side.BUY, overrides={"ClearingFieldsX": [house] * 2})
    )
    no_entry = await b.request(CrossResponse(**terms, side=Side.BUY, overrides={"ClearingFieldsX": []}))

    assert (one_entry.reason, two_entries.reason) == ("bad_group_count", "bad_group_count")
    assert not no_entry.refuses


@pytest.mark.optiq(market="[contracts.PXA.wholesale]\ncapacity_control = true")
async def test_the_capacity_control_needs_one_side_in_any_other_capacity(optiq):
    call, price = await option(optiq)
    a, terms = await optiq.member("00001001", "IDD"), {"instrument": call, "quantity": 10, "price": price}

    assert (await a.request(RequestCross(**terms, buyer=HOUSE))).reason == "rfc_capacities"
    assert not (await a.request(RequestCross(**terms))).refuses


@pytest.mark.optiq(market='[contracts.OBM.rfc]\nalgorithm = "client_priority"', segments=["CMO"])
async def test_client_priority_on_a_commodity_hides_the_request_but_shows_every_order_at_the_end(optiq):
    call, price = await option(optiq, "OBM")
    a, b = [await optiq.member(firm, "CMO") for firm in ("00001001", "00001002")]
    await b.sell(call, 3, price)
    feed = await optiq.feed("CMO")

    await a.perform(RequestCross(instrument=call, quantity=100, price=price))
    await b.perform(CrossResponse(instrument=call, side=Side.SELL, quantity=20, price=price))
    await optiq.advance(10)

    updates = [
        [(each.updateType, each.numberOfOrders, each.quantity) for each in received.message.Updates]
        for received in feed.drain()
        if received.pack == "FBMU" and received.message_name == "MarketUpdate" and received.message.eMM == 7
    ]
    assert updates[:2] == [[(26, None, None)], [(3, 1, 100), (4, 3, 123)]]
    assert updates[-1] == [(254, None, None)]


async def test_the_operators_orders_reach_the_firms_drop_copy_and_none_of_its_sessions(optiq):
    call, price = await option(optiq)
    member, copy = await optiq.member("00001002", "IDD"), await optiq.drop_copy()

    await optiq.control.post(
        "/v1/crosses", symbol_index=call.symbol_index, firm="00001002", quantity=10, price=str(price)
    )
    await optiq.advance(10)

    assert await member.sync() == []
    assert [Tags(report.raw).text(150) for report in await copy.sync()] == ["2", "2", "F", "F"]


async def test_the_control_api_lists_a_cross_until_it_ends(optiq):
    call, price = await option(optiq)
    control, responses = optiq.control, f"/v1/crosses/{call.symbol_index}/responses"
    terms = {"quantity": 10, "price": str(price)}

    async def refusal(path, **body):
        with pytest.raises(ControlError) as caught:
            await control.post(path, **terms | body)
        return caught.value.status, str(caught.value)

    status, cause = await refusal(responses, side="buy")
    assert status == 409
    assert "no request for cross" in cause
    await control.post("/v1/crosses", symbol_index=call.symbol_index, **terms)
    assert (await refusal(responses, side="buy"))[0] == 409  # the initiator's own firm
    assert (await refusal(responses, side="buy", firm="00003002"))[0] == 409
    assert (await refusal(responses, side="buy", firm="7"))[0] == 404
    assert (await refusal(responses, side="buy", price="1.001"))[0] == 422
    assert (await refusal("/v1/crosses", symbol_index=7))[0] == 404
    await control.post(responses, side="sell", firm="00001002", **terms)

    (cross,) = await control.get("/v1/crosses", symbol_index=call.contract.symbol_index)
    assert (cross["symbol_index"], cross["firm"], cross["quantity"]) == (call.symbol_index, "00009001", 10)
    assert [(each["side"], each["account_type"]) for each in cross["sides"]] == [
        ("buy", "client"),
        ("sell", "house"),
    ]
    assert [(each["firm"], each["side"]) for each in cross["responses"]] == [("00001002", "sell")]
    await optiq.advance(10)
    assert await control.get("/v1/crosses") == []


@pytest.mark.parametrize(
    "refused",
    [
        True,
        pytest.param(False, marks=pytest.mark.optiq(market="rules.refuse_traded_client_order_ids = false")),
    ],
)
async def test_a_traded_client_order_id_follows_the_central_books_setting(optiq, refused):
    (call, price), member = await option(optiq), await optiq.member("00001001", "IDD")
    await member.buy(call, 1, price, client_order_id=77)
    await member.sell(call, 1, price)

    answer = await member.request(
        RequestCross(instrument=call, quantity=100, price=price, client_order_id=77)
    )

    assert isinstance(answer, Reject) == refused
