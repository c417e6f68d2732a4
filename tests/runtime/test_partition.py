import pytest

from optiq_sim.engine.events import Ack as AckEvent
from optiq_sim.engine.requests import NewOrder as NewOrderRequest
from optiq_sim.runtime import partition
from optiq_sim.testkit import Ack, NewOrder, Reject, Side


def bid(instrument, quantity=1):
    return NewOrder(side=Side.BUY, instrument=instrument, quantity=quantity, price=instrument.reference_price)


async def test_a_fault_in_the_engine_is_a_reject_for_that_request_alone(start, monkeypatch, caplog):
    exchange, optiq = await start()
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    engine = type(exchange.partitions[110].engine)
    handle = engine.handle

    def faulty(self, request, now):
        if isinstance(request, NewOrderRequest) and request.quantity == 13:
            raise ZeroDivisionError
        return handle(self, request, now)

    monkeypatch.setattr(engine, "handle", faulty)
    member.send(bid(fce, 1), bid(fce, 13), bid(fce, 2))

    reports = await member.sync()
    assert [type(report) for report in reports] == [Ack, Reject, Ack]
    assert reports[1].code == 5900
    assert "ZeroDivisionError" in caplog.text
    assert "optiq_faults_total 1\n" in await optiq.control.get("/metrics")


async def test_a_full_queue_pauses_reading_and_loses_nothing(start, monkeypatch):
    monkeypatch.setattr(partition, "QUEUE_LIMIT", 10)
    exchange, optiq = await start()
    fce, member = await optiq.instrument("FCE"), await optiq.member()

    for _ in range(2):
        member.send(*(bid(fce) for _ in range(100)))
        assert [type(report) for report in await member.sync()] == [Ack] * 100

    assert exchange.pauses >= 2


async def test_observers_and_the_commit_come_before_the_feed_and_the_feed_before_members(start, monkeypatch):
    exchange, optiq = await start()
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    steps = []
    exchange.outlets.observers.append(
        lambda partition, events: steps.extend(partition for event in events if type(event) is AckEvent)
    )
    exchange.outlets.commit_steps.append(lambda: steps.append("commit"))
    for name in ("feed", "gateway"):
        sender = getattr(exchange, name)
        monkeypatch.setattr(
            sender, "flush", lambda name=name, flush=sender.flush: (steps.append(name), flush())
        )

    await member.perform(bid(fce))

    assert steps[steps.index(110) :][:4] == [110, "commit", "feed", "gateway"]


async def test_a_broken_observer_harms_no_member(start, caplog):
    exchange, optiq = await start()
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    exchange.outlets.observers.append(lambda partition, events: 1 / 0)

    assert isinstance(await member.request(bid(fce)), Ack)
    assert "ZeroDivisionError" in caplog.text


async def test_a_read_sees_what_was_queued_before_it(start, monkeypatch):
    async def never_runs(self):
        pass

    monkeypatch.setattr(partition.Partition, "run", never_runs)
    _, optiq = await start()
    fce, member = await optiq.instrument("FCE"), await optiq.member()

    member.send(bid(fce, 7))

    assert [level["quantity"] for level in (await optiq.control.book(fce))["bids"]] == [7]


@pytest.mark.parametrize("clock", ["manual", "realtime"])
async def test_two_exchanges_in_one_loop_share_nothing(start, clock):
    (_, first), (_, second) = await start(clock=clock), await start(clock=clock)
    fce = await first.instrument("FCE")

    await (await first.member()).perform(bid(fce))
    await first.advance(3600)

    assert await second.control.book(fce) == {"bids": [], "offers": []}
    assert (await second.control.clock())["time"].startswith("2026-06-15T10:00")
