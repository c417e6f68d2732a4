import asyncio

import pytest

from optiq_sim.engine.events import StatusChanged
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.testkit import Kill, LoggedOut, LogonRefused, TimeInForce
from tests.support.markets import QUICK_NIGHTS

pytestmark = pytest.mark.optiq(market=QUICK_NIGHTS)


async def phase(optiq):
    return (await optiq.control.get("/v1/contracts", product="FCE"))[0]["phase"]


async def trading_day(optiq):
    return (await optiq.control.clock())["trading_day"]


@pytest.mark.optiq(start="2026-12-25T03:00")
async def test_an_open_market_trades_at_any_hour_of_any_day(optiq):
    assert (await trading_day(optiq), await phase(optiq)) == ("2026-12-25", "continuous")


@pytest.mark.optiq(start="2026-06-15T23:50")
async def test_an_open_market_rolls_at_midnight_and_disconnects_nobody(optiq):
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    await member.buy(fce, 1, fce.reference_price)
    await member.sync()

    await optiq.advance_to("2026-06-16T00:00")

    assert [type(report) for report in await member.sync()] == [Kill]
    assert (await trading_day(optiq), await phase(optiq)) == ("2026-06-16", "continuous")
    await member.buy(fce, 1, fce.reference_price)


@pytest.mark.parametrize("schedule", ["open", "timetable"])
async def test_the_next_day_skips_the_weekend_and_logs_members_out(optiq_start, schedule):
    optiq = await optiq_start(start="2026-06-12T21:30", schedule=schedule)
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    await member.buy(fce, 1, fce.reference_price)
    await member.buy(fce, 2, fce.reference_price, time_in_force=TimeInForce.GTC, persist=True)

    await optiq.next_day("08:30")

    assert isinstance(member.history[-1], LoggedOut)
    assert (await optiq.control.clock())["time"] == "2026-06-15T08:30:00+02:00"
    assert [order["quantity"] for order in await optiq.control.get("/v1/orders")] == [2]
    await member.logon()
    await member.buy(fce, 1, fce.reference_price)


@pytest.mark.optiq(start="2026-03-27T10:30", segments=["CMO"])
async def test_the_next_day_keeps_exchange_time_when_the_clocks_change(optiq):
    assert (await optiq.control.post("/v1/clock/next-day"))["time"] == "2026-03-30T10:30:00+02:00"
    assert (await optiq.control.post("/v1/clock/next-day", at="00:00"))["trading_day"] == "2026-03-31"


@pytest.mark.optiq(schedule="timetable", start="2026-06-13T12:00")
async def test_the_timetable_keeps_the_gateway_shut_between_days(optiq):
    assert (await trading_day(optiq), await phase(optiq)) == (None, "inaccessible")
    with pytest.raises(LogonRefused):
        await optiq.member()

    await optiq.advance_to("2026-06-15T07:45")
    assert (await trading_day(optiq), await phase(optiq)) == ("2026-06-15", "call")
    member = await optiq.member()

    await optiq.advance_to("23:00")
    await member.wait_closed()
    assert await trading_day(optiq) is None


async def test_an_advance_fires_the_timers_of_all_partitions_in_time_order(start):
    exchange, optiq = await start("2026-06-15T01:00", schedule="timetable", segments=["IDD", "CMO"])
    seen = []
    exchange.outlets.observers.append(lambda id, events: seen.extend((event.time, id) for event in events))

    await optiq.advance_to("2026-06-16T12:00")

    times = [time for time, _ in seen]
    assert times == sorted(times)
    assert {id for _, id in seen} == {80, 110}


async def test_a_realtime_clock_fires_timers_by_itself(start):
    exchange, optiq = await start("2026-06-15T07:50", clock="realtime", schedule="timetable")
    fce = await optiq.instrument("FCE")
    opened = asyncio.Event()

    def watch(_, events):
        changes = [(each.symbol_index, each.book_state) for each in events if type(each) is StatusChanged]
        if (fce.contract_symbol_index, BookState.CONTINUOUS) in changes:
            opened.set()

    exchange.outlets.observers.append(watch)
    await optiq.advance_to("07:59:59.95")

    await asyncio.wait_for(opened.wait(), 10)
    assert await phase(optiq) == "continuous"
