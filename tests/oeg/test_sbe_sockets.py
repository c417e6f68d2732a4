"""The running exchange, seen through its sockets by a client that shares no code with it."""

import pytest

from tests.support.independent_client import IndependentClient, encode

TIMES = (
    "oEGINFromMember",
    "oEGOUTTimeToME",
    "bookIn",
    "bookOUTTime",
    "oEGINFromME",
    "oEGOUTToMember",
)
BUY, SELL = 1, 2
PERSIST = 1 << 3


@pytest.fixture
async def connect(optiq):
    clients = []

    async def open_client(partition=110):
        wanted = {"protocol": "sbe", "partition": partition}.items()
        (endpoint,) = (each for each in optiq.endpoints["order_entry"] if wanted <= each.items())
        clients.append(await IndependentClient.connect(endpoint))
        return clients[-1]

    yield open_client
    for client in clients:
        client.close()


@pytest.fixture
def log_on(connect):
    async def open_session(access=100111, partition=110, **fields):
        client = await connect(partition)
        client.send(logon(access, partition, **fields))
        client.ack = await client.receive("LogonAck")
        return client

    return open_session


@pytest.fixture
async def future(optiq):
    return await optiq.instrument("FCE")


def logon(access=100111, partition=110, **fields):
    usual = {"lastMsgSeqNum": 0, "queueingIndicator": 0}
    return encode("Logon", logicalAccessID=access, oEPartitionID=partition, **usual | fields)


def order(instrument, number=1, firm="00001001", **fields):
    usual = {
        "clMsgSeqNum": number,
        "firmID": firm,
        "sendingTime": 77,
        "clientOrderID": number,
        "symbolIndex": instrument.symbol_index,
        "eMM": 1,
        "orderSide": BUY,
        "orderType": 2,
        "timeInForce": 0,
        "orderPx": int(instrument.reference_price.scaleb(instrument.price_decimals)),
        "orderQty": 5,
        "executionWithinFirmShortCode": 9,
        "tradingCapacity": 1,
        "accountType": 2,
        "MiFIDShortcodes": [{"investmentDecisionWFirmShortCode": 8}],
    }
    return encode("NewOrder", **usual | fields)


async def log_out(client):
    client.send(encode("Logout", logOutReasonCode=0))
    assert await client.rest() == b""


async def test_logon_refusals_end_the_connection(connect, log_on):
    await log_on(100211)
    for message, code in [
        (logon(42), 1),
        (logon(lastMsgSeqNum=5), 3),
        (logon(100211), 4),
        (logon(queueingIndicator=7), 6),
        (logon(None), 7),
    ]:
        client = await connect()
        client.send(message)
        await client.receive("LogonReject")
        assert (client.frames[0][18], await client.rest()) == (code, b"")


async def test_disconnection_kills_all_but_persistent_orders_and_logon_replays_what_was_missed(
    log_on, future
):
    buyer = await log_on()
    buyer.send(order(future, 1), order(future, 2, executionInstruction=PERSIST))
    fleeting, persistent = [await buyer.receive("Ack") for _ in range(2)]
    await log_out(buyer)

    seller = await log_on(100211)
    seller.send(order(future, firm="00001002", orderSide=SELL, orderQty=3))
    await seller.receive("Ack")
    sold = await seller.receive("Fill")

    again = await log_on(lastMsgSeqNum=1)
    _, kill, fill = [await again.receive(name) for name in ("Ack", "Kill", "Fill")]
    assert (again.ack["lastClMsgSeqNum"], again.frames[1]) == (2, buyer.frames[2])
    assert (kill["msgSeqNum"], kill["orderID"], kill["clientOrderID"]) == (3, fleeting["orderID"], None)
    assert "Disconnect" in kill["killReason"]
    assert (fill["msgSeqNum"], fill["orderID"], fill["leavesQty"]) == (4, persistent["orderID"], 2)
    assert fill["executionID"] == sold["executionID"]


@pytest.mark.optiq(segments=["EQD"])
async def test_order_crosses_partitions_and_is_killed_there_on_disconnection(optiq, log_on):
    client = await log_on(100112, 120)
    client.send(order(await optiq.instrument("UC6")))
    ack = await client.receive("Ack")
    assert ack["ackQualifiers"] == ["UseOfCrossPartition"]
    await log_out(client)
    again = await log_on(100112, 120, lastMsgSeqNum=1)
    assert (await again.receive("Kill"))["orderID"] == ack["orderID"]


@pytest.mark.optiq(clock="realtime")
async def test_timestamps_follow_the_way_of_the_order(log_on, future):
    client = await log_on()
    client.send(order(future))
    ack = await client.receive("Ack")
    times = [ack[name] for name in TIMES]
    assert (ack["sendingTime"], times) == (77, sorted(times))
    assert 0 < times[-1] - times[0] < 10**10


async def test_manual_clock_gives_the_same_bytes_after_a_reset(optiq, log_on, future):
    runs = []
    for _ in range(2):
        client = await log_on()
        client.send(order(future, 1), order(future, 2, eMM=77), order(future, 3, orderSide=SELL))
        for name in ("Ack", "Reject", "Ack", "Fill", "Fill"):
            await client.receive(name)
        runs.append(client.frames)
        await optiq.reset()
        assert await client.rest() == b""
    assert runs[0] == runs[1]


@pytest.mark.optiq(market="accesses.7 = {firm = '00001001', segment = 'IDD', messages_per_second = 1}")
async def test_throttled_session_is_rejected_or_queued_as_it_chose(log_on, future):
    client = await log_on(7)
    client.send(order(future, 1, executionInstruction=PERSIST), order(future, 2))
    await client.receive("Ack")
    assert (await client.receive("TechnicalReject"))["rejectedClientMessageSequenceNumber"] == 2
    await log_out(client)

    client = await log_on(7, lastMsgSeqNum=1, queueingIndicator=1)
    client.send(encode("Heartbeat"), *(order(future, number) for number in range(3, 10)))
    overflow = await client.receive("TechnicalReject")  # the heartbeat took any token that had come back
    assert (overflow["errorCode"], overflow["rejectedClientMessageSequenceNumber"]) == (2931, 8)


async def test_queued_messages_go_through_as_time_passes(log_on, future):
    client = await log_on(100511, queueingIndicator=1)
    client.send(b"".join(order(future, number, firm="00001005") for number in range(110)))
    acks = [await client.receive("Ack") for _ in range(110)]
    assert [ack["clientOrderID"] for ack in acks] == list(range(110))
    assert (acks[99]["ackQualifiers"], acks[-1]["ackQualifiers"]) == ([], ["QueueIndicator"])


async def test_bad_frames_disturb_no_other_session(connect, log_on, future):
    sound, broken, stranger = await log_on(100211), await log_on(), await connect()
    stranger.send(b"GET / HTTP/1.1\r\n\r\n")
    unknown = bytes.fromhex("0a000000e70300006f01")
    broken.send(order(future), order(future, orderSide=9), unknown, b"\x01\x00", bytes(500_000))
    for name in ("Ack", "Reject", "TechnicalReject", "TechnicalReject"):
        await broken.receive(name)
    assert (await broken.rest(), await stranger.rest()) == (b"", b"")

    sound.send(order(future, firm="00001002", orderSide=SELL), encode("TestRequest"))
    assert (await sound.receive("Ack"))["msgSeqNum"] == 1
    await sound.receive("Heartbeat")  # and no Fill: the broken session's order went with it
