from contextlib import AsyncExitStack
from datetime import datetime

import pytest

from optiq_sim.control import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options
from optiq_sim.testkit import connect


@pytest.fixture
async def start():
    """Gives the exchange itself, to look inside, and a handle on its sockets."""
    async with AsyncExitStack() as stack:

        async def start(at="2026-06-15T10:00", **options):
            defaults = {"clock": "manual", "segments": ["IDD"], "ephemeral_ports": True}
            exchange = Exchange(Options(start=datetime.fromisoformat(at), **defaults | options))
            await stack.enter_async_context(exchange)
            control = await stack.enter_async_context(ControlServer(exchange))
            return exchange, await stack.enter_async_context(connect(control.url))

        yield start
