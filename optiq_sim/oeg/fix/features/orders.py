"""Entering, amending, cancelling and asking about one order."""

from functools import partial
from typing import Final

from optiq_codecs.fix import Fields
from optiq_codecs.fix.values import NOT_AVAILABLE
from optiq_sim.engine.events import Ack, Kill, Reject
from optiq_sim.engine.requests import (
    NO_OPTIONS,
    AmendOrder,
    CancelOrder,
    NewOrder,
    OpenOrderRequest,
    OrderOptions,
)
from optiq_sim.engine.vocabulary import AckType, KillReason
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import read_clearing, read_parties
from optiq_sim.oeg.fix.reading import member_fields, order_reference, order_type_of, side_of
from optiq_sim.oeg.fix.writing import cancel_reject, execution_report, rejected_order, request_ids, times
from optiq_sim.reference.vocabulary import Side

_STOP_TRIGGERED: Final = AckType.STOP_TRIGGERED.value
_OPEN_ORDER: Final = AckType.OPEN_ORDER.value
_OPTION_TAGS: Final = frozenset(
    {"StopPx", "TriggeredStopTimeInForce", "MinQty", "ExpireDate", "DisplayQty"}
    | {"TradingSessionID", "DarkExecutionInstruction"}
)


def _read_new_order(message: Fields, arrival: Arrival) -> NewOrder:
    side, *other_sides = message["NoSides"]
    parties = read_parties(message, side)
    return NewOrder(
        side=Side.CROSS if other_sides else side_of(side),
        order_type=order_type_of(message),
        time_in_force=codes.VALIDITIES[message["TimeInForce"]],
        price=message.get("Price"),
        quantity=message["OrderQty"],
        account_type=side["AccountCode"],
        trading_capacity=codes.CAPACITIES.get(message.get("LastCapacity")),
        lp_role=side.get("LPRole"),
        instructions=_instructions(message),
        stp_id=message.get("SelfMatchPreventionID"),
        investment_code=parties.investment_code,
        broker_code=parties.broker_code,
        options=_options(message),
        clearing=read_clearing(side, parties),
        **member_fields(message, arrival, parties),
    )


def _read_amendment(message: Fields, arrival: Arrival) -> AmendOrder:
    parties = read_parties(message)
    return AmendOrder(
        side=side_of(message),
        order_type=order_type_of(message),
        time_in_force=codes.VALIDITIES[message["TimeInForce"]],
        price=message.get("Price"),
        quantity=message["OrderQty"],
        instructions=_instructions(message),
        stp_id=message.get("SelfMatchPreventionID"),
        options=_options(message),
        clearing=read_clearing(message, parties),
        **order_reference(message),
        **member_fields(message, arrival, parties),
    )


def _read_cancellation(message: Fields, arrival: Arrival) -> CancelOrder:
    return CancelOrder(
        side=side_of(message),
        order_type=order_type_of(message),
        **order_reference(message),
        **member_fields(message, arrival, read_parties(message)),
    )


def _read_status_request(message: Fields, arrival: Arrival) -> OpenOrderRequest:
    return OpenOrderRequest(
        **order_reference(message),
        **member_fields(message, arrival, read_parties(message), id_name="MassStatusReqID"),
    )


def _instructions(message: Fields) -> int:
    bits = codes.STP_TYPES.get(message.get("STPAggressorIndicator", -1), 0)
    for name, bit in codes.INSTRUCTION_FLAGS.items():
        if message.get(name):
            bits |= bit
    return bits


def _options(message: Fields) -> OrderOptions:
    if _OPTION_TAGS.isdisjoint(message):
        return NO_OPTIONS
    expiry = message.get("ExpireDate")
    return OrderOptions(
        stop_price=message.get("StopPx"),
        triggered_time_in_force=message.get("TriggeredStopTimeInForce"),
        # Optiq's own default for "no minimum" is 0.
        min_quantity=message.get("MinQty") or None,
        expiry_date=expiry and expiry.year * 10_000 + expiry.month * 100 + expiry.day,
        disclosed_quantity=message.get("DisplayQty"),
        trading_sessions=codes.TRADING_SESSIONS.get(message.get("TradingSessionID"), 0),
        dark_instructions=message.get("DarkExecutionInstruction", 0),
    )


def write_ack(ack: Ack, delivery: Delivery) -> Outbound:
    request, terms = ack.request, ack.terms
    fields = times(request, ack.time, delivery)
    fields["ExecID"] = NOT_AVAILABLE
    fields["ExecType"], fields["OrdStatus"] = codes.ACKS[ack.ack_type]
    fields["OrderPriority"] = ack.priority
    fields["Price"] = terms.price
    fields["OrderQty"] = terms.quantity
    fields["AckPhase"] = ack.phase
    fields["AckQualifiers"] = request.qualifiers if request else 0
    if ack.tolerable_price is not None:
        fields["OrderTolerablePrice"] = ack.tolerable_price
    if ack.ack_type == _STOP_TRIGGERED:
        fields["TimeInForce"] = codes.FIX_VALIDITIES[terms.time_in_force]
    if request is not None and ack.ack_type == _OPEN_ORDER:
        fields["MassStatusReqID"] = request.client_order_id
    elif request is not None:
        fields |= request_ids(request)
    return execution_report(ack, fields, delivery)


def write_kill(kill: Kill, delivery: Delivery) -> Outbound:
    fields = times(kill.request, kill.time, delivery)
    fields["ExecID"] = NOT_AVAILABLE
    fields["ExecType"], fields["OrdStatus"] = codes.KILLS[kill.reason]
    fields["AckQualifiers"] = kill.request.qualifiers if kill.request else 0
    if kill.request is not None:
        fields |= request_ids(kill.request)
    return execution_report(kill, fields, delivery)


def _write_wanted_kill(kill: Kill, delivery: Delivery) -> Outbound | None:
    if delivery.kills_hidden and kill.reason == KillReason.CLIENT and kill.request is None:
        return None
    message_type, fields = write_kill(kill, delivery)
    if kill.reason == KillReason.MARKET_MAKER_PROTECTION:
        # Only the drop copy has an ExecType for this reason.
        fields["ExecType"], _ = codes.KILLS[KillReason.CLIENT]
    return message_type, fields


def refuse_new_order(reject: Reject, delivery: Delivery) -> Outbound:
    assert isinstance(reject.request, NewOrder)
    return rejected_order(reject, delivery, reject.request.side)


def _refuse_status_request(reject: Reject, delivery: Delivery) -> Outbound:
    message_type, fields = rejected_order(reject, delivery, None)
    fields["MassStatusReqID"] = fields.pop("ClOrdID")
    return message_type, fields


refuse_cancellation: Final = partial(cancel_reject, response_to=1)
refuse_amendment: Final = partial(cancel_reject, response_to=2)

FEATURE: Final = Feature(
    readers={"D": _read_new_order, "G": _read_amendment, "F": _read_cancellation, "AF": _read_status_request},
    writers={Ack: write_ack, Kill: _write_wanted_kill},
    refusals={
        NewOrder: refuse_new_order,
        AmendOrder: refuse_amendment,
        CancelOrder: refuse_cancellation,
        OpenOrderRequest: _refuse_status_request,
    },
)
