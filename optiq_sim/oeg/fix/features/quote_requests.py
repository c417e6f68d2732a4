"""Requests for quote."""

from typing import Final

from optiq_codecs.fix import Fields
from optiq_codecs.fix.values import NOT_AVAILABLE
from optiq_sim.engine.events import Reject, RequestAck
from optiq_sim.engine.requests import QuoteRequest
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import execution_party, read_parties
from optiq_sim.oeg.fix.reading import member_fields
from optiq_sim.oeg.fix.writing import NOT_APPLICABLE, instrument, security, sides, times

_OTHER: Final = 99  # QuoteRequestRejectReason


def _read_quote_request(message: Fields, arrival: Arrival) -> QuoteRequest:
    side = message.get("Side")
    return QuoteRequest(
        side=None if side == codes.UNDISCLOSED_SIDE else side,
        quantity=message["OrderQty"],
        dark_instructions=message.get("DarkExecutionInstruction", 0),
        **member_fields(message, arrival, read_parties(message)),
    )


def accept_quote_request(ack: RequestAck, delivery: Delivery) -> Outbound:
    request = ack.request
    exec_type, status = codes.ACKS[ack.ack_type]
    return "8", {
        **times(request, ack.time, delivery),
        **instrument(request),
        "ClOrdID": request.client_order_id,
        "OrderID": ack.order_id,
        "QuoteReqID": ack.order_id,
        "ExecID": NOT_AVAILABLE,
        "ExecType": exec_type,
        "OrdStatus": status,
        "OrderQty": ack.quantity,
        "LeavesQty": NOT_APPLICABLE,
        "CumQty": NOT_APPLICABLE,
        "NoPartyIDs": execution_party(request) if delivery.derivatives else None,
        "AckPhase": ack.phase,
        "AckQualifiers": request.qualifiers,
        "NoSides": sides(ack.side),
    }


def _refuse_quote_request(reject: Reject, delivery: Delivery) -> Outbound:
    request = reject.request
    fields = times(request, reject.time, delivery)
    del fields["ClientMessageSendingTime"]
    return "AG", {
        **fields,
        "QuoteReqID": NOT_AVAILABLE if reject.order_id is None else reject.order_id,
        "QuoteRequestRejectReason": _OTHER,
        "ClOrdID": request.client_order_id,
        "Text": str(delivery.error_code(reject.refusal.reason)),  # the message has no ErrorCode
        "NoRelatedSym": [security(request.symbol_index)],
    }


FEATURE: Final = Feature(
    readers={"R": _read_quote_request},
    acceptances={QuoteRequest: accept_quote_request},
    refusals={QuoteRequest: _refuse_quote_request},
)
