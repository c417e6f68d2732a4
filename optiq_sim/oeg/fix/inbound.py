"""Reads a frame as far as it can be read, and checks its header against the session."""

from contextlib import suppress
from typing import Any, Final

from optiq_codecs.fix import Fields, FixError, RejectReason, decode
from optiq_codecs.fix.framing import peek
from optiq_codecs.fix.notation import dictionary
from optiq_sim.oeg.fix.stream import EXCHANGE_ID

_SALVAGED: Final = ("BeginString", "MsgSeqNum", "SenderCompID", "TargetCompID", "PossDupFlag")
_OUTBOUND_ONLY: Final = ("DeliverToCompID", "LastMsgSeqNumProcessed")


def read_frame(frame: bytes) -> tuple[Fields, FixError | None]:
    """With a fault, the fields are only the MsgType and those of the header that can be read."""
    try:
        message = decode(frame)
    except FixError as fault:
        return _salvage(frame), fault
    for name in _OUTBOUND_ONLY:
        if name in message:
            field = dictionary().by_name[name]
            return message, FixError(
                RejectReason.TAG_NOT_IN_MESSAGE, field.tag, f"only the exchange sends {field}"
            )
    return message, None


def _salvage(frame: bytes) -> Fields:
    message: dict[str, Any] = {"MsgType": (peek(frame, 35) or b"")[:40].decode("latin-1")}
    for name in _SALVAGED:
        field = dictionary().by_name[name]
        if text := peek(frame, field.tag):
            if name.endswith("CompID"):  # one that is too long is still the wrong one, not a missing one
                message[name] = text[:40].decode("latin-1")
            with suppress(ValueError):
                message[name] = field.kind.read(text)
    return message


def comp_id_fault(message: Fields, firm: str) -> FixError | None:
    if message.get("SenderCompID", firm) != firm:
        explanation = f"SenderCompID (49) is {message['SenderCompID']!r}, not {firm}"
        return FixError(RejectReason.COMP_ID_PROBLEM, 49, explanation)
    if message.get("TargetCompID", EXCHANGE_ID) != EXCHANGE_ID:
        explanation = f"TargetCompID (56) is {message['TargetCompID']!r}, not {EXCHANGE_ID}"
        return FixError(RejectReason.COMP_ID_PROBLEM, 56, explanation)
    return None
