"""A liquidity provider that has only Euronext's template, or writes its FIX by hand."""

import asyncio

import pytest
import simplefix

from tests.support.fix import NOW, PARTY, Tags, shown, wire
from tests.support.independent_client import PATIENCE_SECONDS, IndependentClient, encode

pytestmark = pytest.mark.optiq(segments=["SP"])

W1 = 1_000_001
HEAD = {"clMsgSeqNum": 1, "firmID": "00002001", "sendingTime": 77, "executionWithinFirmShortCode": 9}


def endpoint(optiq, protocol):
    return next(each for each in optiq.endpoints["order_entry"] if each["protocol"] == protocol)


async def client_buys(optiq):
    await (await optiq.member("00001001", "SP")).buy(await optiq.instrument("W1"), 10, "0.52")


async def test_over_sbe(optiq):
    async def receive(name, *fields):
        message = await provider.receive(name)
        return [message[field] for field in fields]

    def quotes(answer, **sides):
        block = {"tradingCapacity": 1, "accountType": 6, "lPRole": 1, "rFEAnswer": answer, "clientOrderID": 3}
        codes, entry = {"investmentDecisionWFirmShortCode": 8}, {"symbolIndex": W1, "eMM": 1} | sides
        return encode("Quotes", **HEAD, **block, MiFIDShortcodes=[codes], QuotesRep=[entry])

    provider = await IndependentClient.connect(endpoint(optiq, "sbe"))
    about = HEAD | {"clientOrderID": 4, "symbolIndex": W1, "eMM": 1}
    try:
        provider.send(
            encode("Logon", logicalAccessID=200104, oEPartitionID=40, queueingIndicator=0),
            quotes(0, bidSize=10, bidPx=4900, offerSize=10, offerPx=5100),
            encode("PriceInput", **about, inputPriceType=1),
        )
        await provider.receive("LogonAck")
        code, (first,) = await receive("QuoteAck", "executionWithinFirmShortCode", "QuoteAcks")
        assert (code, first["bidErrorCode"], first["sellRevisionFlag"]) == (None, 0, "New")
        assert await receive("Ack", "ackType", "orderSide", "orderQty") == ["Price_Input_Ack", None, None]
        await client_buys(optiq)
        assert await receive("RequestForExecution", "firmID", "symbolIndex") == ["00002001", W1]

        provider.send(quotes(1, offerSize=10, offerPx=5200))
        await provider.receive("QuoteAck")
        fill = await receive("Fill", "orderID", "lastTradedPx", "leavesQty", "MiFIDFields")
        assert fill == [first["offerOrderID"], 5200, 0, []]
        assert await receive("AskForQuote", "aFQReason") == ["Quote_completely_matched"]

        provider.send(encode("LiquidityProviderCommand", **about, lPActionCode=2))
        assert await receive("Ack", "clientOrderID", "orderID") == [4, None]
        assert await receive("Kill", "orderID") == [first["bidOrderID"]]
    finally:
        provider.close()


async def test_over_fix(optiq):
    address, parser, numbers = endpoint(optiq, "fix"), simplefix.FixParser(), iter(range(1, 99))
    reader, writer = await asyncio.open_connection(address["host"], address["port"])

    def send(kind, body):
        writer.write(wire(f"8=FIXT.1.1|35={kind}|34={next(numbers)}|49=00002001|56=EURONEXT|52={NOW}|{body}"))

    async def receive(*tags):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while (message := parser.get_message()) is None:
                parser.append_buffer(await reader.readuntil(b"\x01"))
        return shown([Tags(message)], *tags)[0]

    def quote(answer, sides):
        block = f"117=3|29=7|6399=6|20021=1|20022={answer}|{PARTY}|539=1|524=8|525=P|538=122|2384=24"
        send("i", f"{block}|296=1|302=1|304=1|295=1|299=5|{instrument}|{sides}")

    instrument = f"48={W1}|22=8|20020=1"
    try:
        send("A", "108=30|98=0|21019=40|21021=200104|789=1|21020=0|1137=9")
        quote(0, "134=10|132=4900|135=10|133=5100")
        send("UI", f"11=4|{instrument}|{PARTY}|9950=1")
        assert await receive() == "A"
        assert await receive(117, 297, 299, 21008, 21009) == "b 117=3 297=0 299=5 21008=0 21009=0"
        assert await receive(21060, 372, 10076, 9955) == "Uy 21060=4 372=UI 10076=6"
        await client_buys(optiq)
        assert await receive(48, 22, 20020) == f"UM 48={W1} 22=8 20020=1"

        quote(1, "135=10|133=5200")
        assert await receive(297, 21008, 21009) == "b 297=0 21009=1"
        assert await receive(150, 39, 31, 32, 375) == "8 150=F 39=2 31=5200 32=10 375=1"
        assert await receive(9939) == "UL 9939=5"

        send("UZ", f"11=6|{instrument}|{PARTY}|10076=2")
        assert await receive(21060, 372, 10076, 9955) == "Uy 21060=6 372=UZ 10076=2"
        assert await receive(39, 54) == "8 39=4 54=1"
    finally:
        writer.close()
