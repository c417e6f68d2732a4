"""Mass cancel and ownership. Each is answered twice: with a count of -1, and with the count of orders."""

from functools import partial
from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.events import MassCancelAck, OwnershipAck, Reject
from optiq_sim.engine.requests import MassCancel, OwnershipRequest
from optiq_sim.oeg.fix.faults import required
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import echo_of, read_parties
from optiq_sim.oeg.fix.reading import member_fields, order_reference, side_of
from optiq_sim.oeg.fix.writing import cancel_reject, deliver_to, refusal_fields, request_ack, security, times

_BY_SECURITY: Final = "1"  # MassCancelRequestType
_NO_KILL_REPORTS: Final = 1  # BehaviourInstruction
_REPEATED: Final = (
    *(
        "ClOrdID",
        "ClassID",
        "SecurityID",
        "SecurityIDSource",
        "EMM",
        "Side",
        "OEPartitionID",
        "LogicalAccessID",
    ),
    *("AccountCode", "MassCancelRequestType", "OrderCategory", "TargetExecutionWithinFirmShortCode"),
    *("NoPartyIDs", "BehaviourInstruction"),
)


def _read_mass_cancel(message: Fields, arrival: Arrival) -> MassCancel:
    scope = message["MassCancelRequestType"]
    required(
        message, "SecurityID" if scope == _BY_SECURITY else "ClassID", f"with MassCancelRequestType {scope}"
    )
    report: Fields = {name: message[name] for name in _REPEATED if name in message}
    report |= {"MassCancelResponse": scope, "MassActionReportID": str(message["MsgSeqNum"])}
    return MassCancel(
        group_code=message.get("ClassID"),
        side=side_of(message) if "Side" in message else None,
        access=message.get("LogicalAccessID"),
        partition=message.get("OEPartitionID"),
        account_type=message.get("AccountCode"),
        order_category=message.get("OrderCategory"),
        target_execution_code=message.get("TargetExecutionWithinFirmShortCode"),
        **member_fields(message, arrival, read_parties(message), extra=report),
    )


def _write_mass_cancel_ack(ack: MassCancelAck, delivery: Delivery) -> Outbound | None:
    report = echo_of(ack.request).extra
    if report is None:  # it was sent over SBE, before the session changed its protocol
        return None
    delivery.kills_hidden = ack.count < 0 and report.get("BehaviourInstruction") == _NO_KILL_REPORTS
    fields = times(ack.request, ack.time, delivery)
    return "r", {
        **fields,
        **report,
        "TotalAffectedOrders": ack.count,
        "AckQualifiers": ack.request.qualifiers,
    }


def _read_ownership_request(message: Fields, arrival: Arrival) -> OwnershipRequest:
    return OwnershipRequest(
        access=message.get("LogicalAccessID"),
        partition=message.get("OEPartitionID"),
        **order_reference(message),
        **member_fields(message, arrival, read_parties(message)),
    )


def _write_ownership_ack(ack: OwnershipAck, delivery: Delivery) -> Outbound:
    request = ack.request
    return "U29", {
        **security(request.symbol_index),
        "DeliverToCompID": deliver_to(request, delivery),
        "ClOrdID": request.client_order_id,
        "OrderID": request.order_id,
        "OEPartitionID": request.partition,
        "LogicalAccessID": request.access,
        "TotalAffectedOrders": ack.count,
        "OrderCategory": request.order_category,
    }


def _refuse_ownership_request(reject: Reject, delivery: Delivery) -> Outbound:
    return request_ack(reject.request, "U18", refusal_fields(reject, delivery))


FEATURE: Final = Feature(
    readers={"q": _read_mass_cancel, "U18": _read_ownership_request},
    writers={MassCancelAck: _write_mass_cancel_ack, OwnershipAck: _write_ownership_ack},
    refusals={MassCancel: partial(cancel_reject, response_to=4), OwnershipRequest: _refuse_ownership_request},
)
