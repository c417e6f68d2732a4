"""Market making as a client built only on Euronext's template sees it."""

from tests.support.independent_client import IndependentClient, encode

HEAD = {"clMsgSeqNum": 1, "firmID": "00002001", "sendingTime": 77, "executionWithinFirmShortCode": 9}


def has(message, **fields):
    return {name: message[name] for name in fields} == fields


async def test_sign_in_protection_and_quotes_in_euronexts_own_terms(optiq):
    future, broker = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    contract = {"symbolIndex": future.contract.symbol_index, "eMM": 1}
    session = {"logicalAccessID": 200111, "oEPartitionID": 110}
    protection = {"protectionType": 1, "protectionThreshold": 5, "breachAction": 1}
    entry = {"bidSize": 1, "bidPx": 749_901, "offerSize": 2, "offerPx": 750_100, "eMM": 1}
    client = await IndependentClient.connect(
        next(each for each in optiq.endpoints["order_entry"] if each["protocol"] == "sbe")
    )
    try:
        client.send(
            encode("Logon", **session, lastMsgSeqNum=0, queueingIndicator=0),
            encode("MMSignIn", **HEAD, **contract, **session, clientOrderID=1, longClientID="L" * 16),
            encode(
                "MMProtectionRequest",
                **HEAD,
                **contract,
                clientOrderID=2,
                requestType=1,
                MMPSection=[protection],
            ),
            encode(
                "Quotes",
                **HEAD,
                clientOrderID=3,
                tradingCapacity=1,
                accountType=6,
                lPRole=1,
                rFEAnswer=0,
                MiFIDShortcodes=[{"investmentDecisionWFirmShortCode": 8}],
                QuotesRep=[entry | {"symbolIndex": future.symbol_index}],
            ),
        )
        await client.receive("LogonAck")
        signed_in, reply, ack = [
            await client.receive(name) for name in ("MMSignInAck", "MMProtectionAck", "QuoteAck")
        ]
        await broker.buy(future, 1, 7501)
        fill, notice, kill = [await client.receive(name) for name in ("Fill", "MMProtectionAck", "Kill")]
    finally:
        client.close()

    assert has(signed_in, **session, clientOrderID=1, sendingTime=77, longClientID="L" * 16)
    assert has(reply, clientOrderID=2, mMPExecutionType=["Acknowledgement"])
    assert has(ack, clientOrderID=3, executionWithinFirmShortCode=9, sendingTime=77)
    (sides,) = ack["QuoteAcks"]
    assert has(sides, bidOrderID=None, bidErrorCode=1900, sellRevisionFlag="New", offerErrorCode=0)
    assert fill["orderID"] == kill["orderID"] == sides["offerOrderID"]
    assert has(notice, clientOrderID=None, sendingTime=None, mMPExecutionType=["Notification", "Pull"])
    assert has(notice["MMPSection2"][0], protectionType="Delta", currentMMPPosition=-10, breachStatus=1)
