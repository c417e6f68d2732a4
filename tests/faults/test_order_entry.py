import asyncio
import time

import pytest

from optiq_sim.runtime.tap import Carried
from optiq_sim.testkit import Ack, ControlError, Fill, LogonRefused, NewOrder, Side

ACCESS = 100111


def inject(optiq, kind, **terms):
    return optiq.control.post("/v1/faults", kind=kind, **terms)


def bid(future, price=7500):
    return NewOrder(instrument=future, side=Side.BUY, quantity=1, price=price)


@pytest.fixture
async def future(optiq):
    return await optiq.instrument("FCE")


@pytest.mark.parametrize(("protocol", "direction"), [("sbe", "to_client"), ("fix", "from_client")])
async def test_latency_delays_but_keeps_the_order(optiq, future, protocol, direction):
    member = await optiq.member(protocol=protocol)
    await inject(optiq, "latency", milliseconds=15, jitter_milliseconds=15, direction=direction)
    started = time.monotonic()
    for step in range(8):
        member.send(bid(future, 7500 - step))
        await asyncio.sleep(0.001)
    acks = [await member.wait_for(Ack) for _ in range(8)]
    assert time.monotonic() - started >= 0.022
    assert [ack.price for ack in acks] == [7500 - step for step in range(8)]


async def test_clearing_a_latency_delivers_at_once_and_others_never_waited(optiq, future):
    slow, other = await optiq.member(), await optiq.member("00001002")
    fault = await inject(optiq, "latency", access=ACCESS, milliseconds=60_000)
    slow.send(bid(future))
    await other.sell(future, 1, 7500)
    await other.wait_for(Fill)
    assert slow.take() == []
    assert (await optiq.control.delete(f"/v1/faults/{fault['id']}"))["strikes"] >= 1
    assert [type(report) for report in await slow.sync()] == [Ack, Fill]


async def test_split_writes_repeat_with_the_seed(start):
    async def pieces(seed):
        exchange, optiq = await start(seed=seed)
        member, future, sizes = await optiq.member(), await optiq.instrument("FCE"), []
        exchange.tap.observers.append(
            lambda seen: type(seen) is Carried and not seen.from_client and sizes.append(len(seen.data))
        )
        await inject(optiq, "split_writes", max_bytes=20)
        await member.buy(future, 1, 7500)
        return sizes

    first = await pieces(1)
    assert len(first) > 5
    assert max(first) <= 20
    assert first == await pieces(1) != await pieces(2)


@pytest.mark.parametrize(("protocol", "direction", "bids"), [("sbe", "both", 0), ("fix", "to_client", 1)])
async def test_silence_holds_everything_until_cleared(optiq, future, protocol, direction, bids):
    member = await optiq.member(protocol=protocol)
    assert (await inject(optiq, "silence", direction=direction))["strikes"] == 1
    member.send(bid(future))
    await (await optiq.member("00001002")).sync()  # a later connection is spared
    assert len((await optiq.control.book(future))["bids"]) == bids
    assert member.connected
    assert member.take() == []
    await optiq.control.delete("/v1/faults")
    assert [type(report) for report in await member.sync()] == [Ack]


async def test_a_disconnection_reaches_a_drop_copy_too(optiq):
    copy, member = await optiq.drop_copy(), await optiq.member()
    assert (await inject(optiq, "disconnect", access=300211))["strikes"] == 1
    await copy.wait_closed()
    await member.sync()
    assert member.connected
    assert await optiq.control.get("/v1/faults") == []


async def test_logons_are_refused_as_often_as_asked(optiq, protocol):
    codes = {"unavailable": (2, 102), "disabled": (5, 5), "already_logged_on": (4, 103)}
    for reason in codes:
        await inject(optiq, "refuse_logons", access=ACCESS, reason=reason, count=2)
    await optiq.member("00001002", protocol=protocol)
    member = await optiq.member(protocol=protocol, logon=False)
    for reason in codes:
        for _ in range(2):
            with pytest.raises(LogonRefused) as refusal:
                await member.logon()
            assert refusal.value.code == codes[reason][protocol == "fix"]
    await member.logon()


async def test_a_sequence_gap_is_healed_by_a_resend(optiq, future):
    member = await optiq.member(protocol="fix")
    await inject(optiq, "sequence_gap", count=2)
    member.send(*(bid(future, 7500 - step) for step in range(3)))
    acks = [await member.wait_for(Ack) for _ in range(3)]
    assert [(ack.price, ack.raw.get(43)) for ack in acks] == [(7500, b"Y"), (7499, b"Y"), (7498, b"Y")]
    await member.buy(future, 1, 7500)


async def test_a_forced_reject_keeps_its_place(optiq, future, protocol):
    member = await optiq.member(protocol=protocol)
    await inject(optiq, "reject_orders", access=ACCESS, code=1027, count=2)
    await inject(optiq, "reject_orders", access=ACCESS, code=5001)
    member.send(*(bid(future) for _ in range(4)))
    *rejects, ack = await member.sync()
    assert [(each.code, bool(each.order_id)) for each in rejects] == [
        (1027, True),
        (1027, True),
        (5001, False),
    ]
    assert type(ack) is Ack


async def test_reset_clears_faults_and_what_they_held(optiq, future):
    member = await optiq.member()
    await inject(optiq, "refuse_logons")
    await inject(optiq, "silence")
    member.send(bid(future))
    await optiq.control.post("/v1/reset")
    await member.wait_closed()
    assert await optiq.control.get("/v1/faults") == []
    await (await optiq.member()).sync()
    assert (await optiq.control.book(future))["bids"] == []
    assert (await inject(optiq, "line_down"))["id"] == 1


async def test_a_fault_that_could_never_strike_is_refused(optiq):
    for body, status, cause in [
        ({"kind": "gremlins"}, 422, "'latency'"),
        ({"kind": "latency"}, 422, "milliseconds"),
        ({"kind": "latency", "milliseconds": "nan"}, 422, "milliseconds"),
        ({"kind": "loss", "probability": 5}, 422, "probability"),
        ({"kind": "loss", "access": ACCESS}, 422, "access: unknown key"),
        ({"kind": "loss", "channel": 7}, 404, "no channel 7"),
        ({"kind": "line_down", "segment": "EQD"}, 404, "segment 'EQD'"),
        ({"kind": "silence", "access": 5}, 404, "access 5"),
        ({"kind": "silence", "access": 100112}, 404, "no session"),
        ({"kind": "silence", "access": ACCESS, "partition": 990}, 404, "not one of 110"),
    ]:
        with pytest.raises(ControlError, match=cause) as refusal:
            await optiq.control.post("/v1/faults", **body)
        assert refusal.value.status == status
    with pytest.raises(ControlError, match="id 1"):
        await optiq.control.delete("/v1/faults/1")
