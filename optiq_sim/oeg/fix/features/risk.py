"""RiskGuard: a risk manager's commands and queries, their answers, and breach alerts."""

from typing import Final

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_sim.engine.events import Reject
from optiq_sim.engine.risk.breaches import WHOLE_LIMIT
from optiq_sim.engine.risk.controls import Control, ControlKind, Target
from optiq_sim.engine.risk.events import ExposureAlert, RiskCommandAck, RiskControlDetails
from optiq_sim.engine.risk.requests import Command, GetRiskControls, RiskCommand
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import echo_of, read_parties
from optiq_sim.oeg.fix.reading import member_fields
from optiq_sim.oeg.fix.writing import refusal_fields, security, times
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.vocabulary import Emm

_ACCEPTED: Final = 0
_REJECTED: Final = 1
_ISIN: Final = "4"  # Kinematics 11 gives this SecurityIDSource with a symbol index

# By ERGActionType: the control, and whether it is being set, or else the flag that says so.
_ACTIONS: Final[dict[int, tuple[ControlKind, bool | str]]] = {
    1: (ControlKind.SUSPENSION, True),
    2: (ControlKind.SUSPENSION, False),
    3: (ControlKind.BLOCK, True),
    4: (ControlKind.BLOCK, False),
    5: (ControlKind.SIZE_LIMIT, "OSLFlag"),
    7: (ControlKind.EXPOSURE_LIMIT, "MEPFlag"),
}
_CONTROL_TYPES: Final = {
    1: frozenset(ControlKind),
    2: frozenset({ControlKind.SIZE_LIMIT}),
    3: frozenset({ControlKind.SUSPENSION}),
    4: frozenset({ControlKind.BLOCK}),
    6: frozenset({ControlKind.EXPOSURE_LIMIT}),
}
_CONTROL_STATUSES: Final = {ControlKind.SUSPENSION: 1, ControlKind.BLOCK: 3}

# In the order of a Target's fields.
_TARGET: Final = (
    "TargetFirmID",
    "TargetLogicalAccessID",
    "TargetExecutionWithinFirmShortCode",
    "TargetClientShortCode",
)
_CASH_TERMS: Final = ("OALFlag", "OrderAmountLimit", "MarketPlace", "MarketCondition")
_ECHOED: Final = (
    *_TARGET,
    *_CASH_TERMS,
    "EMM",
    "Purge",
    "OSLFlag",
    "OrderSizeLimit",
    "MEPFlag",
    "MaximumLongExposure",
    "MaximumShortExposure",
    "MEPBreachAction",
    "NoMEPThresholds",
)


def _request_fields(message: Fields, arrival: Arrival, echoed: Fields) -> Fields:
    if arrival.access.kind is not AccessKind.RISK:
        explanation = f"access {arrival.access.id} is for {arrival.access.kind}, not risk"
        raise FixError(RejectReason.NOT_ALLOWED_FOR_ACCESS, 35, explanation)
    if message.get("SecurityIDSource") == _ISIN:
        message = message | {"SecurityIDSource": codes.SYMBOL_INDEX}
    echoed["RequestID"] = message["RequestID"]
    return member_fields(message, arrival, read_parties(message), id_name="RequestID", extra=echoed)


def _target(message: Fields) -> Target | None:
    return Target._make(map(message.get, _TARGET)) if "TargetFirmID" in message else None


def _read_command(message: Fields, arrival: Arrival) -> RiskCommand:
    kind, active = _ACTIONS.get(message["ERGActionType"], (None, False))
    command = Command(
        kind=None if any(map(message.get, _CASH_TERMS)) else kind,
        active=message.get(active) if isinstance(active, str) else active,
        target=_target(message),
        contract=message.get("SecurityID"),
        emm=message.get("EMM"),
        purge=message.get("Purge", False),
        size_limit=message.get("OrderSizeLimit"),
        long_limit=message.get("MaximumLongExposure"),
        short_limit=message.get("MaximumShortExposure"),
        action=message.get("MEPBreachAction"),
        thresholds=tuple(
            (entry.get("ThresholdPercentage"), entry.get("ThresholdBreachAction"))
            for entry in message.get("NoMEPThresholds", ())
        ),
    )
    echoed = {name: message[name] for name in _ECHOED if name in message} | security(command.contract)
    return RiskCommand(command=command, **_request_fields(message, arrival, echoed))


def _read_query(message: Fields, arrival: Arrival) -> GetRiskControls:
    control_type = message["RiskControlType"]
    return GetRiskControls(
        target=_target(message),
        kinds=_CONTROL_TYPES.get(control_type, frozenset()),
        **_request_fields(message, arrival, {"RiskControlType": control_type}),
    )


def _accepted(answer: RiskCommandAck | RiskControlDetails, delivery: Delivery) -> Fields:
    request = answer.request
    return {**times(request, answer.time, delivery), **echo_of(request).extra, "AckStatus": _ACCEPTED}


def _write_ack(ack: RiskCommandAck, delivery: Delivery) -> Outbound:
    return "U69", _accepted(ack, delivery)


def _write_details(details: RiskControlDetails, delivery: Delivery) -> Outbound:
    entries = [_entry(control) for control in details.controls]
    return "U71", _accepted(details, delivery) | {"NoRiskControls": entries or None}


def _refuse(reject: Reject, delivery: Delivery) -> Outbound:
    fields = {**refusal_fields(reject, delivery), **echo_of(reject.request).extra, "AckStatus": _REJECTED}
    return "U69" if isinstance(reject.request, RiskCommand) else "U71", fields


def _entry(control: Control) -> Fields:
    scope = control.scope
    entry: Fields = dict(zip(_TARGET, scope.target, strict=True)) | security(scope.contract)
    entry["RiskControlStatus"] = _CONTROL_STATUSES.get(scope.kind)
    if control.size_limit is not None:
        entry |= {"EMM": Emm.CENTRAL_BOOK, "OSLFlag": True, "OrderSizeLimit": control.size_limit}
    if limit := control.exposure_limit:
        thresholds = [
            {"ThresholdPercentage": percent, "ThresholdBreachAction": action}
            for percent, action in limit.thresholds
        ]
        entry |= {
            "MEPFlag": True,
            "MaximumLongExposure": limit.long,
            "MaximumShortExposure": limit.short,
            "MEPBreachAction": limit.action,
            "NoMEPThresholds": thresholds or None,
        }
    return entry


def _write_alert(alert: ExposureAlert, delivery: Delivery) -> Outbound:
    fields: Fields = {
        **security(alert.scope.contract),
        "TargetFirmID": alert.scope.target.firm,
        "TargetLogicalAccessID": alert.scope.target.access,
        "ExposureSide": alert.side,
        "MaximumExposure": alert.limit,
        "CurrentExposure": alert.exposure,
        "FirmBlocked": alert.blocked,
    }
    if alert.passed and alert.passed.percent == WHOLE_LIMIT:
        fields["MEPBreachAction"] = alert.passed.action
    elif alert.passed:
        fields["ThresholdPercentage"], fields["ThresholdBreachAction"] = alert.passed
    return "U76", fields


FEATURE: Final = Feature(
    readers={"U68": _read_command, "U70": _read_query},
    writers={RiskCommandAck: _write_ack, RiskControlDetails: _write_details, ExposureAlert: _write_alert},
    refusals={RiskCommand: _refuse, GetRiskControls: _refuse},
)
