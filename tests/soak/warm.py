"""Runs in the process that the servers are forked from, so that each inherits the compiled codecs."""

import asyncio
import gc

import optiq_sim.runtime.keeper  # noqa: F401
from optiq_sim.testkit import start_exchange
from tests.soak.venues import VENUES


async def _trade():
    market = VENUES["edim"].market
    async with start_exchange(
        market=market, segments=["IDD"], clock="manual", start="2026-06-15T10:00"
    ) as optiq:
        future = await optiq.instrument("FCE")
        await (await optiq.member()).buy(future, 1, future.reference_price)
        await (await optiq.member("00001002", protocol="fix")).sell(future, 1, future.reference_price)
        await optiq.control.post("/v1/partitions/110/failover")


asyncio.run(_trade())
gc.freeze()
