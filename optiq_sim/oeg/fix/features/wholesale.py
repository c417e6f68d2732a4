"""NewWholesaleOrder (U64) and WholesaleOrderAck (U65)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.events import Reject
from optiq_sim.engine.wholesale.events import WholesaleAck
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import Client, NewWholesaleOrder, WholesaleLeg
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.faults import required
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.features.strategies import read_leg
from optiq_sim.oeg.fix.parties import echo_of, execution_party, mifid_fields, read_clearing, read_parties
from optiq_sim.oeg.fix.reading import member_fields, side_of
from optiq_sim.oeg.fix.writing import rejected_order, security, times
from optiq_sim.reference.vocabulary import Emm, Mifid, Side
from optiq_sim.reference.wholesale import WholesaleType

_MULTILEG: Final = "MLEG"
_DEFERRED: Final = 2  # TradePublishIndicator
_ACCEPTED: Final = 0
_REJECTED: Final = 1


def _read_wholesale(message: Fields, arrival: Arrival) -> NewWholesaleOrder:
    if "SecuritySubType" in message:
        required(message, "SecurityType", "with SecuritySubType (762)")
    elif "SecurityType" in message:
        required(message, "SecuritySubType", "with SecurityType (167)")
    legs, publication = message["NoLegs"], message.get("TradePublishIndicator")
    # The acknowledgement repeats each leg's parties, those of its buyer first.
    sides = [sorted(leg.get("NoSides", ()), key=side_of) for leg in legs]
    repeated = [
        {
            name: [entry for side in each for entry in side.get(name, ())]
            for name in ("NoNestedPartyIDs", "NoNestedOrderAttributes")
        }
        for each in sides
    ]
    fields = member_fields(message, arrival, read_parties(message), extra=(publication, repeated))
    fields["emm"] = Emm.WHOLESALE.value
    fields["mifid"] |= Mifid.DEFERRAL * (publication == _DEFERRED)
    return NewWholesaleOrder(
        wholesale_type=message["WholesaleTradeType"],
        transaction_id=message.get("LISTransactionID"),
        strategy_code=message.get("SecuritySubType"),
        side=message["WholesaleSide"],
        price=message["Price"],
        quantity=message["Quantity"],
        central_bank=message.get("ESCBMembership"),
        price_notation=message.get("MessagePriceNotation"),
        legs=[_leg(message, leg) for leg in legs],
        clients=[_client(message, leg, side) for leg, each in zip(legs, sides, strict=True) for side in each],
        **fields,
    )


def _leg(message: Fields, leg: Fields) -> WholesaleLeg:
    terms = read_leg(leg)
    # WHS 2.1 has the outright in LegSymbol, where every other table has its contract.
    if (
        message["WholesaleTradeType"] == WholesaleType.AGAINST_ACTUALS
        and terms.contract == terms.symbol_index
    ):
        terms = replace(terms, contract=None)
    return WholesaleLeg(terms, leg.get("BidSize", 0), leg.get("OfferSize", 0))


def _client(message: Fields, leg: Fields, side: Fields) -> Client:
    parties = read_parties(message, side)
    return Client(
        symbol_index=leg["LegSecurityID"],
        side=side["Side"],
        account_type=side["AccountCode"],
        trading_capacity=codes.CAPACITIES.get(side["LastCapacity"]),
        client_code=parties.client_code,
        investment_code=parties.investment_code,
        broker_code=parties.broker_code,
        clearing=read_clearing(side, parties),
        mifid=parties.mifid,
        echo=parties.echo,
    )


def _answer(
    request: NewWholesaleOrder,
    order_ids: Mapping[tuple[int, int], int],
    leg_errors: Mapping[int | None, int],
    fields: Fields,
) -> Outbound:
    publication, parties = echo_of(request).extra or (None, [{}] * len(request.legs))
    return "U65", {
        **fields,
        **security(request.symbol_index),
        **mifid_fields(request),
        "ClOrdID": request.client_order_id,
        "WholesaleTradeType": request.wholesale_type,
        "TradePublishIndicator": publication,
        "SecurityType": request.strategy_code and _MULTILEG,
        "SecuritySubType": request.strategy_code,
        "Price": request.price,
        "Quantity": request.quantity,
        "NoPartyIDs": execution_party(request),
        "WholesaleSide": request.side,
        "ESCBMembership": request.central_bank,
        "AckQualifiers": request.qualifiers,
        "NoLegs": [
            {
                "LegSymbol": request.symbol_index if terms.contract is None else terms.contract,
                "LegSecurityID": terms.symbol_index,
                "LegSecurityIDSource": codes.SYMBOL_INDEX,
                "BidQuoteID": order_ids.get((terms.symbol_index, Side.BUY)),
                "OfferQuoteID": order_ids.get((terms.symbol_index, Side.SELL)),
                "LegSide": terms.side,
                "LegErrorCode": leg_errors.get(terms.symbol_index),
                **repeated,
            }
            for terms, repeated in zip((leg.terms for leg in request.legs), parties, strict=True)
        ],
    }


def _write_ack(ack: WholesaleAck, delivery: Delivery) -> Outbound:
    fields = times(ack.request, ack.time, delivery)
    fields |= {"LISTransactionID": ack.transaction_id, "AckStatus": _ACCEPTED}
    return _answer(ack.request, ack.order_ids, {}, fields)


def _refuse(reject: Reject, delivery: Delivery) -> Outbound:
    request, refusal = reject.request, reject.refusal
    assert isinstance(request, NewWholesaleOrder)
    if not isinstance(refusal, BrokenRule):
        return rejected_order(reject, delivery, request.side)
    code = delivery.error_code(refusal.reason)
    fields = times(request, reject.time, delivery)
    fields |= {"LISTransactionID": request.transaction_id, "AckStatus": _REJECTED, "ErrorCode": code}
    return _answer(request, {}, {refusal.leg: code}, fields)


FEATURE: Final = Feature(
    readers={"U64": _read_wholesale},
    writers={WholesaleAck: _write_ack},
    refusals={NewWholesaleOrder: _refuse},
)
