"""What strategies look like in standing data, on the drop copy and in the control API."""

import asyncio
from decimal import Decimal

import pytest
from typer.main import get_command

from optiq_codecs.sbe import market_data_schema
from optiq_sim.cli import application
from optiq_sim.testkit import (
    Ack,
    ControlError,
    CreateStrategy,
    Fill,
    ImpliedExecutionRequest,
    Side,
    StrategyLeg,
)


async def volatility_trade(optiq, delta=50):
    call = await optiq.instrument("PXA", expiry=1, kind="call", strike=7500)
    future = await optiq.instrument("FCE", expiry=1)
    legs = StrategyLeg(Side.BUY, 1, call), StrategyLeg(Side.SELL, delta, future, "7510")
    return CreateStrategy(strategy_code="V", legs=legs), call, future


def named(messages, name):
    return [each for each in messages if each.message_name == name]


async def test_a_new_strategy_is_published_once_with_its_hedge_leg(optiq, protocol):
    feed, member = await optiq.feed("IDD"), await optiq.member("00001001", "IDD", protocol=protocol)
    request, call, future = await volatility_trade(optiq)

    ack = await member.perform(request)
    await member.perform((await volatility_trade(optiq))[0])
    await optiq.sync()

    [data] = named(feed.drain(), "StrategyStandingData")
    assert (data.symbolIndex, data.contractSymbolIndex) == (ack.symbol_index, call.contract_symbol_index)
    assert (data.strategyCode, data.maturityDate) == ("V", "20260717")
    assert [
        (leg.legSymbolIndex, leg.legPrice, leg.legRatio, leg.legBuySell)
        for leg in data.StrategyStandingDatarep1
    ] == [
        (call.symbol_index, None, 1, "B"),
        (future.symbol_index, 751_000, 50, "S"),
    ]
    row = (await optiq.control.instrument(ack.symbol_index)).details
    assert row["hedge"] == {
        "symbol_index": future.symbol_index,
        "side": "sell",
        "delta": 50,
        "price": "7510.00",
    }


async def test_a_contracts_standing_data_has_its_implied_model_and_codes(optiq):
    feed = await optiq.feed("IDD")
    await optiq.reset()
    bits = market_data_schema().types["StrategyAuthorized"].values

    messages = feed.drain()

    contracts = {each.productCode: each for each in named(messages, "ContractStandingData")}
    assert (contracts["FCE"].derivativesMarketModel, contracts["PXW"].derivativesMarketModel) == (2, 0)
    authorised = contracts["FCE"].ContractEMMProperties[0].strategyAuthorized
    assert {name for name, bit in bits.items() if authorised & bit} == {
        *("Butterfly", "CalendarSpread", "Strip", "Pack", "Condor", "Bundle")
    }
    morning = [
        each for each in named(messages, "StrategyStandingData") if each.contractSymbolIndex == 11_000_000
    ]
    assert [each.strategyCode for each in morning] == ["E", "E"]


async def test_a_refused_definition_names_only_its_request(optiq):
    member = await optiq.member("00001001", "IDD")
    request, _, _ = await volatility_trade(optiq, delta=5)

    reject = (await member.request(request)).raw

    assert (reject.clientOrderID, reject.rejectedMessageID) == (request.client_order_id, 60)
    assert (reject.symbolIndex, reject.eMM, reject.orderID) == (None, None, None)


@pytest.mark.parametrize(
    "overrides",
    [
        {"StrategyLegs": [], 555: 0},
        {"strategyCode": "?", 762: "?"},
        {"contractSymbolIndex": 5, 48: 5},
        {"contractSymbolIndex": None, 48: None},
        {"firmID": "00001002", 115: "00001002"},
    ],
)
async def test_a_malformed_definition_is_refused_and_the_session_goes_on(optiq, protocol, overrides):
    member = await optiq.member("00001001", "IDD", protocol=protocol)
    request, _, _ = await volatility_trade(optiq)
    request.overrides = overrides

    assert (await member.request(request)).refuses
    assert await member.perform((await volatility_trade(optiq))[0])


async def test_the_drop_copy_has_one_report_with_the_legs(optiq, protocol):
    copy, member = await optiq.drop_copy(), await optiq.member("00001001", "IDD", protocol=protocol)
    other = await optiq.member("00001002", "IDD")
    request, call, future = await volatility_trade(optiq)
    strategy = await optiq.control.instrument((await member.perform(request)).symbol_index)
    assert (await member.request(ImpliedExecutionRequest(order=await member.buy(strategy, 4, 160)))).refuses

    await other.sell(strategy, 4, 160)

    reports = await copy.sync()
    assert {type(report) for report in reports} == {Ack, Fill}
    [fill] = [report for report in reports if isinstance(report, Fill) and report.side == Side.BUY]
    assert [(leg.symbol_index, leg.side, leg.quantity, leg.price) for leg in fill.legs] == [
        (call.symbol_index, Side.BUY, 4, Decimal(160)),
        (future.symbol_index, Side.SELL, 2, Decimal(7510)),
    ]


async def test_an_operator_creates_strategies_under_the_same_checks(optiq):
    near, far = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=3)
    path = f"/v1/contracts/{near.contract_symbol_index}"
    legs = [
        {"symbol_index": near.symbol_index, "side": "buy"},
        {"symbol_index": far.symbol_index, "side": "sell"},
    ]

    row = await optiq.control.post(f"{path}/strategies", code="E", legs=legs)

    assert (row["kind"], row["strategy_code"], row["phase"]) == ("strategy", "E", "continuous")
    with pytest.raises(ControlError, match="leg 1 must be bought"):
        await optiq.control.post(f"{path}/strategies", code="E", legs=legs[::-1])
    types = {each["code"]: each for each in await optiq.control.get(f"{path}/strategy-types")}
    assert (types["B"]["basis"], types["B"]["forms"]) == ("euronext", ["+F(T1) -2F(T2) +F(T3)"])


async def test_ctl_lists_the_types_and_creates_a_strategy(optiq, capsys):
    command = get_command(application(["ctl"]))

    async def ctl(*words):
        arguments = ["ctl", *words, "--control", optiq.control.url]
        status = await asyncio.to_thread(command.main, arguments, standalone_mode=False)
        return status, "".join(capsys.readouterr())

    _, call, _ = await volatility_trade(optiq)
    bought = f"buy 1 {call.symbol_index}"

    assert "+F(T1) -2F(T2) +F(T3)" in (await ctl("strategy-types", "FCE"))[1]
    status, refusal = await ctl("create-strategy", "PXA", "V", bought, "sell FCE/2")
    assert status
    assert "'sell FCE/2' is not a leg" in refusal
    await ctl("create-strategy", "PXA", "V", bought, "Sell 50 FCE/2 at 7510")
    [row] = await optiq.control.get("/v1/instruments", product="PXA", kind="strategy")
    assert (row["hedge"]["delta"], row["hedge"]["price"]) == (50, "7510.00")
