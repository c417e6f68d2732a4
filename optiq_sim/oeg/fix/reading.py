"""What the readers of all features share."""

from typing import Any, Final

from optiq_codecs.fix import Fields, FixError, RejectReason
from optiq_codecs.fix.values import NOT_AVAILABLE
from optiq_sim.engine.vocabulary import AckQualifier
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.faults import out_of_range, required
from optiq_sim.oeg.fix.feature import Arrival
from optiq_sim.oeg.fix.parties import Parties

_BY_CLIENT_ORDER_ID: Final = AckQualifier.CLIENT_ORDER_ID.value


def member_fields(
    message: Fields, arrival: Arrival, parties: Parties, *, id_name: str = "ClOrdID", extra: Any = None
) -> Fields:
    """The arguments that every MemberRequest takes. `extra` comes back as `echo_of(request).extra`."""
    symbol_index = message.get("SecurityID")
    if symbol_index is not None and message.get("SecurityIDSource") != codes.SYMBOL_INDEX:
        required(message, "SecurityIDSource", "with SecurityID (48)")
        raise out_of_range("SecurityIDSource", "must be 8, the symbol index")
    by_client_id = "OrigClOrdID" in message and "OrderID" not in message
    return {
        "session": arrival.session,
        "firm": message.get("OnBehalfOfCompID") or message["SenderCompID"],
        "client_order_id": message[id_name],
        "symbol_index": symbol_index,
        "emm": message.get("EMM"),
        "execution_code": parties.execution_code,
        "client_code": parties.client_code,
        "mifid": parties.mifid,
        "sending_time": message["SendingTime"],
        "gateway_in": arrival.time,
        "qualifiers": arrival.qualifiers | _BY_CLIENT_ORDER_ID * by_client_id,
        "echo": parties.echo if extra is None else parties.echo._replace(extra=extra),
    }


def order_reference(message: Fields) -> Fields:
    """The further arguments of an OrderRequest."""
    if message.get("OrderID") == NOT_AVAILABLE:
        raise FixError(RejectReason.WRONG_DATA_FORMAT, 37, "OrderID (37) must be a number")
    return {
        "order_id": message.get("OrderID"),
        "original_client_order_id": message.get("OrigClOrdID"),
        "order_category": message.get("OrderCategory"),
    }


def side_of(holder: Fields) -> int:
    side: int = holder["Side"]
    if side == codes.UNDISCLOSED_SIDE:
        raise out_of_range("Side", "must be 1 or 2 here")
    return side


def order_type_of(message: Fields) -> int:
    if message["OrdType"] == codes.PEG:
        return codes.PEG_TYPES[required(message, "PegPriceType", "for a pegged order")]
    return codes.ORDER_TYPES[message["OrdType"]]
