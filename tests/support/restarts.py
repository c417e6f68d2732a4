"""Exchanges that keep their state and die, and members that go on with the next one."""

from contextlib import asynccontextmanager
from datetime import datetime

from optiq_sim.control.server import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options
from optiq_sim.testkit import connect


@asynccontextmanager
async def life(folder, *, market=None, start="2026-06-15T10:00", **options):
    """A handle, with the `exchange` itself. It ends like a kill: nothing that follows is stored."""
    if market:
        options["config"] = folder / "market.toml"
        options["config"].write_text(market)
    start = datetime.fromisoformat(start) if isinstance(start, str) else start
    usual = {"segments": ["IDD"], "clock": "manual", "ephemeral_ports": True}
    exchange = Exchange(Options(state_dir=folder, start=start, **usual | options))
    async with exchange, ControlServer(exchange) as server, connect(server.url) as optiq:
        optiq.exchange = exchange
        yield optiq
        exchange.keeper.close()


async def carry_on(optiq, member):
    """A new session, logged on with the numbers at which the old one stopped."""
    identity = member.wire.identity
    if any(each["partition"] == identity.partition for each in optiq.endpoints["drop_copy"]):
        market = next(
            e["market"] for e in optiq.endpoints["drop_copy"] if e["partition"] == identity.partition
        )
        session = await optiq.drop_copy(identity.firm, market, access=identity.access, logon=False)
    else:
        segment = next(
            e["segment"] for e in optiq.endpoints["order_entry"] if e["partition"] == identity.partition
        )
        session = await optiq.member(
            identity.firm, segment, protocol=member.protocol, partition=identity.partition, logon=False
        )
    session.wire.last_sent, session.wire.last_received = member.wire.last_sent, member.wire.last_received
    await session.logon()
    return session
