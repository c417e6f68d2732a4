import pytest

from optiq_sim.reference.vocabulary import Emm
from optiq_sim.reference.wholesale import WholesaleType
from optiq_sim.testkit import AccountType, MassCancel, Reject, TechnicalReject, WholesaleAck
from tests.support.wholesale import BUY, CROSS, outright, package, verdict

ODD_FIELDS = {
    "sbe": {
        "contractSymbolIndex": [0, 2**32 - 2],
        "wholesaleTradeType": [5],
        "lISTransactionID": [0, 2**32 - 2],
        "strategyCode": ["V", "2"],
        "price": [2**63 - 1],
        "quantity": [2**64 - 2],
        "eSCBMembership": [7],
        "messagePriceNotation": [3],
        "WholesaleLegsRep": [[]],
        "WholesaleClientRep": [[], [{"symbolIndex": 1, "side": 3, "accountType": 2}]],
    },
    "fix": {
        48: [0, None],
        21083: [5, 9],
        21085: [0, "x"],
        762: ["?", "VV"],
        44: [2**63 - 1],
        600: [1],
        602: [1],
        603: [4],
        609: ["CASH"],
        566: [-(2**63) + 1],
        134: [2**64 - 2, 0],
        624: [2, 3],
        54: [7],
        6399: [4, 8],
        29: [None],
    },
}


async def test_an_odd_field_is_refused_and_the_session_goes_on(optiq, protocol):
    near, far = await optiq.instrument("FCE"), await optiq.instrument("FCE", expiry=1)
    member, copy = await optiq.member(protocol=protocol), await optiq.drop_copy()

    for name, values in ODD_FIELDS[protocol].items():
        for overrides in ({name: value} for value in values):
            for request in (
                outright(BUY, 500, near, 7500, overrides=overrides),
                package(CROSS, 500, "E", (1, near, 7510), (-1, far, 7500), overrides=overrides),
            ):
                answer = await member.request(request)
                assert isinstance(answer, Reject | TechnicalReject), (overrides, answer)
                assert getattr(answer, "reason", None) != "internal_fault", overrides

    assert await copy.sync() == []
    good = outright(BUY, 500, near, 7500, account_type=AccountType.CLIENT)
    assert isinstance(await member.request(good), WholesaleAck)


@pytest.mark.optiq(segments=["CMO"])
async def test_against_actuals_over_fix_may_have_the_outright_in_leg_symbol(optiq):
    future, member = await optiq.instrument("EBM"), await optiq.member(segment="CMO", protocol="fix")

    for kind, expected in (("AGAINST_ACTUALS", "accepted"), ("EXCHANGE_FOR_SWAPS", "leg_mismatch")):
        request = outright(
            CROSS, 5, future, 220, type=WholesaleType[kind], overrides={600: future.symbol_index}
        )
        assert await verdict(member, request) == expected


async def test_a_pending_order_is_out_of_reach_of_a_mass_cancel_and_a_disconnection(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member(protocol=protocol)
    await member.perform(outright(BUY, 500, future, 7500))

    answer = await member.request(MassCancel(instrument=future, emm=Emm.WHOLESALE))
    await member.mass_cancel(future.contract)
    await member.reconnect()

    assert answer.reason == "mechanism_not_allowed"
    assert len(await optiq.control.get("/v1/wholesales")) == 1
