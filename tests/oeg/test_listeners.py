"""The sockets themselves, under each event loop that the exchange runs on."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.listeners import open_listeners
from tests.support.gateway import SCHEMA, Bench, frame, logon, order

LOGON_ACK_SIZE = 22


@pytest.fixture(params=["asyncio", "uvloop"])
def run(request):
    with asyncio.Runner(loop_factory=pytest.importorskip(request.param).new_event_loop) as runner:
        yield lambda scenario: runner.run(asyncio.wait_for(scenario, 20))


async def listen(bench, ephemeral=True):
    segments = [bench.reference.segments["IDD"]]
    return await open_listeners(bench.gateway, bench.reference, segments, ephemeral=ephemeral)


@asynccontextmanager
async def client_of(listeners):
    reader, writer = await asyncio.open_connection("127.0.0.1", listeners.order_entry[0]["port"])
    try:
        yield reader, writer
    finally:
        writer.close()
        await listeners.close()


def test_busy_port_stops_the_start_with_a_clear_message(run):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        bench = Bench(f"network.sbe_port_base = {port - 110}")
        with pytest.raises(StartupError, match=f"cannot listen on 127.0.0.1:{port} for SBE of partition 110"):
            run(listen(bench, ephemeral=False))


def test_replay_larger_than_the_sockets_buffers_arrives_whole(run, bench):
    peer = bench.log_on()
    peer.connection.receive(order() * 40_000, bench.wall_ns)
    bench.settle()
    peer.hang_up()

    async def scenario():
        async with client_of(await listen(bench)) as (reader, writer):
            writer.write(logon())
            await reader.readexactly(LOGON_ACK_SIZE)
            return await reader.readexactly(len(peer.received))

    assert run(scenario()) == peer.received


def test_a_pause_allows_a_client_one_more_read_at_most(run, bench):
    async def scenario():
        listeners = await listen(bench)
        async with client_of(listeners) as (reader, writer):
            writer.write(logon())
            await reader.readexactly(LOGON_ACK_SIZE)
            listeners.pause()
            writer.write(frame("Heartbeat"))
            await asyncio.sleep(0.01)
            writer.write(frame("TestRequest"))
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(reader.read(1), 0.03)
            listeners.resume()
            return SCHEMA.decode(await reader.readexactly(10)).message_name

    assert run(scenario()) == "Heartbeat"


def test_logout_reaches_a_client_that_is_still_flooding(run, bench):
    async def scenario():
        async with client_of(await listen(bench)) as (reader, writer):
            writer.write(logon() + frame("Ack") * 30_000)
            await writer.drain()
            return SCHEMA.decode((await reader.read())[-11:]).logOutReasonCode

    assert run(scenario()) == 2


def test_connection_reset_by_its_client_frees_the_session_quietly(run, bench, caplog):
    async def scenario():
        listeners = await listen(bench)
        async with client_of(listeners) as (reader, writer):
            writer.write(logon())
            await reader.readexactly(LOGON_ACK_SIZE)
            writer.write(frame("TestRequest") * 5000)
            writer.transport.abort()
            while listeners.transports:
                await asyncio.sleep(0)

    run(scenario())
    bench.log_on()
    assert caplog.text == ""
