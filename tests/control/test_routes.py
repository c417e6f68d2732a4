from decimal import Decimal

import pytest

from optiq_sim.testkit import Bust, Kill, KillReason, LoggedOut, LogonRefused, Rejected
from tests.support.markets import QUICK_NIGHTS


def contract_path(instrument):
    return f"/v1/contracts/{instrument.contract_symbol_index}"


def path(instrument):
    return f"/v1/instruments/{instrument.symbol_index}"


async def test_instruments_are_listed_by_expiry_and_then_strike(optiq):
    rows = await optiq.control.get("/v1/instruments", product="PXA")
    places = [(row["expiry"], Decimal(row["strike"])) for row in rows]

    assert places == sorted(places)
    assert {(row["kind"], row["segment"], row["partition"]) for row in rows} == {
        ("call", "IDD", 110),
        ("put", "IDD", 110),
    }
    assert await optiq.control.get(f"/v1/instruments/{rows[5]['symbol_index']}") == rows[5]
    assert await optiq.control.get("/v1/instruments", product="PXA", kind="put") == rows[1::2]


async def test_books_orders_and_trades_show_what_members_did(optiq, fce):
    buyer, seller, get = await optiq.member("00001001"), await optiq.member("00001002"), optiq.control.get
    first = await buyer.buy(fce, 5, "7499.5")
    await buyer.buy(fce, 2, "7499.5")
    await buyer.buy(fce, 3, "7500")
    await seller.sell(fce, 9, "7501")
    await seller.sell(fce, 4, "7499.5")

    assert await optiq.control.book(fce) == {
        "bids": [{"price": "7499.50", "quantity": 6, "orders": 2}],
        "offers": [{"price": "7501.00", "quantity": 9, "orders": 1}],
    }
    [order] = await get("/v1/orders", symbol_index=fce.contract_symbol_index, firm="00001001", limit=1)
    assert (order["order_id"], order["side"], order["quantity"], order["leaves"]) == (
        first.order_id,
        "buy",
        5,
        4,
    )
    assert [row["price"] for row in await get("/v1/orders", access=seller.access)] == ["7501.00"]
    trades = await get("/v1/trades", symbol_index=fce.symbol_index)
    assert [(row["price"], row["quantity"]) for row in trades] == [("7500.00", 3), ("7499.50", 1)]
    assert {party["side"]: party["firm"] for party in trades[0]["parties"]} == {
        "buy": "00001001",
        "sell": "00001002",
    }
    assert await get("/v1/trades", limit=1) == trades[1:]
    metrics = await get("/metrics")
    assert 'optiq_events_total{segment="IDD",partition="110",event="Trade"} 2\n' in metrics
    assert "optiq_sessions_connected 2\n" in metrics


async def test_a_reset_gives_the_same_clock_ids_and_numbers_again(optiq, fce):
    member = await optiq.member()
    started = await optiq.control.clock()
    first = await member.buy(fce, 1, "7500", persist=True)
    sessions = await optiq.control.get("/v1/sessions")
    await optiq.advance(10)
    await optiq.control.set_phase(fce, "halted")
    await optiq.control.patch("/v1/accesses/100211", enabled=False)

    await optiq.reset()

    assert await optiq.control.clock() == started
    assert await optiq.control.book(fce) == {"bids": [], "offers": []}
    await member.logon()
    assert (await member.buy(fce, 1, "7500")).order_id == first.order_id
    assert await optiq.control.get("/v1/sessions") == sessions


async def test_the_clock_advances_by_seconds_or_to_a_time(optiq):
    post = optiq.control.post

    assert (await post("/v1/clock/advance", seconds=0.6))["time"] == "2026-06-15T10:00:00.600000+02:00"
    assert (await post("/v1/clock/advance", to="2026-06-15T09:00Z"))["time"] == "2026-06-15T11:00:00+02:00"


async def test_going_from_call_to_continuous_uncrosses(optiq, fce):
    member = await optiq.member()
    assert (await optiq.control.post(f"{contract_path(fce)}/phase", phase="call"))["phase"] == "call"
    await member.buy(fce, 1, "7500")
    await member.sell(fce, 1, "7500")
    assert await optiq.control.get("/v1/trades") == []

    await optiq.control.set_phase(fce, "continuous")

    assert len(await optiq.control.get("/v1/trades")) == 1


async def test_a_suspended_contract_reopens_after_a_delay(optiq, fce):
    answer = await optiq.control.post(
        f"{contract_path(fce)}/phase", phase="suspended", order_entry="cancel_only"
    )
    assert (answer["phase"], answer["order_entry"]) == ("suspended", "cancel_only")

    await optiq.control.post(f"{contract_path(fce)}/reopen", delay_seconds=60)
    assert (await optiq.control.get(contract_path(fce)))["phase"] != "continuous"
    await optiq.advance(60)
    assert (await optiq.control.get(contract_path(fce)))["phase"] == "continuous"


@pytest.mark.parametrize(("action", "phase"), [("suspend", "suspended"), ("reserve", "reserved")])
async def test_an_instrument_is_interrupted_and_reopened(optiq, fce, action, phase):
    assert (await optiq.control.post(f"{path(fce)}/{action}"))["phase"] == phase
    assert (await optiq.control.post(f"{path(fce)}/reopen"))["phase"] == "continuous"


async def test_lifting_safeguards_admits_a_price_beyond_the_collar(optiq, fce):
    member = await optiq.member()
    with pytest.raises(Rejected):
        await member.buy(fce, 1, fce.high_collar + 100)

    assert (await optiq.control.patch(contract_path(fce), safeguards=False))["safeguards"] is False

    await member.buy(fce, 1, fce.high_collar + 100)


@pytest.mark.optiq(segments=["IDD", "CMO"])
async def test_stressed_conditions_cover_one_whole_segment(optiq):
    await optiq.control.patch("/v1/segments/IDD", stressed=True)

    contracts = await optiq.control.get("/v1/contracts")
    assert {(row["segment"], row["stressed"]) for row in contracts} == {("IDD", True), ("CMO", False)}


async def test_reference_and_settlement_prices_are_set(optiq, fce):
    moved = await optiq.control.patch(path(fce), reference_price="8000")
    assert Decimal(moved["low_collar"]) < Decimal(moved["reference_price"]) == 8000

    fib = await optiq.instrument("FIB")
    static = await optiq.control.patch(path(fib), static_reference_price="35000", static_spread_percent="1")
    assert (Decimal(static["low_static_collar"]), Decimal(static["high_static_collar"])) == (34650, 35350)

    settled = await optiq.control.post(f"{path(fce)}/settlement-price", price="7990.5")
    assert settled["settlement_price"] == "7990.50"


async def test_a_contract_settles_on_demand(optiq, fce):
    member = await optiq.member()
    await member.buy(fce, 1, "7510")
    await member.sell(fce, 1, "7510")

    await optiq.control.post(f"{contract_path(fce)}/settle")

    assert (await optiq.control.get(path(fce)))["settlement_price"] == "7510.00"


async def test_moving_an_underlying_moves_fair_values(optiq):
    call = await optiq.instrument("PXA")

    moved = await optiq.control.patch("/v1/underlyings/PARIS40", price="7800", volatility="0.3")

    assert (moved["price"], moved["volatility"]) == ("7800.00", "0.3")
    assert moved in await optiq.control.get("/v1/underlyings")
    assert Decimal((await optiq.control.get(path(call)))["fair_value"]) > Decimal(call.details["fair_value"])


async def test_a_new_strike_lists_its_call_and_put(optiq):
    option = await optiq.instrument("PXA")

    listed = await optiq.control.post(f"{contract_path(option)}/strikes", expiry=option.expiry, strike="9000")

    assert [(row["kind"], row["strike"]) for row in listed] == [("call", "9000.00"), ("put", "9000.00")]


@pytest.mark.optiq(segments=["EQD"], market=QUICK_NIGHTS)
async def test_a_corporate_action_adjusts_strikes_next_morning(optiq):
    option = await optiq.instrument("ASL", expiry=1)

    await optiq.control.post(f"{contract_path(option)}/corporate-action", price_ratio="0.5")
    await optiq.next_day()

    assert (await optiq.control.instrument(option.symbol_index)).strike == option.strike / 2


@pytest.mark.optiq(schedule="timetable")
@pytest.mark.parametrize(
    "change",
    [
        {"pattern": "day"},
        {"move": {"22:00": "14:00"}},
        {"rows": [{"at": "17:00", "phase": "closed"}, {"at": "22:00", "phase": "inaccessible"}]},
    ],
)
@pytest.mark.optiq(market=QUICK_NIGHTS)
async def test_a_contract_closes_early_by_a_changed_timetable(optiq, fce, change):
    await optiq.control.post(f"{contract_path(fce)}/timetable", **change)
    await optiq.advance_to("18:00")

    phases = {row["product"]: row["phase"] for row in await optiq.control.get("/v1/contracts")}
    assert (phases["FCE"], phases["FIB"]) == ("closed", "continuous")


@pytest.mark.optiq(schedule="timetable")
async def test_the_rows_of_a_listed_pattern_can_be_sent_back(optiq, fce):
    for pattern in await optiq.control.get("/v1/patterns"):
        await optiq.control.post("/v1/reset")
        answer = await optiq.control.post(f"{contract_path(fce)}/timetable", rows=pattern["rows"])
        assert answer["rows"] == pattern["rows"]


async def test_market_operations_cancel_orders_and_bust_trades(optiq, fce):
    member = await optiq.member()
    await member.buy(fce, 2, "7500")
    await member.sell(fce, 1, "7500")
    await member.sync()
    [trade] = await optiq.control.get("/v1/trades")

    bust = {"symbol_index": fce.symbol_index, "execution_id": trade["execution_id"]}
    assert await optiq.control.post("/v1/trades/bust", **bust) == trade | {"busted": True}
    assert await optiq.control.post("/v1/orders/cancel", firm="00001002") == {"cancelled": 0}
    assert await optiq.control.post("/v1/orders/cancel", firm="00001001") == {"cancelled": 1}

    *busts, kill = await member.sync()
    assert [type(report) for report in busts] == [Bust, Bust]
    assert (type(kill), kill.reason) == (Kill, KillReason.MARKET_OPERATIONS)


@pytest.mark.optiq(segments=["IDD", "CMO"])
async def test_a_kill_switch_stops_a_firm_on_every_segment(optiq, fce):
    wheat = await optiq.instrument("EBM")
    members = {fce: await optiq.member(), wheat: await optiq.member(segment="CMO")}

    await optiq.control.post("/v1/firms/00001001/kill-switch", action="kill")
    for instrument, member in members.items():
        with pytest.raises(Rejected):
            await member.buy(instrument, 1, instrument.reference_price)

    await optiq.control.post("/v1/firms/00001001/kill-switch", action="clear")
    await members[fce].buy(fce, 1, fce.reference_price)


async def test_sessions_include_the_drop_copies_of_the_markets_served(optiq):
    await optiq.drop_copy()

    rows = [row for row in await optiq.control.get("/v1/sessions") if row["protocol"] == "drop_copy"]

    assert [(row["access"], row["partition"], row["connected"]) for row in rows] == [(300211, 990, True)]


async def test_a_logout_has_cancelled_on_disconnect_by_the_time_it_returns(optiq, fce):
    member = await optiq.member()
    await member.buy(fce, 1, "7500")
    assert [row["access"] for row in await optiq.control.get("/v1/sessions", connected=True)] == [100111]

    assert await optiq.control.post("/v1/accesses/100111/logout") == {"logged_out": 1}

    assert await optiq.control.get("/v1/orders") == []
    await member.wait_closed()
    assert isinstance(member.history[-1], LoggedOut)


async def test_a_disabled_access_cannot_log_on_until_it_is_enabled(optiq):
    [session] = await optiq.control.patch("/v1/accesses/100111", enabled=False)
    assert session["enabled"] is False
    with pytest.raises(LogonRefused):
        await optiq.member()

    await optiq.control.patch("/v1/accesses/100111", enabled=True)
    await optiq.member()
