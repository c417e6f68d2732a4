from datetime import datetime

import httpx
import pytest
import pytest_asyncio

from optiq_sim.control import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def exchange():
    """One for a whole module, whose tests must leave it as they found it."""
    start = datetime.fromisoformat("2026-06-15T10:00")
    async with Exchange(
        Options(ephemeral_ports=True, segments=["IDD"], clock="manual", start=start)
    ) as exchange:
        yield exchange


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def http(exchange):
    async with (
        ControlServer(exchange, allowed_hosts=["Exchange.test"]) as control,
        httpx.AsyncClient(base_url=control.url, trust_env=False, verify=False) as client,
    ):
        yield client


@pytest.fixture
async def fce(optiq):
    return await optiq.instrument("FCE")
