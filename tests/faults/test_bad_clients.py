"""A client that never reads, and one that floods, harm only themselves."""

import asyncio
import socket

import pytest

from optiq_codecs.sbe import FrameSplitter
from optiq_sim.oeg import connection
from optiq_sim.runtime import partition
from optiq_sim.runtime.faults.lanes import LANE_BYTES_MAX
from optiq_sim.runtime.listeners import open_listeners
from optiq_sim.runtime.tap import Carried
from tests.support.fix import FixPeer, Venue
from tests.support.gateway import SCHEMA, Bench, frame, logon, order

DEAF, FLOODER = 100211, 100311
READ_BYTES_MAX = 256 * 1024  # what an event loop takes from a socket at once


async def raw_client(exchange, access):
    """Its socket, and the exchange's end of it, have small buffers, so that little fills them."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.connect(("127.0.0.1", exchange.endpoints["order_entry"][0]["port"]))
    reader, writer = await asyncio.open_connection(sock=client, limit=1024)
    writer.write(logon(access))
    await reader.readexactly(22)
    [ours] = [each for each in exchange._listeners.transports if each.link.access == access]
    ours._transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    return reader, writer


def session(exchange, access):
    return next(each for each in exchange.gateway.sessions() if each.access == access)


async def test_a_client_that_never_reads_is_cut_off_and_then_recovers_everything(start, monkeypatch):
    monkeypatch.setattr(connection, "UNREAD_BYTES_MAX", 100_000)
    exchange, optiq = await start()
    third, future = await optiq.member(), await optiq.instrument("FCE")
    _, writer = await raw_client(exchange, DEAF)
    while session(exchange, DEAF).connected:
        writer.write(order(firmID="00001002") * 200)
        await third.buy(future, 1, 7500)
    writer.transport.abort()

    owed = session(exchange, DEAF).last_sent
    reader, writer = await raw_client(exchange, DEAF)
    splitter, numbers = FrameSplitter(), []
    while len(numbers) < owed:
        numbers += [SCHEMA.decode(each).msgSeqNum for each in splitter.feed(await reader.read(1 << 16))]
    writer.close()
    assert owed > 500
    assert numbers == list(range(1, owed + 1))


async def test_a_flood_is_held_back_while_a_third_client_is_served(start, monkeypatch):
    monkeypatch.setattr(partition, "QUEUE_LIMIT", 100)
    exchange, optiq = await start()
    third, future = await optiq.member(), await optiq.instrument("FCE")
    third.timeout = 60
    _, writer = await raw_client(exchange, FLOODER)
    flood, queued = order(firmID="00001003"), []
    exchange.tap.observers.append(lambda _: queued.append(exchange.partitions[110].queued))
    writer.write(flood * 100_000)
    while not exchange.pauses:
        await asyncio.sleep(0)
    await third.buy(future, 1, 7500)
    writer.transport.abort()
    assert 0 < session(exchange, FLOODER).last_sent < 50_000
    assert max(queued) <= 100 + READ_BYTES_MAX // len(flood) + 2


async def test_a_flood_into_a_silent_connection_waits_in_its_own_socket(start):
    exchange, optiq = await start()
    _, writer = await raw_client(exchange, FLOODER)
    await optiq.control.post("/v1/faults", kind="silence")
    [ours], read = exchange._listeners.transports, []
    exchange.tap.observers.append(lambda seen: type(seen) is Carried and read.append(seen))
    writer.write(bytes(16 * LANE_BYTES_MAX))
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(writer.drain(), 0.2)
    writer.transport.abort()
    assert 0 < ours.inward.size <= LANE_BYTES_MAX + 2 * READ_BYTES_MAX
    assert read == []


def test_resends_that_are_never_read_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(connection, "UNREAD_BYTES_MAX", 100_000)
    peer = FixPeer(Venue()).log_on()
    peer.connection.pause_writing()
    for _ in range(200):
        peer.ask("2", "7=1|16=0")
    assert peer.aborted


@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
def test_a_flood_that_fills_the_queue_at_every_read_keeps_nobody_out(loop):
    async def floods_before_the_answer():
        bench, floods = Bench(), []
        segments = [bench.reference.segments["IDD"]]
        listeners = await open_listeners(bench.gateway, bench.reference, segments, ephemeral=True)
        port = listeners.order_entry[0]["port"]
        clients = [await asyncio.open_connection("127.0.0.1", port) for _ in range(3)]
        for (reader, writer), access in zip(clients, (DEAF, 100111, FLOODER), strict=True):
            writer.write(logon(access))
            await reader.readexactly(22)

        def fill_the_queue(seen):
            if type(seen) is Carried and seen.link.access != 100111 and len(floods) < 50:
                floods.append(seen)
                clients[0 if seen.link.access == DEAF else 2][1].write(frame("Heartbeat"))
                listeners.pause()
                asyncio.get_running_loop().call_soon(listeners.resume)

        listeners.tap.observers.append(fill_the_queue)
        for (_, writer), name in zip(clients, ("Heartbeat", "TestRequest", "Heartbeat"), strict=True):
            writer.write(frame(name))
        await clients[1][0].readexactly(10)
        for _, writer in clients:
            writer.close()
        await listeners.close()
        return len(floods)

    with asyncio.Runner(loop_factory=pytest.importorskip(loop).new_event_loop) as runner:
        assert runner.run(floods_before_the_answer()) < 20
