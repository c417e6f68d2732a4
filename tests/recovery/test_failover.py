import pytest

from optiq_sim.testkit import (
    Ack,
    ClearBook,
    ControlError,
    Fill,
    Kill,
    KillReason,
    Quote,
    RequestCross,
    Side,
    SynchronizationTime,
    TimeInForce,
    Wholesale,
)

FAILOVER = "/v1/partitions/110/failover"


async def come_back(*members):
    for member in members:
        await member.wait_closed()
        await member.logon()


def lists(member):
    names = ("InstrumentSynchronizationList", "U50")
    return [report for report in member.history if getattr(report, "name", None) in names]


def listed(report):
    if report.name == "U50":
        return [int(value) for tag, value in report.raw if tag == 48]
    return [entry.symbolIndex for entry in report.raw.InstrumentSynchronizationSection]


async def test_sessions_drop_then_hear_the_list_the_time_and_their_kills(optiq, protocol):
    fce = await optiq.instrument("FCE")
    a = await optiq.member(protocol=protocol)
    plain = await a.buy(fce, 5, 7500)
    kept = await a.buy(fce, 3, 7499, persist=True)
    assert await a.sync() is not None
    assert not lists(a)

    answer = await optiq.control.post(FAILOVER)
    await come_back(a)

    synchronized, kill = await a.sync()
    assert synchronized == SynchronizationTime(
        resynchronization_id=110, last_book_in=answer["last_book_in_time"]
    )
    assert (kill.order_id, kill.reason) == (plain.order_id, KillReason.DISCONNECTED)
    assert fce.symbol_index in [index for each in lists(a) for index in listed(each)]
    assert lists(a)[-1].sequence_number + 1 == synchronized.sequence_number
    await a.cancel(kept)


async def test_the_feed_restarts_and_sends_books_and_trades_again(optiq):
    feed, fce = await optiq.feed("IDD"), await optiq.instrument("FCE")
    a, b = await optiq.member(), await optiq.member("00001002")
    await a.buy(fce, 9, 7500, persist=True)
    await a.buy(fce, 4, 7499)
    for quantity in (1, 2):
        await b.sell(fce, quantity, 7500)
    busted, _ = [report for report in await b.sync() if isinstance(report, Fill)]
    await optiq.control.post(
        "/v1/trades/bust", symbol_index=fce.symbol_index, execution_id=busted.execution_id
    )
    feed.drain()

    await optiq.control.post(FAILOVER)

    sent = feed.drain()
    assert feed.restarts
    assert min(each.message.mDSeqNum for each in sent) == 1
    updates = [
        (each.message.rebroadcastIndicator, update.updateType, update.quantity)
        for each in sent
        if each.pack == "FBMU" and each.message.message_name == "MarketUpdate"
        for update in each.message.Updates
        if update.symbolIndex == fce.symbol_index
    ]
    assert updates == [(0, 254, 0), (1, 1, 6), (1, 2, 0), (1, 5, 6)]
    reference = [each.message for each in sent if each.pack == "REFT"]
    start, trade, end, statistics = reference[-4:]
    assert (start.technicalNotificationType, end.technicalNotificationType) == (10, 11)
    assert start.retransmissionStartTime <= trade.eventTime <= start.retransmissionEndTime
    assert (trade.rebroadcastIndicator, trade.mifidQuantity) == (1, "2")
    assert statistics.message_name == "Statistics"


async def test_quotes_crosses_and_pending_wholesales_end(optiq):
    fce, call = await optiq.instrument("FCE"), await optiq.instrument("PXA")
    maker, a = await optiq.member("00002001"), await optiq.member()
    await maker.sign_in(fce.contract)
    await maker.quote(Quote(fce, 5, 7490, 5, 7510))
    await a.perform(Wholesale(side=Side.BUY, quantity=500, instrument=fce, price=7500))
    await a.perform(RequestCross(instrument=call, quantity=500, price=round(call.reference_price)))
    await optiq.sync()
    maker.take(), a.take()

    await optiq.control.post(FAILOVER)
    await come_back(maker, a)

    assert [each.reason for each in (await maker.sync())[1:]] == [KillReason.DISCONNECTED] * 2
    assert [each.reason for each in (await a.sync())[1:]] == [KillReason.MARKET_OPERATIONS] * 3
    await maker.quote(Quote(fce, 5, 7490, 5, 7510))


@pytest.mark.optiq(segments=["EQD"])
async def test_a_session_on_another_partition_stays_and_loses_only_its_orders_there(optiq):
    contracts = await optiq.control.get("/v1/contracts")
    here, there = (next(each for each in contracts if each["partition"] == id) for id in (120, 121))
    a = await optiq.member(segment="EQD", partition=120)
    orders = []
    for contract in (here, there):
        instrument = await optiq.instrument(contract["product"])
        orders.append(
            await a.buy(instrument, 1, instrument.reference_price.quantize(1, "ROUND_DOWN") or "0.01")
        )
    a.take()

    await optiq.control.post("/v1/partitions/121/failover")

    synchronized, kill = await a.sync()
    assert a.connected
    assert synchronized.resynchronization_id == 121
    assert kill.symbol_index == orders[1].symbol_index
    await a.cancel(orders[0])


async def test_a_cleared_book_loses_even_persistent_orders_without_a_kill(optiq, protocol):
    feed, fce = await optiq.feed("IDD"), await optiq.instrument("FCE")
    a, copy = await optiq.member(protocol=protocol), await optiq.drop_copy()
    await a.buy(fce, 5, 7500, persist=True)
    await a.sync(), await copy.sync()

    await optiq.control.post(FAILOVER, clear_books=[fce.symbol_index])
    await come_back(a)

    assert (await a.sync())[1:] == await copy.sync() == [ClearBook(symbol_index=fce.symbol_index)]
    assert feed.book(fce.symbol_index).bids == []


@pytest.mark.optiq(market="[gateway]\nfailover_sequence_jump = 1000")
async def test_sequence_numbers_can_be_made_to_jump(optiq, protocol):
    a = await optiq.member(protocol=protocol)
    await a.buy(await optiq.instrument("FCE"), 5, 7500)
    (ack,) = await a.sync()
    last = a.wire.last_received

    await optiq.control.post(FAILOVER)
    await come_back(a)

    assert [type(each) for each in (ack, *await a.sync())] == [Ack, SynchronizationTime, Kill]
    assert lists(a)[0].sequence_number == last + 1001


@pytest.mark.optiq(market="[gateway]\nsynchronization_list_at_logon = true")
async def test_the_list_can_follow_the_first_logon_of_the_day(optiq, protocol):
    a = await optiq.member(protocol=protocol)
    await a.sync()
    first = lists(a)
    await a.reconnect()
    await a.sync()

    assert first
    assert lists(a) == first


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("/v1/partitions/7/failover", {}, 404),
        (FAILOVER, {"clear_books": [5]}, 404),
        (FAILOVER, {"x": 1}, 422),
    ],
)
async def test_a_bad_call_drops_nobody(optiq, path, body, status):
    a = await optiq.member()
    with pytest.raises(ControlError) as refused:
        await optiq.control.post(path, **body)
    assert refused.value.status == status
    assert await a.sync() == []
    assert a.connected


async def test_a_stalled_standby_voids_what_came_after(optiq, protocol):
    feed, fce = await optiq.feed("IDD"), await optiq.instrument("FCE")
    a, b = await optiq.member(protocol=protocol), await optiq.member("00001002")
    kept = await a.buy(fce, 9, 7500, persist=True)
    await b.sell(fce, 1, 7500)
    await optiq.control.post("/v1/partitions/110/stall-standby")
    await b.sell(fce, 2, 7500)
    await a.cancel(kept)
    void = await a.buy(fce, 4, 7499, persist=True)
    stands, lost = [report for report in await a.sync() if isinstance(report, Fill)]
    feed.drain()

    await optiq.control.post(FAILOVER)
    await come_back(a, b)

    (synchronized,) = await a.sync()
    assert stands.time_ns <= synchronized.last_book_in < lost.time_ns
    assert [each.mifidQuantity for each in feed.drain() if each.message_name == "FullTradeInformation"] == [
        "1"
    ]
    assert [level.quantity for level in feed.book(fce.symbol_index).bids] == [8]
    assert (await optiq.instrument("FCE")).details["volume"] == 1
    assert (await b.sell(fce, 8, 7500)).order_id > void.order_id
    (fill,) = await a.sync()
    assert (fill.order_id, fill.leaves, fill.execution_id) == (kept.order_id, 0, lost.execution_id + 1)


async def test_an_earlier_days_order_goes_too_unless_it_persists(optiq, protocol):
    """TP 3.2.10 makes no exception for it, though cancel on disconnect does."""
    fce, a = await optiq.instrument("FCE", expiry=1), await optiq.member(protocol=protocol)
    plain = await a.buy(fce, 5, fce.reference_price, time_in_force=TimeInForce.GTC)
    kept = await a.buy(fce, 3, fce.reference_price, time_in_force=TimeInForce.GTC, persist=True)
    await optiq.next_day()
    await come_back(a)
    await a.sync()

    await optiq.control.post(FAILOVER)
    await come_back(a)

    assert [report.order_id for report in await a.sync() if isinstance(report, Kill)] == [plain.order_id]
    assert [order["order_id"] for order in await optiq.control.get("/v1/orders")] == [kept.order_id]
