import asyncio

import pytest
from typer.main import get_command

from optiq_sim.cli import application
from optiq_sim.testkit import ControlError
from tests.support.wholesale import BUY, SELL, fills, outright, package

ROUTE = "/v1/wholesales"


async def test_a_member_reacts_to_the_operators_package(optiq, protocol):
    near, far = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=1)
    member = await optiq.member(protocol=protocol)
    legs = [
        {"symbol_index": near.symbol_index, "side": "buy", "price": "7510"},
        {"symbol_index": far.symbol_index, "side": "sell", "price": "7500"},
    ]
    entered = await optiq.control.post(
        ROUTE, symbol_index=near.contract_symbol_index, side="buy", quantity=500, strategy_code="E", legs=legs
    )
    assert await optiq.control.get(ROUTE, symbol_index=far.symbol_index) == [entered]
    assert (entered["price"], entered["firms"], entered["complete"]) == ("10.00", ["00009001"], False)
    assert [leg["missing_side"] for leg in entered["legs"]] == ["sell", "buy"]

    transaction = {"transaction_id": entered["transaction_id"]}
    await member.perform(package(SELL, 500, "E", (1, near, 7510), (-1, far, 7500), **transaction))

    assert [(each.side, each.price) for each in await fills(member)] == [(SELL, 7510), (BUY, 7500)]
    assert await optiq.control.get(ROUTE) == []


async def test_the_operator_answers_a_package_whole_or_by_leg_and_in_parts(optiq):
    low, high = [await optiq.instrument("PXA", strike=strike) for strike in (7400, 7500)]
    member = await optiq.member()
    ack = await member.perform(package(BUY, 500, "D", (1, low, 120), (-1, high, 60)))

    async def react(**terms):
        answer = await optiq.control.post(
            f"{ROUTE}/react", symbol_index=low.symbol_index, transaction_id=ack.transaction_id, **terms
        )
        return [leg["missing_quantity"] for leg in answer["legs"]]

    assert await react(quantity=100) == [400, 400]
    assert await react(leg_symbol_index=high.symbol_index, quantity=150, firm="00001002") == [400, 250]
    with pytest.raises(ControlError, match="excess_reaction"):
        await react(quantity=300)
    assert await react() == [0, 0]
    assert [each.quantity for each in await fills(member)] == [100, 400, 100, 150, 250]


async def test_a_bad_call_names_its_cause(optiq):
    future = await optiq.instrument("FCE")
    good = {"symbol_index": future.symbol_index, "side": "buy", "quantity": 500, "price": "7500"}
    contract = future.contract_symbol_index
    for path, body, cause in [
        ("", good | {"quantity": 5}, "below_lis_threshold"),
        ("", good | {"price": "7500.001"}, "more than 2 decimals"),
        ("", good | {"price": None}, "either a price"),
        ("", good | {"symbol_index": contract}, "no instrument"),
        ("", good | {"firm": "00003002"}, "has no access on IDD"),
        ("/react", {"symbol_index": contract, "transaction_id": 1}, "no pending transaction 1"),
        ("/cancel", {"symbol_index": 5, "transaction_id": 1}, "no contract or instrument 5"),
    ]:
        with pytest.raises(ControlError, match=cause):
            await optiq.control.post(ROUTE + path, **body)
    with pytest.raises(ControlError, match="FCE is not a total return future"):
        await optiq.control.patch(f"/v1/contracts/{contract}/total-return", funding_index=1)


async def test_ctl_lists_initiates_reacts_and_cancels(optiq, capsys):
    command = get_command(application(["ctl"]))

    async def ctl(line):
        words = ["ctl", *line.split(), "--control", optiq.control.url]
        assert not await asyncio.to_thread(command.main, words, standalone_mode=False)
        return capsys.readouterr().out

    future, member = await optiq.instrument("FCE"), await optiq.member()
    own = (await member.perform(outright(BUY, 500, future, 7500))).transaction_id
    await ctl("initiate-wholesale FCE/2 sell 700 7501")
    assert [row.split()[0] for row in (await ctl("wholesales FCE")).splitlines()[1:]] == [
        f"{own}",
        f"{own + 1}",
    ]

    await ctl(f"react-to-wholesale FCE {own}")
    await ctl(f"cancel-wholesale FCE {own + 1}")

    assert (len(await fills(member)), await ctl("wholesales")) == (1, "None.\n")
    assert "7800" in await ctl("total-return FCT --dividend-index 330")
    assert (await ctl("conversion-parameters FCT")).startswith("date,product,symbol_index")
