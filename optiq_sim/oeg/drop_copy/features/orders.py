"""Copies of what happens to orders, short of trading."""

from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.events import Ack, Kill, OrderReport, Reject, RequestAck
from optiq_sim.engine.requests import AmendOrder, CancelOrder, NewOrder, QuoteRequest
from optiq_sim.engine.vocabulary import AckType
from optiq_sim.oeg.drop_copy.describing import describe, size
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Delivery, Feature, Outbound
from optiq_sim.oeg.fix.features import orders, quote_requests
from optiq_sim.oeg.fix.parties import execution_party, mifid_fields
from optiq_sim.reference.members import CopyKind
from optiq_sim.reference.vocabulary import Instruction, TimeInForce

_DAY_NS: Final = 86_400 * 10**9
_ENTRY_DAY: Final = 0xFFFF  # the low bytes of an order id
_STP_BITS: Final = sum(codes.FIX_STP_TYPES)


def _order_state(report: OrderReport, delivery: Delivery) -> Fields:
    terms, options = report.terms, report.terms.options
    carried_over = report.time // _DAY_NS > report.order_id & _ENTRY_DAY
    return {
        **describe(terms),
        **size(terms),
        "StopPx": options.stop_price,
        "TriggeredStopTimeInForce": options.triggered_time_in_force,
        "DisplayQty": options.disclosed_quantity,
        "ExpireDate": report.valid_until if terms.time_in_force == TimeInForce.GTD or carried_over else None,
        "TradingSessionID": None
        if delivery.derivatives
        else codes.FIX_TRADING_SESSIONS.get(options.trading_sessions),
        "STPAggressorIndicator": codes.FIX_STP_TYPES.get(terms.instructions & _STP_BITS),
        "CancelOnDisconnectionIndicator": int(bool(terms.instructions & Instruction.PERSIST)),
    }


def _copy_ack(ack: Ack, delivery: Delivery) -> Outbound | None:
    if ack.ack_type == AckType.OPEN_ORDER:
        return None
    message_type, fields = orders.write_ack(ack, delivery)
    fields |= _order_state(ack, delivery)
    fields["ClOrdID"] = (ack.request or ack.terms).client_order_id
    fields["OrigClOrdID"] = ack.terms.client_order_id if isinstance(ack.request, AmendOrder) else None
    if ack.request is None:
        fields["OEGINFromME"] = None
    return message_type, fields


def _copy_kill(kill: Kill, delivery: Delivery) -> Outbound | None:
    if kill.terms.is_quote:
        return None
    message_type, fields = orders.write_kill(kill, delivery)
    fields |= _order_state(kill, delivery)
    fields["ClOrdID"] = (kill.request or kill.terms).client_order_id
    fields["OrigClOrdID"] = kill.terms.client_order_id
    fields["AckPhase"] = kill.phase
    return message_type, fields


def _copy_refused_order(reject: Reject, delivery: Delivery) -> Outbound | None:
    order = reject.request
    assert isinstance(order, NewOrder)
    if order.symbol_index is None:  # an ExecutionReport cannot do without one
        return None
    message_type, fields = orders.refuse_new_order(reject, delivery)
    return message_type, {**fields, **describe(order), **size(order), "BookINTime": reject.time}


def _copy_quote_request(ack: RequestAck, delivery: Delivery) -> Outbound:
    message_type, fields = quote_requests.accept_quote_request(ack, delivery)
    return message_type, {**fields, **mifid_fields(ack.request), "NoPartyIDs": execution_party(ack.request)}


KIND: Final = CopyKind.ORDERS
FEATURE: Final = Feature(
    writers={Ack: _copy_ack, Kill: _copy_kill},
    acceptances={QuoteRequest: _copy_quote_request},
    refusals={
        NewOrder: _copy_refused_order,
        AmendOrder: orders.refuse_amendment,
        CancelOrder: orders.refuse_cancellation,
    },
)
