"""The client, against a running exchange."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from optiq_sim.testkit import (
    AccountType,
    Ack,
    AckType,
    ControlError,
    Disconnected,
    Fill,
    Kill,
    KillReason,
    KitError,
    LoggedOut,
    LogonRefused,
    NewOrder,
    NoAnswer,
    Reject,
    Rejected,
    Side,
    Stp,
    TechnicalReject,
    connect,
)
from tests.support.markets import QUICK_NIGHTS


@pytest.fixture
async def future(optiq):
    return await optiq.instrument("FCE")


@pytest.fixture
async def member(optiq, protocol):
    return await optiq.member(protocol=protocol)


async def test_both_protocols_give_the_same_reports(optiq_start):
    async def trade(protocol):
        exchange = await optiq_start()
        future, member = await exchange.instrument("FCE"), await exchange.member(protocol=protocol)
        bid = await member.buy(future, 10, "7500.5")
        await member.sell(future, 4, account_type=AccountType.CLIENT)
        await member.amend(bid, price=Decimal(7499))
        await member.request(NewOrder(instrument=future, side=Side.BUY, quantity=1, price=9000))
        trade = await member.wait_for(Fill, side=Side.SELL)
        await exchange.control.post(
            "/v1/trades/bust", symbol_index=future.symbol_index, execution_id=trade.execution_id
        )
        await member.cancel(bid, by_client_order_id=True)
        await member.mass_cancel(future.contract)
        return await member.sync()

    over_sbe, over_fix = await trade("sbe"), await trade("fix")

    names = "Ack Ack Fill Ack Reject Bust Bust Kill MassCancelAck MassCancelAck".split()  # noqa: SIM905
    assert [type(report).__name__ for report in over_sbe] == names
    assert over_fix == over_sbe


async def test_every_option_of_an_order_reaches_the_market(optiq, member, future):
    order = await member.buy(
        future,
        3,
        7490,
        expiry_date=date(2026, 6, 17),
        persist=True,
        stp=Stp.RESTING,
        stp_id=7,
        account_type=AccountType.CLIENT,
        dea=True,
        execution_algo=True,
        investment_algo=True,
        broker_code=9,
        free_text="a b",
        account="ACC",
        long_client_id="LONG",
        open_close=3,
        clearing_instruction=0,
    )
    await member.amend(order, quantity=4)

    (row,) = await optiq.control.get("/v1/orders")
    assert (row["quantity"], row["price"], row["time_in_force"]) == (4, "7490.00", "gtd")
    assert (row["valid_until"], row["persistent"]) == ("2026-06-17", True)


async def test_sync_waits_for_all_that_was_sent_and_gives_each_report_once(member, future):
    member.send(*(NewOrder(instrument=future, side=Side.BUY, quantity=n, price=7490) for n in range(1, 301)))

    assert [ack.quantity for ack in await member.sync()] == list(range(1, 301))
    assert await member.sync() == []


async def test_a_refusal_is_raised_with_its_code_and_name(member, future):
    order = await member.buy(future, 1, 7490)

    with pytest.raises(Rejected, match="unknown_order") as refusal:
        await member.cancel(replace(order, order_id=order.order_id + 1))

    assert refusal.value.code == 2101


async def test_a_price_is_never_rounded(member, future):
    with pytest.raises(ValueError, match="more than 2 decimals"):
        await member.buy(future, 1, "7500.001")

    assert (await member.buy(future, 1, 7490)).ack.type == AckType.NEW_ORDER


async def test_overrides_put_bad_values_on_the_wire(member, future):
    order = NewOrder(
        instrument=future, side=Side.BUY, quantity=1, price=7490, overrides={"orderQty": None, 38: None}
    )

    answer = await member.request(order)

    assert type(answer) is {"sbe": Reject, "fix": TechnicalReject}[member.protocol]


async def test_a_raw_message_gets_its_header(member, future):
    name, fields = ("D", {11: 5}) if member.protocol == "fix" else ("NewOrder", {"clientOrderID": 5})
    member.send_raw(name, fields)

    (answer,) = await member.sync()
    assert answer.refuses


async def test_what_happened_while_away_is_replayed_once(optiq, member, future):
    kept, lost = await member.buy(future, 5, 7500, persist=True), await member.buy(future, 5, 7490)
    await member.sync()
    await member.logout()
    await (await optiq.member("00001002")).sell(future, 2, 7500)

    await member.logon()

    kill, fill = await member.sync()
    assert (kill.order_id, kill.reason) == (lost.order_id, KillReason.DISCONNECTED)
    assert (fill.order_id, fill.leaves) == (kept.order_id, 3)
    await member.reconnect()
    assert await member.sync() == []


async def test_a_refused_logon_can_be_tried_again(optiq, protocol, future):
    member = await optiq.member(protocol=protocol, logon=False)

    with pytest.raises(LogonRefused) as refusal:
        await member.logon({"lastMsgSeqNum": 9, 789: 9})
    await member.logon()

    assert refusal.value.code == {"sbe": 3, "fix": 10}[protocol]
    await member.buy(future, 1, 7490)
    assert [type(report) for report in await member.sync()] == [Ack]


@pytest.mark.optiq(market=QUICK_NIGHTS)
async def test_numbers_restart_with_the_day_and_with_a_reset(optiq, member, future):
    await member.buy(future, 1, 7490)
    await optiq.next_day()
    assert [type(report) for report in await member.sync()] == [Ack, Kill, LoggedOut]
    with pytest.raises(Disconnected):
        await member.buy(future, 1, 7490)

    for _ in range(2):
        await member.logon()
        assert (await member.buy(future, 1, 7490)).ack.sequence_number <= 3
        await optiq.reset()


async def test_a_timeout_tells_what_came_instead(member, future):
    await member.buy(future, 1, 7490)

    with pytest.raises(NoAnswer, match=r"waited 0.01 s for a Fill.*\n  Ack\(.*price=7490.00"):
        await member.wait_for(Fill, timeout=0.01)


async def test_the_drop_copy_reads_prices_of_instruments_never_looked_up(optiq, future):
    async with connect(optiq.control.url) as elsewhere:
        copy = await elsewhere.drop_copy()
        member = await optiq.member()
        await member.buy(future, 2, "7500.5")
        await member.sell(future, 2, "7500.5")

        fills = [report for report in await copy.sync() if isinstance(report, Fill)]

    assert [fill.price for fill in fills] == [Decimal("7500.5")] * 2


async def test_instruments_are_found_by_expiry_kind_and_strike(optiq):
    call = await optiq.instrument("PXA")
    put = await optiq.instrument("PXA", expiry=1, kind="put", strike=7400)

    assert (call.kind, call.strike, call.expiry) == ("call", 7500, date(2026, 6, 19))
    assert (put.kind, put.strike, put.expiry) == ("put", 7400, date(2026, 7, 17))
    with pytest.raises(KitError, match="expiry 40; its expiries: 2026-06-19"):
        await optiq.instrument("FCE", expiry=40)


async def test_the_clock_goes_to_a_time_of_day(optiq):
    await optiq.advance_to("11:30")
    await optiq.advance(1.5)

    assert (await optiq.control.clock())["time"].startswith("2026-06-15T11:30:01.5")


async def test_mistakes_name_their_cause(optiq, future):
    with pytest.raises(ControlError, match="gave 422: phase") as refusal:
        await optiq.control.set_phase(future, "lunch")
    with pytest.raises(KitError, match=r"no order entry for EQD sbe \(there are: IDD sbe 110"):
        await optiq.member(segment="EQD")

    assert refusal.value.status == 422
