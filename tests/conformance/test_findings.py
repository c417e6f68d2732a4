import asyncio

import pytest

from optiq_sim.conformance import findings
from optiq_sim.engine.requests import SessionId
from optiq_sim.testkit import Cancel, NewOrder, Side
from tests.support.conformance import SMALL_BURSTS

SESSION = "access 100111 on partition 110"


async def found(optiq):
    return {(row["kind"], row["session"]): row["count"] for row in await optiq.control.get("/v1/findings")}


def bid(future, price=7499, **terms):
    return NewOrder(instrument=future, side=Side.BUY, quantity=1, price=price, **terms)


@pytest.mark.optiq(market=SMALL_BURSTS)
async def test_bad_habits_are_found_with_no_script(optiq, protocol):
    future = await optiq.instrument("FCE")
    member = await optiq.member(protocol=protocol)
    order = await member.buy(future, 1, 7499)
    await member.buy(future, 1, 7499, client_order_id=-(123 * 10**16 + 1))
    await member.cancel(order)
    assert await found(optiq) == {}

    member.send(Cancel(order=order), bid(future, "7499.01"), bid(future, client_order_id=-5))
    member.send(*(bid(future, client_order_id=id) for id in (order.client_order_id, 900, 900)))
    await member.sync()
    await optiq.control.set_phase(future, "halted")
    await member.request(bid(future))
    await optiq.control.set_phase(future, "continuous")
    hasty = await optiq.member("00001005", protocol=protocol)
    hasty.send(*(bid(future) for _ in range(60)))
    refused = sum(report.refuses for report in await hasty.sync())

    assert await found(optiq) == {
        ("dead_order", SESSION): 1,
        ("off_tick", SESSION): 1,
        ("client_order_id_out_of_range", SESSION): 1,
        ("reused_client_order_id", SESSION): 2,
        ("closed_phase", SESSION): 1,
        ("throttled", "access 100511 on partition 110"): refused,
    }
    await optiq.reset()
    assert await found(optiq) == {}


@pytest.mark.optiq(market="[segments.IDD]\nheartbeat_seconds = 0.2")
async def test_a_late_heartbeat_is_found(optiq, protocol):
    await optiq.member(protocol=protocol)

    async with asyncio.timeout(20):
        while not await found(optiq):
            await asyncio.sleep(0.1)

    cleared = await optiq.control.delete("/v1/findings")
    assert [(row["kind"], row["session"]) for row in cleared] == [("late_heartbeat", SESSION)]


def test_ids_are_remembered_within_a_bound_and_a_day(monkeypatch):
    monkeypatch.setattr(findings, "IDS_KEPT_MAX", 3)
    watcher = findings.Findings()

    def enter(*ids, access=1):
        orders = [findings.NewOrder.__new__(findings.NewOrder) for _ in ids]
        for order, id in zip(orders, ids, strict=True):
            order.session, order.client_order_id = SessionId(access, 110), id
        watcher.see_requests(orders)
        return sum(row.count for row in watcher.rows())

    assert enter(1, 2) == enter(1, access=2) == 0
    assert enter(1) == 1
    assert enter(3) == enter(1) == 1
    watcher.see_new_day()
    assert enter(1) == 1
    assert enter(7, 7) == 2
