"""Strategies, wholesales and crosses, for a client built only on Euronext's template and specification."""

from itertools import count

import pytest

from tests.support.independent_client import IndependentClient, encode

BUY, SELL, CROSS = 1, 2, 3
FUTURE, OPTION = 0, 1
HOUSE = {"accountType": 2, "tradingCapacity": 1}
INVESTOR = {"investmentDecisionWFirmShortCode": 8}


class Member:
    def __init__(self, client, firm):
        self.client, self.firm, self.ids = client, firm, count(1)

    def send(self, name, **fields):
        self.client.send(encode(name, clMsgSeqNum=1, firmID=self.firm, sendingTime=77, **fields))

    def order(self, name, **fields):
        self.send(name, clientOrderID=next(self.ids), executionWithinFirmShortCode=9, **fields)

    async def receive(self, *names):
        return [await self.client.receive(name) for name in names]


@pytest.fixture
async def members(optiq):
    endpoint = next(each for each in optiq.endpoints["order_entry"] if each["protocol"] == "sbe")
    members = [Member(await IndependentClient.connect(endpoint), firm) for firm in ("00001001", "00001002")]
    for member in members:
        session = {"logicalAccessID": int(member.firm) * 100 + 11, "oEPartitionID": 110}
        member.client.send(encode("Logon", **session, lastMsgSeqNum=0, queueingIndicator=0))
        await member.receive("LogonAck")
    yield members
    for member in members:
        member.client.close()


def pick(message, *names):
    return tuple(message[name] for name in names)


def leg(instrument, side, ratio, **fields):
    option = {"legPutOrCall": 1} if instrument.kind == "call" else {}
    return {
        "legSymbolIndex": instrument.symbol_index,
        "legSide": side,
        "legRatio": ratio,
        "legSecurityType": OPTION if option else FUTURE,
        "legLastTradingDate": instrument.details["expiry"].replace("-", ""),
        **option,
        **fields,
    }


def client(instrument, side):
    return {"symbolIndex": instrument.symbol_index, "side": side, **HOUSE, **INVESTOR}


async def test_an_outright_with_no_overall_terms_ignores_the_algorithm_flags(optiq, members):
    future, feed, (a, b) = await optiq.instrument("FCE"), await optiq.feed("IDD"), members
    block = {
        "contractSymbolIndex": future.contract_symbol_index,
        "wholesaleTradeType": 0,
        "strategyCode": 0,
        "price": 0,
        "quantity": 0,
        "miFIDIndicators": 0b100,
    }

    a.order(
        "NewWholesaleOrder",
        **block,
        wholesaleSide=BUY,
        WholesaleLegsRep=[leg(future, None, None, legPrice=750_010, bidQuantity=500)],
        WholesaleClientRep=[client(future, BUY)],
    )
    [ack] = await a.receive("WholesaleOrderAck")
    b.order(
        "NewWholesaleOrder",
        **block,
        lISTransactionID=ack["lISTransactionID"],
        wholesaleSide=SELL,
        WholesaleLegsRep=[leg(future, None, 1, legPrice=750_010, bidQuantity=0, offerQuantity=500)],
        WholesaleClientRep=[client(future, SELL)],
    )
    [fill] = await a.receive("Fill")

    assert pick(ack, "responseType", "errorCode", "clientOrderID") == ("Accept", 0, 1)
    assert pick(fill, "lastTradedPx", "lastShares", "clientOrderID") == (750_010, 500, None)
    assert fill["orderID"] == ack["WholesaleAckLegsRep"][0]["legBidOrderID"]
    await optiq.sync()
    [trade] = feed.trades(future.symbol_index)
    assert (trade.tradeType, trade.mMTAlgorithmicIndicator) == (2, "-")


async def test_a_hedge_leg_needs_neither_a_volume_nor_a_client_entry(optiq, members):
    call, future = await optiq.instrument("PXA", strike=7500), await optiq.instrument("FCE")
    a, b = members
    hedge = leg(future, SELL, 50, legPrice=750_000)
    a.send(
        "SecurityDefinitionRequest",
        securityReqID=5,
        contractSymbolIndex=call.contract_symbol_index,
        strategyCode=ord("V"),
        StrategyLegs=[leg(call, BUY, 1), hedge],
    )
    [created] = await a.receive("SecurityDefinitionAck")
    block = {
        "contractSymbolIndex": created["symbolIndex"],
        "wholesaleTradeType": 0,
        "strategyCode": ord("V"),
        "price": 6000,
        "quantity": 500,
    }
    option = leg(call, BUY, 1, legPrice=6000, legStrikePrice=750_000)

    a.order(
        "NewWholesaleOrder",
        **block,
        wholesaleSide=BUY,
        WholesaleLegsRep=[option | {"bidQuantity": 500}, hedge],
        WholesaleClientRep=[client(call, BUY)],
    )
    [ack] = await a.receive("WholesaleOrderAck")
    b.order(
        "NewWholesaleOrder",
        **block,
        lISTransactionID=ack["lISTransactionID"],
        wholesaleSide=SELL,
        WholesaleLegsRep=[option | {"offerQuantity": 500}, hedge],
        WholesaleClientRep=[client(call, SELL)],
    )
    fills = await a.receive("Fill", "Fill")

    assert [pick(fill, "symbolIndex", "orderSide", "lastShares", "tradeType") for fill in fills] == [
        (call.symbol_index, "Buy", 500, "Large_in_Scale_LiS_Trade"),
        (future.symbol_index, "Sell", 250, "Delta_Neutral_Trade_Underlying_Future_Leg"),
    ]


async def test_a_cross_with_no_clearing_entries_takes_its_accounts_from_the_short_codes(optiq, members):
    call, (a, b) = await optiq.instrument("PXA", strike=7500), members
    terms = {"symbolIndex": call.symbol_index, "eMM": 7, "orderType": 2, "orderPx": 6000, "orderQty": 100}
    for_client = {"clientIdentificationShortcode": 3}

    a.order("CrossOrder", **terms, orderSide=CROSS, orderActorType=1, MiFIDShortcodes=[for_client, INVESTOR])
    acks = await a.receive("Ack", "Ack")
    b.order("CrossOrder", **terms, orderSide=SELL, orderActorType=2, MiFIDShortcodes=[for_client])
    await b.receive("Ack")
    await optiq.advance(10)
    *fills, kill = await a.receive("Fill", "Fill", "Fill", "Kill")

    assert [pick(fill, "orderSide", "lastShares") for fill in fills] == [
        ("Buy", 60),
        ("Buy", 40),
        ("Sell", 40),
    ]
    assert kill["orderID"] == acks[1]["orderID"]
