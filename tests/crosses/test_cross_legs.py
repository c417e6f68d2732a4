"""Leg prices that depend on reference prices and collars."""

from decimal import Decimal

import pytest

from optiq_sim.testkit import CrossLeg, CrossResponse, Fill, RequestCross, Side


async def create(optiq, code, *legs):
    """A leg is an instrument, a side and any other keys."""
    entries = [{"symbol_index": leg.symbol_index, "side": side, **more} for leg, side, more in legs]
    path = f"/v1/contracts/{legs[0][0].contract.symbol_index}/strategies"
    row = await optiq.control.post(path, code=code, legs=entries)
    return await optiq.control.instrument(row["symbol_index"])


async def test_legs_left_unpriced_start_from_their_reference_prices(optiq, protocol):
    put, call = [await optiq.instrument("PXA", kind=kind, strike=7500) for kind in ("put", "call")]
    for leg, price in ((put, "50"), (call, "60")):
        await optiq.control.patch(f"/v1/instruments/{leg.symbol_index}", reference_price=price)
    straddle = await create(optiq, "S", (put, "buy", {}), (call, "buy", {}))
    a = await optiq.member("00001001", "IDD", protocol=protocol)
    beyond = (CrossLeg(put, 1), CrossLeg(call, 300))

    refusal = await a.request(RequestCross(instrument=straddle, quantity=10, price=301, legs=beyond))
    await a.perform(RequestCross(instrument=straddle, quantity=10, price=112))
    await optiq.advance(10)

    assert refusal.reason == "dynamic_collar"
    assert [leg.price for leg in (await a.wait_for(Fill)).legs] == [52, 60]


@pytest.mark.optiq(segments=["CMO"])
async def test_a_delta_neutral_cross_has_collars_around_the_hedge_price_and_whole_hedge_lots(optiq, protocol):
    call, future = await optiq.instrument("OBM", kind="call", strike=220), await optiq.instrument("EBM")
    hedged = await create(optiq, "V", (call, "buy", {}), (future, "sell", {"ratio": 50, "price": "218"}))
    a, b = [await optiq.member(firm, "CMO", protocol=protocol) for firm in ("00001001", "00001002")]
    feed, row = await optiq.feed("CMO"), call.details
    # The future is agreed 2 below its price, and a call at the money loses about half of that.
    high = Decimal(row["high_collar"]) - 1

    async def answer(quantity, price, **more):
        return await a.request(RequestCross(instrument=hedged, quantity=quantity, price=price, **more))

    price = round(call.reference_price)
    too_high = high + Decimal("0.3")
    refusal = await answer(30, too_high, legs=(CrossLeg(call, too_high),))
    assert refusal.reason == "dynamic_collar"
    assert abs(refusal.collar_price - high) < Decimal("0.2")
    assert (await answer(31, price)).reason == "not_delta_neutral"
    assert (
        await answer(30, price, legs=(CrossLeg(call, price), CrossLeg(future, 219)))
    ).reason == "rfc_wrong_legs"
    assert not (await answer(30, price, legs=(CrossLeg(call, price), CrossLeg(future, 218, 15)))).refuses
    await b.perform(CrossResponse(instrument=hedged, side=Side.SELL, quantity=30, price=price))
    await optiq.advance(10)

    fill = await b.wait_for(Fill)  # 25% of 30 is 7, which has no whole hedge
    assert [(leg.side, leg.quantity, leg.price) for leg in fill.legs] == [
        (Side.SELL, 6, price),
        (Side.BUY, 3, 218),
    ]
    assert [(each.tradeType, each.eMM) for each in feed.trades(future.symbol_index)] == [(34, 7)] * 2


@pytest.mark.optiq(segments=["EQD"])
async def test_a_cross_against_shares_trades_but_has_no_autojoin(optiq):
    call = await optiq.instrument("ASL", kind="call", strike=700)
    shares = {"symbol_index": 201, "ratio": 50, "price": "700"}
    hedged = await create(optiq, "V", (call, "buy", {}), (call, "sell", shares))
    a, price = await optiq.member("00001001", "EQD"), round(call.reference_price)
    terms = {"instrument": hedged, "quantity": 10, "price": price}

    assert (await a.request(RequestCross(**terms, tolerable_price=price - 1))).reason == "rfc_tolerable_price"
    await a.perform(RequestCross(**terms))
    await optiq.advance(10)

    assert [leg.quantity for leg in (await a.wait_for(Fill)).legs] == [10, 500]
