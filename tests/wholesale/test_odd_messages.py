from optiq_sim.testkit import AccountType, Reject, TechnicalReject, WholesaleAck
from tests.support.wholesale import BUY, CROSS, outright, package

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
