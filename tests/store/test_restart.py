"""What members and the operator find after a restart."""

from decimal import Decimal
from functools import partial

import pytest

from optiq_sim.testkit import (
    Ack,
    Bust,
    ControlError,
    CreateStrategy,
    Fill,
    Kill,
    KillReason,
    LogonRefused,
    OrderType,
    Quote,
    Rejected,
    RequestCross,
    Side,
    StrategyLeg,
    SynchronizationTime,
    TimeInForce,
    Wholesale,
)
from tests.store.markets import slim
from tests.support.restarts import carry_on, life


@pytest.fixture
def run(tmp_path):
    return partial(life, tmp_path, market=slim())


async def test_persistent_orders_keep_their_places_and_the_others_are_killed(run, protocol):
    async with run() as optiq:
        fib, a = await optiq.instrument("FIB"), await optiq.member(protocol=protocol)
        price = fib.reference_price
        first = await a.buy(fib, 5, price, persist=True)
        plain = await a.buy(fib, 5, price)
        second = await a.buy(fib, 5, price, persist=True, time_in_force=TimeInForce.GTC)
        stop = await a.buy(fib, 1, price - 5, persist=True, order_type=OrderType.STOP_LIMIT, stop_price=price)
        await a.amend(first, quantity=6)
        await a.sync()

    async with run() as optiq:
        feed, a = await optiq.feed("IDD"), await carry_on(optiq, a)
        synchronized, kill = await a.sync()
        assert isinstance(synchronized, SynchronizationTime)
        assert (kill.order_id, kill.reason) == (plain.order_id, KillReason.DISCONNECTED)

        sale = await (await optiq.member("00001002")).sell(fib, 7, price)
        *fills, triggered = await a.sync()
        assert [(each.order_id, each.quantity) for each in fills] == [
            (second.order_id, 5),
            (first.order_id, 2),
        ]
        assert triggered.order_id == stop.order_id
        assert sale.order_id > stop.order_id
        await optiq.control.post("/v1/feed/snapshot")
        await feed.wait_until(lambda: feed.synchronised)
        assert [level.quantity for level in feed.book(fib.symbol_index).bids] == [4, 1]


async def test_missed_messages_and_copies_come_once_and_trades_can_still_be_busted(run, protocol):
    async with run() as optiq:
        fce, a = await optiq.instrument("FCE"), await optiq.member(protocol=protocol)
        copy = await optiq.drop_copy()
        await a.buy(fce, 5, 7500, persist=True)
        await a.sync(), await copy.sync()
        await a.disconnect(), await copy.disconnect()
        await (await optiq.member("00001002")).sell(fce, 2, 7500)

    async with run() as optiq:
        a, copy = await carry_on(optiq, a), await carry_on(optiq, copy)
        fill, _ = await a.sync()
        assert (fill.quantity, fill.leaves) == (2, 3)
        assert [type(each) for each in await copy.sync()] == [Ack, Fill, Fill]
        await optiq.control.post(
            "/v1/trades/bust", symbol_index=fce.symbol_index, execution_id=fill.execution_id
        )
        assert [type(each) for each in await a.sync()] == [Bust]
        assert (await optiq.instrument("FCE")).details["volume"] == 0

        await (await optiq.member("00001003")).sell(fce, 1, 7500)
        assert (await a.sync())[0].execution_id == fill.execution_id + 1


async def test_what_cannot_be_carried_is_ended_with_its_kills(run):
    async with run() as optiq:
        fce, call = await optiq.instrument("FCE"), await optiq.instrument("PXA")
        maker, a = await optiq.member("00002001"), await optiq.member()
        await maker.sign_in(fce.contract)
        await maker.quote(Quote(fce, 5, 7490, 5, 7510))
        await a.perform(Wholesale(side=Side.BUY, quantity=500, instrument=fce, price=7500))
        await a.perform(RequestCross(instrument=call, quantity=500, price=round(call.reference_price)))
        await optiq.sync()

    async with run() as optiq:
        maker, a = await carry_on(optiq, maker), await carry_on(optiq, a)
        assert [each.reason for each in (await maker.sync())[1:]] == [KillReason.DISCONNECTED] * 2
        assert [each.reason for each in (await a.sync())[1:]] == [KillReason.MARKET_OPERATIONS] * 3
        assert (await maker.quote(Quote(fce, 5, 7490, 5, 7510))).entries[0].bid == "new"


async def test_strategies_controls_and_an_announced_reopening_last(run):
    async with run() as optiq:
        near, far = [await optiq.instrument("PXA", kind="call", expiry=each) for each in (0, 1)]
        legs = StrategyLeg(Side.SELL, 1, near), StrategyLeg(Side.BUY, 1, far)
        a = await optiq.member()
        made = await a.perform(CreateStrategy(strategy_code="E", legs=legs))
        await optiq.control.post("/v1/firms/00001002/kill-switch", action="suspend")
        await optiq.control.patch("/v1/accesses/100311", enabled=False)
        await optiq.control.patch("/v1/underlyings/PARIS40", price="7600")
        await optiq.control.post(f"/v1/instruments/{near.symbol_index}/suspend")
        await optiq.control.post(f"/v1/instruments/{near.symbol_index}/reopen", delay_seconds=60)
        await optiq.advance(7)
        clock = await optiq.control.clock()

    async with run() as optiq:
        assert await optiq.control.clock() == clock
        assert (await optiq.control.get(f"/v1/instruments/{made.symbol_index}"))["phase"] == "suspended"
        assert Decimal((await optiq.control.get("/v1/underlyings/PARIS40"))["price"]) == 7600
        with pytest.raises(LogonRefused):
            await optiq.member("00001003")
        with pytest.raises(Rejected, match="suspended_by_exchange"):
            await (await optiq.member("00001002")).buy(await optiq.instrument("FCE"), 1, 7400)
        await optiq.advance(53)
        assert (await optiq.control.get(f"/v1/instruments/{made.symbol_index}"))["phase"] == "continuous"


@pytest.mark.parametrize("schedule", ["open", "timetable"])
async def test_a_restart_on_a_later_day_runs_the_night(run, schedule):
    async with run(schedule=schedule) as optiq:
        fce, a = await optiq.instrument("FCE", expiry=1), await optiq.member()
        price = fce.reference_price
        await a.buy(fce, 5, price, persist=True)
        lasting = await a.buy(fce, 5, price, persist=True, time_in_force=TimeInForce.GTC)
        await (await optiq.member("00001002")).sell(fce, 1, price)

    async with run(schedule=schedule, start="2026-06-18T10:00") as optiq:
        assert [each["order_id"] for each in await optiq.control.get("/v1/orders")] == [lasting.order_id]
        assert await optiq.control.get("/v1/trades") == []
        assert Decimal((await optiq.instrument("FCE", expiry=1)).details["settlement_price"]) == price
        a = await optiq.member()
        assert (await a.cancel(lasting)).sequence_number == 1
        assert [type(each) for each in await (await optiq.drop_copy()).sync()] == [Kill, Kill]


async def test_the_timetable_goes_on_from_the_call_and_from_the_night(run):
    run = partial(run, schedule="timetable", start="2026-06-15T07:45")
    async with run() as optiq:
        fce, a = await optiq.instrument("FCE"), await optiq.member()
        assert fce.details["phase"] == "call"
        await a.buy(fce, 5, 7500, persist=True, time_in_force=TimeInForce.GTC)
        await (await optiq.member("00001002")).sell(fce, 2, 7500, persist=True)

    async with run() as optiq:
        await optiq.advance_to("09:30")
        assert [each["quantity"] for each in await optiq.control.get("/v1/trades")] == [2]
        await optiq.advance_to("23:30")

    async with run() as optiq:
        with pytest.raises(LogonRefused):
            await optiq.member()
        await optiq.advance(12 * 3600)
        assert [each["leaves"] for each in await optiq.control.get("/v1/orders")] == [3]


async def test_a_reset_empties_the_store(run):
    async with run() as optiq:
        await (await optiq.member()).buy(await optiq.instrument("FCE"), 5, 7500, persist=True)
        await optiq.advance(60)
        await optiq.reset()
        clock = await optiq.control.clock()

    async with run() as optiq:
        assert await optiq.control.clock() == clock
        assert await optiq.control.get("/v1/orders") == []
        assert await (await optiq.member()).sync() == []


async def test_what_a_lossy_failover_voided_stays_void(run):
    async with run() as optiq:
        fce, a = await optiq.instrument("FCE"), await optiq.member()
        await a.buy(fce, 5, 7500, persist=True)
        await optiq.control.post("/v1/partitions/110/stall-standby")
        await (await optiq.member("00001002")).sell(fce, 2, 7500)
        await optiq.control.post("/v1/partitions/110/failover")

    async with run() as optiq:
        assert [each["leaves"] for each in await optiq.control.get("/v1/orders")] == [5]
        with pytest.raises(ControlError):
            await optiq.control.post("/v1/trades/bust", symbol_index=fce.symbol_index, execution_id=1)
