"""The Reject message, and what it repeats of the request."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import Reject
from optiq_sim.engine.reasons import UNKNOWN_FIRM
from optiq_sim.engine.refusals import Reason
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.reference.vocabulary import Side


def write_reject(event: Reject, stamp: Stamp, **overrides: Any) -> bytes:
    """The market's refusal. `overrides` are for a request whose Reject differs in some fields."""
    request, refusal = event.request, event.refusal
    fields = stamp.round_trip(event.time, request)
    if refusal.reason.technical:
        fields |= {"bookIn": None, "bookOUTTime": None}
    else:
        fields |= {"symbolIndex": request.symbol_index, "eMM": request.emm}
    client_code = None if getattr(request, "side", None) == Side.CROSS else request.client_code
    fields |= {
        "firmID": None if refusal.reason is UNKNOWN_FIRM else request.firm,
        "clientOrderID": request.client_order_id,
        "orderID": event.order_id,
        "errorCode": stamp.error_code(refusal.reason),
        "rejectedMessageID": stamp.template_ids.get(type(request)),
        "ackQualifiers": request.qualifiers,
        "CollarFields": (refusal.collar,) if refusal.collar else (),
        "MiFIDFields": ((request.execution_code, client_code, request.mifid),) if stamp.derivatives else (),
    }
    return stamp.encoders["Reject"](**fields | overrides)


@dataclass(frozen=True, slots=True)
class Malformed:
    """A message of a known type that never reaches the market."""

    template_id: int
    message: Message | None  # as much of it as could be decoded
    id_field: str
    gateway_in: int
    qualifiers: int

    def field(self, name: str) -> Any:
        return getattr(self.message, name, None)

    def write_reject(self, reason: Reason, firms: Container[str], stamp: Stamp) -> bytes:
        return stamp.encoders["Reject"](
            msgSeqNum=stamp.number,
            firmID=self.field("firmID") if self.field("firmID") in firms else None,
            sendingTime=self.field("sendingTime"),
            oEGINFromMember=self.gateway_in,
            oEGOUTToMember=stamp.now,
            clientOrderID=self.field(self.id_field),
            orderID=self.field("orderID"),
            errorCode=stamp.error_code(reason),
            rejectedMessageID=self.template_id,
            ackQualifiers=self.qualifiers,
            MiFIDFields=self._short_codes() if stamp.derivatives else (),
        )

    def _short_codes(self) -> list[tuple[int | None, ...]]:
        execution_code = self.field("executionWithinFirmShortCode")
        if execution_code is None:
            return []
        (holder, *_) = self.field("MiFIDShortcodes") or [self.message]
        crossed = self.field("orderSide") == Side.CROSS
        client_code = None if crossed else getattr(holder, "clientIdentificationShortcode", None)
        return [(execution_code, client_code, self.field("miFIDIndicators"))]
