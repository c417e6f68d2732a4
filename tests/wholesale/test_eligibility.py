from datetime import date

import pytest

from optiq_sim.reference import ConfigError, parse_market
from optiq_sim.testkit import AccountType, Kill, Reject, TradingCapacity, WholesaleRefusal, WholesaleType
from tests.support.wholesale import BUY, CROSS, SELL, fills, outright, package, verdict


async def test_an_outright_needs_the_threshold_the_wholesale_tick_and_the_collars(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member(protocol=protocol)
    cases = [
        (outright(CROSS, 500, future, "7500.1"), "accepted"),
        (outright(CROSS, 499, future, 7500), "below_lis_threshold"),
        (outright(CROSS, 1, future, 7500, central_bank=True), "accepted"),
        (outright(CROSS, 499, future, 7500, central_bank=False), "below_lis_threshold"),
        (outright(CROSS, 500, future, "7500.05"), "off_tick"),
        (outright(SELL, 500, future, future.high_collar), "accepted"),
        (outright(SELL, 500, future, future.high_collar + 1), "dynamic_collar"),
        (outright(BUY, 500, future, future.low_collar - 1), "dynamic_collar"),
        (outright(BUY, 100_001, future, 7500), "quantity_limit"),
        (outright(CROSS, 500, future, 7500, deferred=True), "deferral_not_allowed"),
        (outright(CROSS, 500, future, 7500, notation=2), "price_notation"),
        (
            outright(CROSS, 500, future, 7500, type=WholesaleType.AGAINST_ACTUALS),
            "wholesale_type_not_allowed",
        ),
        (outright(CROSS, 500, future, 7500, investment_code=None), "missing_investment_code"),
    ]
    assert [await verdict(member, request) for request, _ in cases] == [expected for _, expected in cases]


async def test_a_broken_rule_gets_an_acknowledgement_and_a_fault_of_form_a_reject(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member(protocol=protocol)

    small = await member.request(outright(BUY, 499, future, 7500))
    off_tick = await member.request(outright(BUY, 500, future, "7500.01"))
    uneven = await member.request(outright(BUY, 500, future, 7500, overrides={"quantity": 501, 53: 501}))
    bare = {"quantity": 0, "price": 0, 53: 0, 44: 0}

    assert (type(small), small.code, small.leg_symbol_index) == (WholesaleRefusal, 1027, None)
    assert (type(off_tick), off_tick.leg_symbol_index) == (WholesaleRefusal, future.symbol_index)
    assert (type(uneven), uneven.reason) == (Reject, "wholesale_quantity")
    assert await verdict(member, outright(BUY, 500, future, 7500, overrides=bare)) == "accepted"


@pytest.mark.optiq(market="[contracts.PXA]\nexpiries = { then_quarterly = 3 }\ncollars = false")
async def test_a_liquid_package_needs_the_threshold_on_every_leg_and_an_illiquid_one_on_any(optiq):
    member = await optiq.member()

    async def calls(expiry):
        return [await optiq.instrument("PXA", expiry=expiry, strike=each) for each in (7400, 7500, 7600)]

    def two_by_one(lots, strikes):
        return package(CROSS, lots, "H", (-1, strikes[0], 90), (2, strikes[1], 40))

    def butterfly(lots):
        return package(CROSS, lots, "B", (1, near[0], 90), (-2, near[1], 40), (1, near[2], 10))

    near, far = await calls(0), await calls(date(2026, 12, 18))
    cases = [
        (two_by_one(500, near), "accepted"),
        (two_by_one(499, near), "below_lis_threshold"),
        (two_by_one(250, far), "accepted"),
        (two_by_one(249, far), "below_lis_threshold"),
        (butterfly(250), "accepted"),
        (butterfly(249), "below_lis_threshold"),
    ]
    assert [await verdict(member, request) for request, _ in cases] == [expected for _, expected in cases]


@pytest.mark.optiq(market="contracts.FCE.wholesale.liquid = false")
async def test_an_illiquid_outright_has_no_threshold(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member()
    assert await verdict(member, outright(CROSS, 1, future, 7500)) == "accepted"


async def test_a_package_must_agree_with_its_legs(optiq, protocol):
    member = await optiq.member(protocol=protocol)
    near, far = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=1)

    def spread(side=CROSS, first=(), **terms):
        return package(side, 500, "E", (1, near, 7510, *first), (-1, far, 7500), **terms)

    cases = [
        (spread(price=11), "wholesale_price"),
        (spread(overrides={"quantity": 1000, 53: 1000}), "accepted"),
        (spread(overrides={"quantity": 750, 53: 750}), "wholesale_quantity"),
        (spread(first=(500, 400)), "wholesale_quantity"),
        (spread(BUY, first=(0, 500)), "wholesale_quantity"),
        (spread(BUY, first=(500, 400)), "part_of_a_futures_package"),
        (spread(type=WholesaleType.EXCHANGE_FOR_SWAPS), "wholesale_type_not_allowed"),
    ]
    assert [await verdict(member, request) for request, _ in cases] == [expected for _, expected in cases]


async def test_in_milan_a_firm_crosses_with_itself_only_as_an_agent(optiq, protocol):
    future, member = await optiq.instrument("FIB"), await optiq.member(protocol=protocol)
    client, matched = {"seller_account_type": AccountType.CLIENT}, TradingCapacity.MATCHED_PRINCIPAL
    pending = await member.perform(outright(BUY, 100, future, 35001))
    cases = [
        (outright(CROSS, 100, future, 35000), "internal_cross"),
        (outright(CROSS, 100, future, 35000, seller_capacity=matched, **client), "internal_cross"),
        (outright(CROSS, 100, future, 35000, **client), "accepted"),
        (outright(SELL, 100, future, 35001, transaction_id=pending.transaction_id), "internal_cross"),
    ]
    assert [await verdict(member, request) for request, _ in cases] == [expected for _, expected in cases]


async def test_a_halt_or_a_suspended_instrument_stops_wholesales_and_a_reservation_does_not(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member()
    verdicts = []
    for action in ("reserve", "suspend", "reopen"):
        await optiq.control.post(f"/v1/instruments/{future.symbol_index}/{action}")
        verdicts.append(await verdict(member, outright(CROSS, 500, future, 7500)))
    await optiq.control.set_phase(future, "halted")
    verdicts.append(await verdict(member, outright(CROSS, 500, future, 7500)))

    assert verdicts == ["accepted", "order_entry_closed", "accepted", "order_entry_closed"]


async def test_a_firm_that_was_stopped_cannot_trade_through_its_pending_transaction(optiq):
    future = await optiq.instrument("FCE")
    initiator, reactor = await optiq.member("00001001"), await optiq.member("00001002")
    ack = await initiator.perform(outright(BUY, 500, future, 7500))
    await optiq.control.post("/v1/firms/00001001/kill-switch", action="suspend")

    reaction = outright(SELL, 500, future, 7500, transaction_id=ack.transaction_id)
    assert await verdict(reactor, reaction) == "party_stopped"
    assert await verdict(initiator, outright(BUY, 500, future, 7500)) == "suspended_by_exchange"


async def test_wholesales_count_towards_maximum_exposure(optiq):
    future = await optiq.instrument("FCE")
    initiator, reactor = await optiq.member("00001001"), await optiq.member("00001002")
    await optiq.control.post(
        "/v1/risk/controls",
        manager="00003001",
        kind="exposure_limit",
        firm="00001001",
        contract=future.contract_symbol_index,
        long_limit=400,
        short_limit=400,
        action="decrease_only",
    )
    ack = await initiator.perform(outright(BUY, 500, future, 7500))
    await reactor.perform(outright(SELL, 500, future, 7500, transaction_id=ack.transaction_id))

    (exposure,) = await optiq.control.get("/v1/risk/exposures")
    assert (exposure["position"], exposure["long_action"]) == (500, "decrease_only")
    assert await verdict(initiator, outright(BUY, 500, future, 7500)) != "accepted"
    assert await verdict(initiator, outright(SELL, 500, future, 7500)) == "accepted"


@pytest.mark.optiq(start="2026-06-19T15:59", schedule="timetable")
async def test_a_pending_transaction_outlasts_a_disconnection_but_not_its_instrument(optiq):
    future, member = await optiq.instrument("FCE"), await optiq.member()
    ack = await member.perform(outright(BUY, 500, future, 7500))
    await member.mass_cancel(future.contract)
    await member.reconnect()
    assert len(await optiq.control.get("/v1/wholesales")) == 1

    await optiq.advance(120)

    kill = await member.wait_for(Kill)
    assert (kill.reason, kill.order_id) == (2, ack.legs[0].bid_id)
    assert not await fills(member)
    assert await optiq.control.get("/v1/wholesales") == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("contracts.FCE.wholesale.types = ['against_actuals']", "FCE.wholesale.types: only commodities"),
        ("contracts.OBM.wholesale.types = ['against_actuals']", "only futures have against actuals"),
        ("contracts.ASL.wholesale = {}", "ASL.wholesale: needs its mechanism"),
        ("contracts.FCE.wholesale.price_checks.against_actuals = []", "is not among the types"),
        ("contracts.FCT.negative_prices = false", "FCT.total_return: a spread can be zero or less"),
        ("contracts.TBM.trading_at_settlement.future = 'OBM'", "OBM is not a standard future"),
        ("contracts.TBM.trading_at_settlement.future = 'FCE'", "FCE has another partition"),
        ("contracts.TBM.mechanisms.wholesale = {}", "only in the central order book"),
    ],
)
def test_a_wrong_set_up_names_its_key_and_cause(text, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_market(text)
