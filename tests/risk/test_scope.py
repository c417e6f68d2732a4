"""Who may control whom, and how far a control reaches."""

import pytest

from optiq_sim.engine.risk import guard
from optiq_sim.testkit import (
    ExposureAction,
    ExposureAlert,
    GetRiskControls,
    Kill,
    Rejected,
    RiskAck,
    RiskAction,
    RiskCommand,
    TechnicalReject,
    Threshold,
    UserNotification,
)

FIRM, CLEARER, MANAGER = "00001001", "00003001", "00003003"
SUSPEND, BLOCK, SIZE, EXPOSURE = (RiskAction(number) for number in (1, 3, 5, 7))
LIMITS = {"long_limit": 10, "short_limit": 10, "action": ExposureAction.BLOCK}


def command(kind, **fields):
    return RiskCommand(command=kind, **{"target_firm": FIRM} | fields)


@pytest.mark.optiq(segments=["EQD"])
async def test_a_suspension_reaches_every_partition_with_one_ack_and_one_notification_first(optiq, protocol):
    instruments = [await optiq.instrument(product) for product in ("ASL", "TO1", "UC6")]
    member = await optiq.member(FIRM, "EQD", protocol=protocol, partition=121)
    manager = await optiq.member(CLEARER, "EQD", protocol="fix", partition=122)
    copy = await optiq.drop_copy()
    for each in instruments:
        await optiq.control.set_conditions(each.contract, safeguards=False)
        await member.buy(each, 1, "1")
    await member.sync()
    await copy.sync()

    await manager.perform(command(SUSPEND, purge=True))

    assert [type(each) for each in await member.sync()] == [UserNotification, Kill, Kill, Kill]
    assert [type(each) for each in await manager.sync()] == [RiskAck]
    assert [(type(each), each.reason) for each in await copy.sync()] == [(Kill, 24)] * 3
    for each in instruments:
        with pytest.raises(Rejected, match="suspended_by_manager"):
            await member.buy(each, 1, "1")
        await manager.perform(command(BLOCK, contract=each.contract))
    details = await manager.perform(GetRiskControls(target_firm=FIRM))
    assert {each.symbol_index for each in details.controls} == {
        None,
        *(each.contract.symbol_index for each in instruments),
    }


@pytest.mark.optiq(segments=["EQD"])
async def test_equity_exposure_is_in_shares_and_its_alert_waits_for_an_absent_manager(optiq):
    future = await optiq.instrument("UC6")
    member = await optiq.member(FIRM, "EQD")
    limit = {
        "long_limit": 2500,
        "short_limit": 1,
        "action": "alert",
        "contract": future.contract.symbol_index,
    }
    await optiq.control.post("/v1/risk/controls", manager=CLEARER, firm=FIRM, kind="exposure_limit", **limit)

    await member.buy(future, 3, future.reference_price)

    manager = await optiq.member(CLEARER, "EQD", protocol="fix")
    assert (await manager.wait_for(ExposureAlert)).exposure == 3000


async def test_a_bad_command_is_refused_and_changes_nothing(optiq):
    fce = await optiq.instrument("FCE")
    on = {"contract": fce.contract}
    member, manager = await optiq.member(FIRM), await optiq.member(MANAGER, protocol="fix")
    twice = (Threshold(50, ExposureAction.ALERT),) * 2
    cases = [
        (command(SUSPEND, target_firm="00009001"), "firm_not_managed"),
        (command(SUSPEND, target_firm="nobody"), "firm_not_managed"),
        (GetRiskControls(target_firm="00009001"), "firm_not_managed"),
        (command(SUSPEND, firm=CLEARER), "unknown_firm"),
        (command(SUSPEND, access=100211), "bad_risk_target"),
        (command(SUSPEND, access=100112), "bad_risk_target"),
        (command(SUSPEND, execution_code=1, client_code=2), "bad_risk_target"),
        (command(SUSPEND, **on), "unexpected_field"),
        (command(RiskAction.UNSUSPEND), "no_risk_control"),
        (command(BLOCK), "incomplete_risk_request"),
        (command(BLOCK, contract=fce), "not_a_risk_contract"),
        (command(BLOCK, **on, overrides={48: 50_000_000}), "not_a_risk_contract"),
        (GetRiskControls(target_firm=FIRM, contract=fce), "not_a_risk_contract"),
        (command(SIZE, **on), "incomplete_risk_request"),
        (command(SIZE, **on, size_limit=0), "bad_risk_limit"),
        (command(SIZE, **on, size_limit=5, overrides={21101: None}), "incomplete_risk_request"),
        (command(SIZE, **on, size_limit=5, overrides={20020: 4}), "mechanism_not_allowed"),
        (command(EXPOSURE, **on, long_limit=1, short_limit=1), "incomplete_risk_request"),
        (command(EXPOSURE, **on, **LIMITS, thresholds=twice), "bad_risk_limit"),
        (command(EXPOSURE, **on, **LIMITS, execution_code=1), "bad_risk_target"),
        (command(6, overrides={21808: "Y", 21809: 5}), "risk_control_not_offered"),
        (command(8), "risk_control_not_offered"),
    ]

    assert [(await manager.request(request)).reason for request, _ in cases] == [name for _, name in cases]
    assert await member.sync() == []
    assert await optiq.control.get("/v1/risk/controls") == []


async def test_only_a_risk_access_commands_and_it_does_not_trade(optiq):
    fce = await optiq.instrument("FCE")
    member, manager = await optiq.member(FIRM, protocol="fix"), await optiq.member(CLEARER, protocol="fix")

    for request in (command(SUSPEND), GetRiskControls(target_firm=FIRM)):
        answer = await member.request(request)
        assert isinstance(answer, TechnicalReject)
        assert answer.raw.get(373) == b"28"
    with pytest.raises(Rejected, match="access_not_allowed"):
        await manager.buy(fce, 1, "7500")


SECOND_ACCESS = '[accesses.7]\nfirm = "00001001"\nsegment = "IDD"\nsbe_version = 339'


@pytest.mark.optiq(market=SECOND_ACCESS)
async def test_an_access_cannot_amend_its_way_round_its_limit_and_old_versions_get_status_29(optiq):
    fce = await optiq.instrument("FCE")
    free, limited = await optiq.member(FIRM), await optiq.member(FIRM, access=7)
    manager = await optiq.member(MANAGER, protocol="fix")

    await manager.perform(command(SIZE, contract=fce.contract, access=7, size_limit=10))

    assert [each.status for session in (free, limited) for each in await session.sync()] == [48, 29]
    order = await free.buy(fce, 50, "7499")
    with pytest.raises(Rejected, match="order_size_limit"):
        await limited.amend(order, quantity=60)
    await free.amend(order, quantity=60)


async def test_the_suspensions_of_two_managers_are_lifted_one_by_one(optiq):
    fce, member = await optiq.instrument("FCE"), await optiq.member(FIRM)
    managers = [await optiq.member(firm, protocol="fix") for firm in (CLEARER, MANAGER)]
    for manager in managers:
        await manager.perform(command(SUSPEND))

    for manager in managers:
        with pytest.raises(Rejected, match="suspended_by_manager"):
            await member.buy(fce, 1, "7499")
        await manager.perform(command(RiskAction.UNSUSPEND))
    await member.buy(fce, 1, "7499")


async def test_a_long_list_comes_in_several_answers(optiq):
    manager = await optiq.member(MANAGER, protocol="fix")
    manager.send(*(command(SUSPEND, client_code=code) for code in range(1, 301)))
    await manager.sync()

    manager.send(GetRiskControls(target_firm=FIRM))

    assert [len(each.controls) for each in await manager.sync()] == [254, 46]


@pytest.mark.optiq(segments=["CMO"])
async def test_a_block_on_a_contract_covers_the_inter_contract_strategies_with_a_leg_in_it(optiq):
    [spread, *_] = await optiq.control.instruments("PWS")
    month = await optiq.instrument("PWM")
    member, manager = await optiq.member(FIRM, "CMO"), await optiq.member(CLEARER, "CMO", protocol="fix")
    await optiq.control.set_conditions(spread.contract, safeguards=False)
    order = await member.buy(spread, 1, "0.01")

    await manager.perform(command(BLOCK, contract=month.contract, purge=True))

    await member.wait_for(Kill, order_id=order.order_id, reason=24)
    with pytest.raises(Rejected, match="blocked_by_manager"):
        await member.buy(spread, 1, "0.01")


async def test_the_cap_on_controls_is_each_managers_own_and_spares_a_change(optiq, monkeypatch):
    monkeypatch.setattr(guard, "CONTROLS_MAX", 2)
    clearer, own = [await optiq.member(firm, "IDD", protocol="fix") for firm in (CLEARER, MANAGER)]
    for trader in (1, 2, 2):
        await clearer.perform(command(SUSPEND, execution_code=trader))

    assert (await clearer.request(command(SUSPEND, execution_code=3))).reason == "too_many_risk_controls"

    await own.perform(command(SUSPEND, execution_code=3))
    await clearer.perform(command(RiskAction.UNSUSPEND, execution_code=1))
    await clearer.perform(command(SUSPEND, execution_code=3))
