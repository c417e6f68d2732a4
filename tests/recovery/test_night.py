"""The night drops every session's history, so nothing may happen to an order after the last Logout."""

import pytest

from optiq_sim.testkit import Kill, TimeInForce
from tests.store.markets import slim
from tests.support.restarts import life


@pytest.mark.parametrize("schedule", ["open", "timetable"])
async def test_the_logout_that_ends_the_day_cancels_no_order_unseen(tmp_path, schedule):
    async with life(tmp_path, market=slim(), schedule=schedule) as optiq:
        future = await optiq.instrument("FCE", expiry=1)
        member = await optiq.member()
        order = await member.buy(future, 5, future.reference_price, time_in_force=TimeInForce.GTC)

        await optiq.next_day()
        await member.logon()

        assert not [report for report in await member.sync() if isinstance(report, Kill)]
        assert [each["order_id"] for each in await optiq.control.get("/v1/orders")] == [order.ack.order_id]
