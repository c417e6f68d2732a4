"""RiskGuard by the control API and the command line."""

import asyncio

import pytest
from typer.testing import CliRunner

from optiq_sim.cli import application
from optiq_sim.testkit import ControlError, GetRiskControls, Kill, Rejected

CONTROLS = "/v1/risk/controls"
WHO = {"manager": "00003001", "firm": "00001001"}


async def test_the_command_line_sets_shows_and_lifts_each_control(optiq):
    fce, member = await optiq.instrument("FCE"), await optiq.member()
    app = application(["ctl"])

    async def ctl(line, status=0):
        words = ["ctl", "risk", *line.split(), "--control", optiq.control.url]
        result = await asyncio.to_thread(CliRunner().invoke, app, words)
        assert result.exit_code == status, result.output
        return [" ".join(row.split()) for row in result.output.splitlines()]

    await member.buy(fce, 7, "7499")
    await ctl("limit-size 00001001 FCE 5")
    await ctl("limit-exposure 00001001 FCE --long 10 --short 20 --action block --threshold 60:decrease-only")
    assert (await ctl("exposures"))[1].endswith("0 7 10 decrease_only 0 20 alert")
    await ctl("block 00001001 FCE --manager 00003003 --execution-code 9")
    await ctl("suspend 00001001 idd --purge")
    await member.wait_for(Kill, reason=24)
    assert len(await ctl("controls --manager 00003001")) == 4

    await ctl("suspend 00001001 idd --lift")
    with pytest.raises(Rejected, match="order_size_limit"):
        await member.buy(fce, 6, "7499")
    assert "80:alert" in (await ctl("limit-exposure 00001001 FCE --threshold 80", status=1))[0]


async def test_a_size_limit_can_cover_an_exchange_code_and_the_manager_sees_it_over_fix(optiq):
    manager = await optiq.member("00003001", protocol="fix")
    fib = await optiq.instrument("FIB")
    body = WHO | {"kind": "size_limit", "segment": "IDD", "exchange_code": "I", "contract_kind": "future"}

    rows = await optiq.control.post(CONTROLS, **body | {"size_limit": 9})

    assert fib.contract.symbol_index in [row["contract"] for row in rows]
    details = await manager.perform(GetRiskControls(target_firm="00001001"))
    assert [each.size_limit for each in details.controls] == [9] * len(rows)
    assert await optiq.control.post(CONTROLS, **body | {"active": False}) == []


async def test_a_bad_call_names_its_cause_and_changes_nothing(optiq):
    suspension = WHO | {"kind": "suspension", "segment": "IDD"}
    for change, status, cause in [
        ({"firm": "1"}, 404, "firm '1'"),
        ({"segment": "EQD"}, 404, "segment 'EQD'"),
        ({"segment": None}, 422, "either segment or contract"),
        ({"segment": None, "contract": 7, "kind": "block"}, 404, "contract 7"),
        ({"kind": "block"}, 409, "needs a contract"),
        ({"manager": "00001002"}, 409, "not a risk manager"),
        ({"firm": "00009001"}, 409, "not a risk manager"),
        ({"access": 100211}, 409, "has no access 100211"),
        ({"active": False}, 409, "no such suspension"),
        ({"size_limit": 4}, 409, "size_limit is no part"),
        ({"exchange_code": "I"}, 422, "exchange_code needs"),
        ({"kind": "size_limit", "exchange_code": "?"}, 404, "exchange code '?'"),
        ({"thresholds": [{"percent": 100, "action": "alert"}]}, 422, "percent"),
    ]:
        with pytest.raises(ControlError) as raised:
            await optiq.control.post(CONTROLS, **suspension | change)
        assert (raised.value.status, cause in str(raised.value)) == (status, True), raised.value
    assert await optiq.control.get(CONTROLS) == []
