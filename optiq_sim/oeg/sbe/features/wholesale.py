"""NewWholesaleOrder (64) and WholesaleOrderAck (65)."""

from collections.abc import Mapping
from typing import Any, Final

from optiq_codecs.sbe import Entry, Message
from optiq_sim.engine.events import Reject
from optiq_sim.engine.requests import Clearing, SessionId
from optiq_sim.engine.wholesale.events import WholesaleAck
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import Client, NewWholesaleOrder, WholesaleLeg
from optiq_sim.oeg.sbe.features.strategies import read_leg
from optiq_sim.oeg.sbe.rejects import write_reject
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.reference.vocabulary import Emm, Mifid, Side

_ACCEPT: Final = 0
_REJECT: Final = 1
# The specification says that the other flags do not apply to this message.
_FLAGS: Final = int(Mifid.DEA | Mifid.COMMODITY_DERIVATIVE | Mifid.DEFERRAL)


def read_wholesale(message: Message, session: SessionId) -> NewWholesaleOrder:
    return NewWholesaleOrder(
        session=session,
        firm=message.firmID,
        sending_time=message.sendingTime,
        client_order_id=message.clientOrderID,
        symbol_index=message.contractSymbolIndex,
        emm=Emm.WHOLESALE.value,
        execution_code=message.executionWithinFirmShortCode,
        mifid=message.miFIDIndicators & _FLAGS,
        wholesale_type=message.wholesaleTradeType,
        transaction_id=message.lISTransactionID,
        strategy_code=message.strategyCode,
        side=message.wholesaleSide,
        price=message.price,
        quantity=message.quantity,
        central_bank=message.eSCBMembership,
        price_notation=message.messagePriceNotation,
        legs=[*map(_leg, message.WholesaleLegsRep)],
        clients=[*map(_client, message.WholesaleClientRep)],
    )


def _leg(entry: Entry) -> WholesaleLeg:
    return WholesaleLeg(read_leg(entry), entry.bidQuantity or 0, entry.offerQuantity or 0)


def _client(entry: Entry) -> Client:
    return Client(
        symbol_index=entry.symbolIndex,
        side=entry.side,
        account_type=entry.accountType,
        trading_capacity=entry.tradingCapacity,
        client_code=entry.clientIdentificationShortCode,
        investment_code=entry.investmentDecisionWFirmShortCode,
        broker_code=entry.nonExecutingBrokerShortCode,
        non_executing_client=entry.nonExecutingClientID,
        clearing=Clearing(
            firm=entry.clearingFirmID,
            long_client_id=entry.longClientID,
            account=entry.accountNumber,
            technical_origin=entry.technicalOrigin,
            open_close=entry.openClose or 0,
            instruction=entry.clearingInstruction,
            free_text=entry.freeText,
        ),
    )


def _answer(
    request: NewWholesaleOrder,
    stamp: Stamp,
    order_ids: Mapping[tuple[int, int], int],
    leg_errors: Mapping[int | None, int],
    **fields: Any,
) -> bytes:
    return stamp.encoders["WholesaleOrderAck"](
        **fields,
        clientOrderID=request.client_order_id,
        contractSymbolIndex=request.symbol_index,
        wholesaleTradeType=request.wholesale_type,
        strategyCode=request.strategy_code,
        price=request.price,
        quantity=request.quantity,
        executionWithinFirmShortCode=request.execution_code,
        miFIDIndicators=request.mifid,
        wholesaleSide=request.side,
        eSCBMembership=request.central_bank,
        ackQualifiers=request.qualifiers,
        WholesaleAckLegsRep=[
            (
                terms.symbol_index,
                order_ids.get((terms.symbol_index, Side.BUY)),
                order_ids.get((terms.symbol_index, Side.SELL)),
                terms.side,
                leg_errors.get(terms.symbol_index),
            )
            for terms in (leg.terms for leg in request.legs)
        ],
        WholesaleAckClearingRep=[
            (
                client.symbol_index,
                client.side,
                client.investment_code,
                client.broker_code,
                client.client_code,
                client.non_executing_client,
            )
            for client in request.clients
        ],
    )


def write_ack(event: WholesaleAck, stamp: Stamp) -> bytes:
    return _answer(
        event.request,
        stamp,
        event.order_ids,
        {},
        **stamp.round_trip(event.time, event.request),
        lISTransactionID=event.transaction_id,
        responseType=_ACCEPT,
        errorCode=0,
    )


def write_refusal(event: Reject, stamp: Stamp) -> bytes:
    request, refusal = event.request, event.refusal
    assert isinstance(request, NewWholesaleOrder)
    if not isinstance(refusal, BrokenRule):
        return write_reject(event, stamp)
    code = stamp.error_code(refusal.reason)
    return _answer(
        request,
        stamp,
        {},
        {refusal.leg: code},
        **stamp.round_trip(event.time, request),
        lISTransactionID=request.transaction_id,
        responseType=_REJECT,
        errorCode=code,
    )


TRANSLATION: Final = Translation(
    readers={
        "NewWholesaleOrder": Reader(
            NewWholesaleOrder,
            read_wholesale,
            {"WholesaleLegsRep": range(1, 33), "WholesaleClientRep": range(1, 65)},
        )
    },
    writers={WholesaleAck: write_ack},
    refusal_writers={NewWholesaleOrder: write_refusal},
)
