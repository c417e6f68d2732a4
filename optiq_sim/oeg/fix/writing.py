"""What the writers of all features share. Each function returns fields for the caller to add to."""

from functools import cache
from typing import Final

from optiq_codecs.fix import Fields
from optiq_codecs.fix.encoder import encode_group, fit
from optiq_codecs.fix.values import NOT_AVAILABLE
from optiq_sim.engine.events import OrderReport, Reject
from optiq_sim.engine.requests import MemberRequest, OrderRequest
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Delivery, Outbound
from optiq_sim.oeg.fix.parties import echo_of, execution_party
from optiq_sim.reference.vocabulary import Emm, Side

REJECTED: Final = "8"  # as ExecType and as OrdStatus
NOT_APPLICABLE: Final = -1  # as LeavesQty and as CumQty


def deliver_to(request: MemberRequest, delivery: Delivery) -> str | None:
    """DeliverToCompID, which repeats the OnBehalfOfCompID of the request or order."""
    if request.firm != delivery.owner or echo_of(request).on_behalf:
        return request.firm
    return None


def times(request: MemberRequest | None, book_in: int, delivery: Delivery) -> Fields:
    """The six timestamps and DeliverToCompID. With no request, the message is unsolicited."""
    if request is None:
        return {"BookINTime": book_in, "BookOUTTime": delivery.book_out, "OEGINFromME": delivery.book_out}
    return {
        "DeliverToCompID": deliver_to(request, delivery),
        "ClientMessageSendingTime": request.sending_time,
        "OEGINFromMember": request.gateway_in,
        "OEGOUTToME": request.gateway_out,
        "BookINTime": book_in,
        "BookOUTTime": delivery.book_out,
        "OEGINFromME": delivery.book_out,
    }


def refusal_fields(reject: Reject, delivery: Delivery) -> Fields:
    """The timestamps and ErrorCode. A technical rejection never reached a book."""
    fields = times(reject.request, reject.time, delivery)
    if reject.refusal.reason.technical:
        fields["BookINTime"] = fields["BookOUTTime"] = None
    fields["ErrorCode"] = delivery.error_code(reject.refusal.reason)
    return fields


def security(symbol_index: int | None) -> Fields:
    return (
        {} if symbol_index is None else {"SecurityID": symbol_index, "SecurityIDSource": codes.SYMBOL_INDEX}
    )


def instrument(request: MemberRequest) -> Fields:
    return security(request.symbol_index) | {"EMM": fit("EMM", request.emm)}


def side_values(side: int | None) -> tuple[int, ...]:
    """The Side of each entry of NoSides: a cross has two, buy first."""
    if side == Side.CROSS:
        return (Side.BUY, Side.SELL)
    return (side,) if side in (Side.BUY, Side.SELL) else ()


@cache
def sides(side: int | None) -> bytes:
    return encode_group("8", "NoSides", [{"Side": value} for value in side_values(side)])


def execution_report(report: OrderReport, fields: Fields, delivery: Delivery) -> Outbound:
    """Adds what every report on an order has. `fields` brings the times, ExecID, ExecType and OrdStatus."""
    terms = report.terms
    fields["DeliverToCompID"] = deliver_to(terms, delivery)
    fields["SecurityID"] = terms.symbol_index
    fields["SecurityIDSource"] = codes.SYMBOL_INDEX
    fields["EMM"] = terms.emm
    fields["OrderID"] = report.order_id
    fields["LeavesQty"] = report.leaves
    fields["CumQty"] = report.filled
    fields["NoPartyIDs"] = execution_party(terms) if delivery.derivatives else None
    fields["NoSides"] = sides(terms.side)
    return "8", fields


def request_ids(request: MemberRequest) -> Fields:
    """OrigClOrdID comes back only if the request found the order by it."""
    if isinstance(request, OrderRequest) and request.order_id is None:
        return {"ClOrdID": request.client_order_id, "OrigClOrdID": request.original_client_order_id}
    return {"ClOrdID": request.client_order_id}


def _rejection(reject: Reject, delivery: Delivery) -> Fields:
    collar_type, collar_price = reject.refusal.collar or (None, None)
    return {
        **refusal_fields(reject, delivery),
        **instrument(reject.request),
        "ClOrdID": reject.request.client_order_id,
        "OrdStatus": REJECTED,
        "AckQualifiers": reject.request.qualifiers,
        "CollarRejType": collar_type,
        "BreachedCollarPrice": collar_price,
    }


def rejected_order(reject: Reject, delivery: Delivery, side: int | None) -> Outbound:
    """The ExecutionReport that refuses a new order of any kind."""
    return "8", {
        **_rejection(reject, delivery),
        "OrderID": NOT_AVAILABLE if reject.order_id is None else reject.order_id,
        "ExecID": NOT_AVAILABLE,
        "ExecType": REJECTED,
        "LeavesQty": 0,
        "CumQty": 0,
        "NoPartyIDs": execution_party(reject.request) if delivery.derivatives else None,
        "NoSides": sides(side),
    }


def cancel_reject(reject: Reject, delivery: Delivery, response_to: int) -> Outbound:
    return "9", {**_rejection(reject, delivery), "OrderID": reject.order_id, "CxlRejResponseTo": response_to}


def request_ack(request: MemberRequest, message_type: str, fields: Fields) -> Outbound:
    """RequestAckMessage (Uy). `fields` comes from `times` to accept, or from `refusal_fields` to refuse."""
    return "Uy", {
        **fields,
        **security(request.symbol_index),
        "EMM": fit("EMM", request.emm) or Emm.CENTRAL_BOOK,
        "RequestID": request.client_order_id,
        "RefMsgType": message_type,
    }
