"""Kinematics 11 with a stock QuickFIX initiator as the risk manager, which validates all that it is sent."""

import pytest

from optiq_sim.testkit import Kill, Rejected, UserNotification

FIRM = "21098=00001001"


async def told(member):
    """Each user status and kill reason since last time."""
    reports = [each for each in await member.sync() if isinstance(each, UserNotification | Kill)]
    return [("kill", each.reason) if isinstance(each, Kill) else each.status for each in reports]


async def refusal(request):
    with pytest.raises(Rejected) as raised:
        await request
    return raised.value.reason


async def test_quickfix_plays_the_published_flows_and_hears_of_a_breach(optiq, initiator):
    endpoints = await optiq.control.get("/v1/endpoints")
    [gateway] = [each for each in endpoints["order_entry"] if each["protocol"] == "fix"]
    fce = await optiq.instrument("FCE")
    contract = fce.contract.symbol_index
    member = await optiq.member("00001001")
    manager = await initiator(gateway, "00003001", 300111)

    async def ask(message_type, number, fields, *expected):
        manager.send(message_type, f"21060={number}|{fields}")
        answer = {"U68": "35=U69", "U70": "35=U71"}[message_type]
        return await manager.until("in", answer, f"21060={number}", *expected)

    await member.sell(fce, 100, "7501", execution_code=454)
    ack = await ask("U68", 1, f"21097=1|{FIRM}|21100=N", "5711=0", FIRM, "21100=N")
    assert "21097" not in ack
    assert await told(member) == [15]
    assert await refusal(member.buy(fce, 1, "7499")) == "suspended_by_manager"

    await ask("U68", 2, f"21097=2|{FIRM}", "5711=0")
    assert await told(member) == [16]

    await ask("U68", 3, f"48={contract}|22=4|21097=3|{FIRM}|21095=454|21100=Y", "5711=0", "21095=454", "22=8")
    assert await told(member) == [21, ("kill", 25)]

    await ask("U68", 4, f"48={contract}|22=8|20020=1|21097=5|{FIRM}|21101=Y|21102=150", "5711=0", "21102=150")
    assert await told(member) == [46]
    assert await refusal(member.buy(fce, 160, "7499")) == "order_size_limit"
    await ask("U70", 5, f"{FIRM}|21095=454|21103=1", "5711=0", "21107=1", "21105=3")

    limit = "21811=Y|21812=100|21813=400|21814=3"
    await ask("U68", 6, f"48={contract}|22=8|21097=7|{FIRM}|{limit}|21815=1|21817=80|21816=0", "21817=80")
    await member.buy(fce, 90, "7499")
    alert = await manager.until("in", "35=U76", FIRM, f"48={contract}", "21818=1", "21819=100", "21820=90")
    assert (alert["21817"], alert["21816"], alert["21821"], alert.get("21814")) == ("80", "0", "N", None)
    await member.buy(fce, 11, "7499")
    alert = await manager.until("in", "35=U76", "21820=101")
    assert (alert["21814"], alert["21821"], alert.get("21817")) == ("3", "Y", None)
    assert await told(member) == [35, 39, ("kill", 43), ("kill", 43)]

    await ask("U68", 7, f"21097=1|{FIRM}|21099=100111", "5711=0", "21099=100111")
    assert await told(member) == [19]
    await ask("U70", 8, f"{FIRM}|21103=1", "21107=4", "21105=1", "21105=3", "21102=150", "21812=100")
    await ask("U70", 9, f"{FIRM}|21103=6", "21107=1", "21817=80")

    await ask("U68", 10, "21097=1|21095=454", "5711=1", "9955=1964")
    await ask("U70", 11, "21095=454|21103=1", "5711=1", "9955=1964")
    await manager.assert_no_session_reject()

    manager.send("U68", f"21097=1|{FIRM}")
    await manager.until("in", "35=3", "373=1", "371=21060")
    manager.send("U70", f"21060=12|{FIRM}")
    await manager.until("in", "35=3", "373=1", "371=21103")
