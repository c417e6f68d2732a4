"""What the readers of inbound messages share."""

from typing import Any

from optiq_codecs.sbe import Entry, Message
from optiq_sim.engine.requests import NO_CLEARING, Clearing, SessionId
from optiq_sim.engine.vocabulary import AckQualifier


def member_fields(message: Message, session: SessionId) -> dict[str, Any]:
    """The fields of a `MemberRequest`, for a message that has them in its block."""
    return {
        "session": session,
        "firm": message.firmID,
        "sending_time": message.sendingTime,
        "client_order_id": message.clientOrderID,
        "symbol_index": message.symbolIndex,
        "emm": message.eMM,
        "execution_code": message.executionWithinFirmShortCode,
        "client_code": getattr(message, "clientIdentificationShortcode", None),
    }


def order_request_fields(message: Message, session: SessionId) -> dict[str, Any]:
    """The same, with the ids that name a live order."""
    fields = member_fields(message, session)
    fields["order_id"] = message.orderID
    fields["original_client_order_id"] = message.origClientOrderID
    if message.orderID is None and message.origClientOrderID is not None:
        fields["qualifiers"] = AckQualifier.CLIENT_ORDER_ID.value
    return fields


def clearing(
    fields: Entry | Message | None, free_text: str | None = None, long_client_id: str | None = None
) -> Clearing:
    """From a block or entry that has the usual six clearing fields, and the texts that come apart from it."""
    if fields is None:
        if free_text is None and long_client_id is None:
            return NO_CLEARING
        return Clearing(free_text=free_text, long_client_id=long_client_id)
    return Clearing(
        firm=fields.clearingFirmID,
        client_id=fields.clientID,
        long_client_id=long_client_id,
        account=fields.accountNumber,
        technical_origin=fields.technicalOrigin,
        open_close=fields.openClose,
        instruction=fields.clearingInstruction,
        free_text=free_text,
    )
