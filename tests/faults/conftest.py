from contextlib import AsyncExitStack
from datetime import datetime

import pytest

from optiq_sim.control import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options
from optiq_sim.testkit import connect


@pytest.fixture
async def start():
    """Gives the exchange itself, as well as a handle on it."""
    async with AsyncExitStack() as stack:

        async def start(**options):
            at = datetime.fromisoformat("2026-06-15T10:00")
            usual = {"ephemeral_ports": True, "segments": ["IDD"], "clock": "manual", "start": at}
            exchange = await stack.enter_async_context(Exchange(Options(**usual | options)))
            control = await stack.enter_async_context(ControlServer(exchange))
            return exchange, await stack.enter_async_context(connect(control.url))

        yield start
