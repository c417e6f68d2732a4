"""From one day to the next, through sockets."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from random import Random
from zoneinfo import ZoneInfo

import pytest

from optiq_sim.testkit import (
    Ack,
    Fill,
    Kill,
    NewOrder,
    Reject,
    Rejected,
    Side,
    TimeInForce,
)
from tests.support.markets import QUICK_NIGHTS

pytestmark = pytest.mark.optiq(market=QUICK_NIGHTS)

PARIS = ZoneInfo("Europe/Paris")
TIMETABLE = {"schedule": "timetable"}
UNCROSSING = 4


def paris_time(ns):
    return datetime.fromtimestamp(ns // 10**9, PARIS)


def states(feed, symbol_index):
    return [
        entry
        for message in feed.drain()
        if message.pack == "FBMU" and message.template_id == 1005
        for entry in message.MarketStates
        if entry.symbolIndex == symbol_index
    ]


async def row(optiq, instrument):
    return await optiq.control.get(f"/v1/instruments/{instrument.symbol_index}")


@pytest.mark.parametrize(
    ("start", "opening"),
    [
        ("2026-03-27T21:00", "2026-03-30T06:00:00+00:00"),  # the clocks go forward that weekend
        ("2026-10-23T21:00", "2026-10-26T07:00:00+00:00"),  # and back
        ("2026-04-02T21:00", "2026-04-07T06:00:00+00:00"),  # Good Friday and Easter Monday
    ],
)
async def test_the_next_opening_is_at_eight_in_paris_on_a_trading_day(optiq_start, start, opening):
    optiq = await optiq_start(start=start, **TIMETABLE)
    future, feed = await optiq.instrument("FCE"), await optiq.feed("IDD")
    expected = datetime.fromisoformat(opening)

    await optiq.control.post("/v1/clock/advance", to=(expected + timedelta(minutes=1)).isoformat())

    uncrossings = [
        each for each in states(feed, future.contract_symbol_index) if each.bookState == UNCROSSING
    ]
    assert [paris_time(each.eventTime) for each in uncrossings] == [expected]


async def test_a_random_uncrossing_comes_within_thirty_seconds_as_the_seed_decides(optiq_start):
    delays = []
    for seed in (1, 2, 3, 1):
        optiq = await optiq_start(start="2026-06-15T07:59", seed=seed, **TIMETABLE)
        future, feed = await optiq.instrument("FIB"), await optiq.feed("IDD")
        await optiq.advance(120)
        uncrossing, continuous = states(feed, future.contract_symbol_index)
        assert (uncrossing.bookState, uncrossing.phaseQualifier, continuous.bookState) == (UNCROSSING, 8, 5)
        delays.append(
            (paris_time(uncrossing.eventTime) - datetime(2026, 6, 15, 8, tzinfo=PARIS)).total_seconds()
        )
    assert all(0 <= delay <= 30 for delay in delays)
    assert delays[0] == delays[3]
    assert len(set(delays)) > 1


@pytest.mark.optiq(start="2026-06-19T10:00")
async def test_an_expiry_goes_and_a_new_one_is_listed(optiq):
    before = await optiq.control.get("/v1/instruments", product="FCE", kind="future")
    await optiq.next_day()
    after = await optiq.control.get("/v1/instruments", product="FCE", kind="future")

    assert [each["expiry"] for each in before] == ["2026-06-19", "2026-07-17", "2026-08-21", "2026-09-18"]
    assert [each["expiry"] for each in after] == ["2026-07-17", "2026-08-21", "2026-09-18", "2026-12-18"]
    assert [each["symbol_index"] for each in after[:3]] == [each["symbol_index"] for each in before[1:]]


async def test_a_gtd_order_lasts_at_most_364_days(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", protocol=protocol)
    await member.buy(future, 1, 7500, expiry_date=date(2027, 6, 14))
    with pytest.raises(Rejected, match="missing_expiry_date"):
        await member.buy(future, 1, 7500, time_in_force=TimeInForce.GTD)
    if protocol == "fix":  # SBE's date has no year, so it can be neither past nor too far off
        for day in (date(2027, 6, 15), date(2026, 6, 14)):
            with pytest.raises(Rejected, match="bad_expiry_date"):
                await member.buy(future, 1, 7500, expiry_date=day)


@pytest.mark.optiq(segments=["CMO"], market="[contracts]\nOBM = false\nPWM = false\nPWQ = false\nPWS = false")
async def test_a_gtc_order_lasts_365_days(optiq):
    future, member = await optiq.instrument("EBM", expiry=7), await optiq.member("00001001", "CMO")
    await member.buy(future, 1, 200, time_in_force=TimeInForce.GTC, persist=True)

    await optiq.control.post("/v1/clock/advance", to="2027-06-15T23:00")
    assert [type(report) for report in await member.sync()] == [Ack]

    await optiq.advance(7200)
    assert [(type(report), report.reason) for report in await member.sync()] == [(Kill, 2)]


@pytest.mark.optiq(start="2026-06-15T23:59")
async def test_midnight_in_an_open_market_expires_day_orders_but_disconnects_nobody(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", protocol=protocol)
    order = await member.buy(future, 1, 7500)
    await member.sync()

    await optiq.advance(120)

    assert [(type(report), report.order_id) for report in await member.sync()] == [(Kill, order.order_id)]
    await member.buy(future, 1, 7500)


@pytest.mark.optiq(start="2026-06-15T17:28")
async def test_the_settlement_price_is_the_last_minutes_average_or_else_the_middle(optiq):
    front, back = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=1)
    buyer, seller = await optiq.member("00001001"), await optiq.member("00001002")

    async def trade(quantity, price):
        await buyer.buy(front, quantity, price)
        await seller.sell(front, quantity, price)

    await trade(100, 7480)
    await optiq.advance(70)
    await trade(3, 7500)
    await trade(1, 7505)
    await buyer.buy(back, 1, 7510)
    await seller.sell(back, 1, 7513)
    await optiq.advance(50)

    assert (await row(optiq, front))["settlement_price"] == "7501.50"  # 7501.25, to the nearest tick
    assert (await row(optiq, back))["settlement_price"] == "7511.50"

    await optiq.next_day()
    assert (await row(optiq, front))["reference_price"] == "7505.00"  # the close, as it traded


@pytest.mark.optiq(segments=["EQD"])
async def test_a_split_halves_the_strikes_and_the_value_of_an_option(optiq):
    call = await optiq.instrument("ASL", expiry=2, kind="call", strike=600)
    before = await row(optiq, call)

    await optiq.control.post(
        f"/v1/contracts/{call.contract_symbol_index}/corporate-action", price_ratio="0.5"
    )
    await optiq.next_day()

    after = await row(optiq, call)
    assert after["strike"] == "300.00"
    assert Decimal(after["fair_value"]) == pytest.approx(
        Decimal(before["fair_value"]) / 2, rel=Decimal("0.01")
    )


async def test_a_bust_corrects_the_statistics(optiq):
    feed, future = await optiq.feed("IDD"), await optiq.instrument("FCE")
    buyer, seller = await optiq.member("00001001"), await optiq.member("00001002")
    for quantity, price in ((2, 7500), (3, 7530), (4, 7515)):
        await buyer.buy(future, quantity, price)
        await seller.sell(future, quantity, price)
    fills = [report for report in await buyer.sync() if isinstance(report, Fill)]

    def last_statistics():
        *_, message = [message for message in feed.drain() if message.template_id == 1009]
        return {entry.statsUpdateType: entry.statsUpdateValue for entry in message.NewStats}

    assert last_statistics().keys() == {16, 17, 18, 23}
    await optiq.control.post(
        "/v1/trades/bust", symbol_index=future.symbol_index, execution_id=fills[1].execution_id
    )

    figures = last_statistics()
    assert [figures[kind] for kind in (5, 6, 15, 16, 17, 23)] == [751_500, 750_000, 750_000, 2, 751_500, 6]


async def test_a_cascade_of_stops_has_no_limit(optiq):
    future = await optiq.instrument("FIB")
    await optiq.control.set_conditions(future, safeguards=False)
    maker, stopped = await optiq.member("00001001"), await optiq.member("00001002")
    prices = range(35_000, 35_000 + 5 * 1200, 5)  # more than Python's recursion limit
    for price in prices:
        maker.send(NewOrder(instrument=future, side=Side.SELL, quantity=1, price=price))
        stopped.send(NewOrder(instrument=future, side=Side.BUY, quantity=1, stop_price=price))
    await optiq.sync()

    await stopped.buy(future, 1, 35_000)

    reports = await stopped.sync()
    assert [report.price for report in reports if isinstance(report, Fill)] == [*prices]
    assert not [report for report in reports if isinstance(report, Reject)]


async def five_days(optiq_start, seed):
    """Every SBE message that two members get while they trade Milan's future for a week."""
    optiq = await optiq_start(start="2026-06-15T07:45", seed=seed, segments=[], **TIMETABLE)
    members = [await optiq.member(firm, "IDD") for firm in ("00001001", "00001002")]
    future, random = await optiq.instrument("FIB", expiry=1), Random(0)
    for _ in range(5):
        for _ in range(4):
            for member in members:
                side = random.choice((member.buy, member.sell))
                await side(future, random.randint(1, 5), 35_000 + 5 * random.randint(-2, 2))
            await optiq.advance(3 * 3600)
        await optiq.next_day(at="07:45")
        for member in members:
            await member.logon()
    return [report.raw.to_dict() | {"sendingTime": None} for member in members for report in member.history]


async def test_a_week_repeats_exactly_with_the_same_seed(optiq_start):
    first, again = await five_days(optiq_start, 7), await five_days(optiq_start, 7)
    assert first == again
    assert sum("lastShares" in message for message in first) > 10
