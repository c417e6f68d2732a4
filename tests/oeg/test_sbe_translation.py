"""Each message's fields reach the request, and each event's reach the message."""

from dataclasses import replace

import pytest

from optiq_sim.engine import events, reasons, requests
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import Clearing, OrderOptions, SessionId
from tests.support.gateway import FCE, MARKET_TIME, SCHEMA, order, request

SESSION = SessionId(100111, 110)
SENDER = {
    "session": SESSION,
    "firm": "00001001",
    "client_order_id": 1,
    "symbol_index": FCE,
    "emm": 1,
    "execution_code": 9,
    "sending_time": 77,
    "gateway_in": MARKET_TIME,
    "gateway_out": MARKET_TIME,
}
LIMIT = {"side": 1, "order_type": 2, "time_in_force": 0, "price": 750_000, "quantity": 5}
TERMS = requests.NewOrder(**SENDER, **LIMIT, account_type=2, trading_capacity=1, client_code=3, mifid=4)
CANCEL = requests.CancelOrder(
    **SENDER | {"client_order_id": 2, "execution_code": 10}, side=1, order_type=2, original_client_order_id=1
)
ORDER = {"time": 500, "session": SESSION, "terms": TERMS, "order_id": 21, "leaves": 2, "filled": 3}
ORDER |= {"valid_until": None}
LEG = events.LegFill(-4, 6, 31, 2, 8, "LEG", contract_symbol_index=30)
FILL = events.Fill(
    **ORDER, price=12, quantity=3, execution_id=7, tvtic="T", trade_type=1, qualifier=8, phase=1
)

FIRM = {"msgSeqNum": 1, "firmID": "00001001"}
BOOK = {"symbolIndex": FCE, "eMM": 1}
OUTWARD = {"bookOUTTime": MARKET_TIME + 1, "oEGINFromME": MARKET_TIME, "oEGOUTToMember": MARKET_TIME}
INWARD = {"sendingTime": 77, "oEGINFromMember": MARKET_TIME, "oEGOUTTimeToME": MARKET_TIME}
ANSWER = FIRM | INWARD | OUTWARD | {"bookIn": 500}
CODES = {"MiFIDFields": [(9, 3, 4)]}


def filled_in(message):
    """Every field that is not null or zero, with each group's entries as tuples."""
    return {
        name: [tuple(entry.values()) for entry in value] if isinstance(value, list) else value
        for name, value in message.to_dict().items()
        if value
    }


READINGS = [
    (
        order(
            lPRole=1,
            sTPID=6,
            executionInstruction=8,
            miFIDIndicators=4,
            darkExecutionInstruction=1,
            FreeTextSection=[("note",)],
            MiFIDShortcodes=[(11, 12, 3)],
            OptionalFields=[(21, None, 22, 23, None, None, 1231, None, 2, None, 1)],
            ClearingFields=[("00003001", "client", "account", 4, 3, 8, None, None)],
            AdditionalInfos=[("long",)],
        ),
        replace(
            TERMS,
            lp_role=1,
            stp_id=6,
            instructions=8,
            investment_code=11,
            broker_code=12,
            options=OrderOptions(21, 1, 23, 1231, 22, 2, 1),
            clearing=Clearing("00003001", "client", "long", "account", 4, 3, 8, "note"),
        ),
    ),
    (
        request(
            "CancelReplace",
            orderID=21,
            origClientOrderID=5,
            orderSide=1,
            orderType=2,
            timeInForce=0,
            orderPx=750_000,
            orderQty=5,
            OptionalFields=[(21, None, None, 22, None, 1231, 2, 1, None)],
            FreeTextSection=[("note",)],
        ),
        requests.AmendOrder(
            **SENDER,
            **LIMIT,
            order_id=21,
            original_client_order_id=5,
            options=OrderOptions(21, 1, None, 1231, 22, 2),
            clearing=Clearing(free_text="note"),
        ),
    ),
    (
        request("CancelRequest", origClientOrderID=5, orderSide=2, orderType=1, orderCategory=1),
        requests.CancelOrder(
            **SENDER, original_client_order_id=5, side=2, order_type=1, order_category=1, qualifiers=4
        ),
    ),
    (request("OpenOrderRequest", orderID=21), requests.OpenOrderRequest(**SENDER, order_id=21)),
    (
        request("OwnershipRequest", logicalAccessID=5, oEPartitionID=6),
        requests.OwnershipRequest(**SENDER, access=5, partition=6),
    ),
    (
        request("QuoteRequest", orderSide=2, orderQty=4, clientIdentificationShortcode=3),
        requests.QuoteRequest(**SENDER, side=2, quantity=4, client_code=3),
    ),
]


@pytest.mark.parametrize(("message", "expected"), READINGS, ids=[type(each).__name__ for _, each in READINGS])
def test_message_becomes_its_request(bench, message, expected):
    bench.log_on().send(message)
    assert bench.requests == [(110, expected)]


def test_a_minimum_quantity_of_zero_is_no_minimum(bench):
    group = SCHEMA.messages["NewOrder"].used_groups["OptionalFields"]
    entry = [0 if field.name == "minOrderQty" else None for field in group.fields]
    bench.log_on().send(order(OptionalFields=[entry]))
    assert [each.options for _, each in bench.requests] == [requests.NO_OPTIONS]


def reject(asked, reason, order_id=None, collar=None):
    return events.Reject(500, SESSION, asked, Refusal(reason, "why", collar), order_id)


ACKED = {"orderSide": 1, "ackPhase": 1, "orderID": 21, "orderPriority": 6, "orderPx": 750_000, "orderQty": 5}
FILLED = {
    "tradeTime": 500,
    "orderSide": 1,
    "tradeType": 1,
    "tradeQualifier": 8,
    "orderID": 21,
    "leavesQty": 2,
}
TRADED = {"lastTradedPx": 12, "lastShares": 3, "executionID": 7, "tradeUniqueIdentifier": "T"}
FILLED |= FIRM | OUTWARD | BOOK | CODES | TRADED | {"executionPhase": 1}
UNSOLICITED = FIRM | OUTWARD | BOOK | {"bookIn": 500}
REJECTED = ANSWER | CODES | {"clientOrderID": 1, "rejectedMessageID": 1}
TECHNICAL = {name: value for name, value in REJECTED.items() if not name.startswith("book")}

WRITINGS = {
    "ack": (
        events.Ack(**ORDER, request=TERMS, ack_type=0, phase=1, priority=6),
        ANSWER | BOOK | CODES | ACKED | {"clientOrderID": 1},
    ),
    "an unsolicited ack has no client order id or inward times": (
        events.Ack(**ORDER, request=None, ack_type=3, phase=1, priority=6, tolerable_price=9),
        UNSOLICITED | CODES | ACKED | {"ackType": 3, "orderTolerablePrice": 9},
    ),
    "a kill returns the id that found the order": (
        events.Kill(**ORDER, request=CANCEL, reason=1, phase=1),
        ANSWER | BOOK | CODES | {"clientOrderID": 2, "origClientOrderID": 1, "orderID": 21, "killReason": 1},
    ),
    "the order id wins": (
        events.Kill(**ORDER, request=replace(CANCEL, order_id=21), reason=1, phase=1),
        ANSWER | BOOK | CODES | {"clientOrderID": 2, "orderID": 21, "killReason": 1},
    ),
    "unsolicited kill": (
        events.Kill(**ORDER, request=None, reason=11, phase=1),
        UNSOLICITED | CODES | {"orderID": 21, "killReason": 11},
    ),
    "a fill has no client order id": (FILL, FILLED),
    "fill with legs and details": (
        replace(FILL, legs=[LEG], details=events.TradeDetails(41, 1, "1", 42, 3, 43, 44)),
        FILLED
        | {"lISTransactionID": 41, "eSCBMembership": 1, "StrategyFields": [(-4, 6, 31, 2, 8, "LEG")]}
        | {
            "OptionalFieldsFill": [("1       ", None, None, None)],
            "OptionalFieldsDerivatives": [(42, 3, 43, 44)],
        },
    ),
    "bust": (events.TradeBust(500, SESSION, FILL, None), UNSOLICITED | TRADED),
    "a leg's bust points at its strategy": (
        events.TradeBust(500, SESSION, FILL, LEG),
        UNSOLICITED
        | {"symbolIndex": 31, "lastTradedPx": -4, "lastShares": 6, "executionID": 8}
        | {"tradeUniqueIdentifier": "LEG", "parentTradeUniqueIdentifier": "T"}
        | {"parentExecID": 7, "parentSymbolIndex": FCE},
    ),
    "collar reject": (
        reject(TERMS, reasons.DYNAMIC_COLLAR, 21, (2, 99)),
        REJECTED | BOOK | {"errorCode": 2120, "orderID": 21, "CollarFields": [(2, 99)]},
    ),
    "a technical reject has no book": (
        reject(TERMS, reasons.UNKNOWN_INSTRUMENT),
        TECHNICAL | {"errorCode": 3906},
    ),
    "an invalid firm is not returned": (
        reject(TERMS, reasons.UNKNOWN_FIRM),
        {name: value for name, value in TECHNICAL.items() if name != "firmID"} | {"errorCode": 3905},
    ),
    "a cross order's reject has no client code": (
        reject(replace(TERMS, side=3), reasons.SIDE_NOT_ALLOWED),
        REJECTED | BOOK | {"errorCode": 2904, "MiFIDFields": [(9, None, 4)]},
    ),
    "request for quote": (
        events.RequestAck(500, SESSION, TERMS, 11, 1, order_id=21, quantity=4),
        ANSWER
        | BOOK
        | CODES
        | {"clientOrderID": 1, "ackType": 11, "ackPhase": 1, "orderID": 21, "orderQty": 4},
    ),
    "ownership": (
        events.OwnershipAck(500, SESSION, requests.OwnershipRequest(**SENDER, access=5), -1),
        FIRM | {"clientOrderID": 1, "symbolIndex": FCE, "logicalAccessID": 5, "totalAffectedOrders": -1},
    ),
    "notification": (
        events.UserNotification(500, "00001001", 1, execution_code=9),
        FIRM | {"userStatus": 1, "executionWithinFirmShortCode": 9},
    ),
}


@pytest.mark.parametrize(("event", "expected"), WRITINGS.values(), ids=WRITINGS)
def test_event_becomes_its_message(bench, event, expected):
    peer = bench.log_on()
    bench.publish(event)
    assert [filled_in(message) for message in peer.take()] == [expected]


def test_mass_cancel_is_echoed_whole(bench):
    filters = {"instrumentGroupCode": "AB", "orderSide": 2, "logicalAccessID": 5, "oEPartitionID": 6}
    filters |= {
        "contractID": 7,
        "maturity": "20300100",
        "accountType": 1,
        "optionType": 2,
        "orderCategory": 1,
    }
    filters |= {"targetExecutionWithinFirmShortCode": 8, "clientOrderID": 1}
    peer = bench.log_on()
    peer.send(request("MassCancel", **filters))
    bench.publish(events.MassCancelAck(500, SESSION, bench.requests[0][1], 3))
    counted = {"totalAffectedOrders": 3, "MiFIDFields": [(9, None, 0)]}
    assert filled_in(*peer.take()) == ANSWER | BOOK | filters | counted


def test_structured_products_have_no_mifid_entry(bench):
    replies = bench.log_on(100104, 40).send(order(), order(orderSide=9))
    assert [reply.MiFIDFields for reply in replies] == [(), ()]


def test_notification_reaches_only_the_firms_connected_sessions_on_the_segment(bench):
    sessions = [(100112, 120), (100112, 121), (100212, 120), (100111, 110)]
    peers = [bench.log_on(*session) for session in sessions]
    bench.log_on(100112, 122).hang_up()
    bench.publish(events.UserNotification(0, "00001001", 5), segment="EQD")
    assert [len(peer.take()) for peer in peers] == [1, 1, 0, 0]
    assert bench.log_on(100112, 122).replayed == []
