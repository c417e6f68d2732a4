"""MassCancel, and the two acknowledgements around its kills."""

from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import MassCancelAck
from optiq_sim.engine.requests import MassCancel, SessionId
from optiq_sim.oeg.sbe.reading import member_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp

ECHOED_ONLY: Final = ("contractID", "maturity", "optionType")  # they select nothing


def read_mass_cancel(message: Message, session: SessionId) -> MassCancel:
    echo = {name: value for name in ECHOED_ONLY if (value := getattr(message, name)) is not None}
    return MassCancel(
        **member_fields(message, session),
        group_code=message.instrumentGroupCode,
        side=message.orderSide,
        access=message.logicalAccessID,
        partition=message.oEPartitionID,
        account_type=message.accountType,
        order_category=message.orderCategory,
        target_execution_code=message.targetExecutionWithinFirmShortCode,
        echo=echo or None,
    )


def write_ack(event: MassCancelAck, stamp: Stamp) -> bytes:
    request = event.request
    echo = request.echo if isinstance(request.echo, dict) else {}
    return stamp.encoders["MassCancelAck"](
        **stamp.round_trip(event.time, request),
        **{name: echo.get(name) for name in ECHOED_ONLY},
        clientOrderID=request.client_order_id,
        totalAffectedOrders=event.count,
        symbolIndex=request.symbol_index,
        eMM=request.emm,
        instrumentGroupCode=request.group_code,
        orderSide=request.side,
        logicalAccessID=request.access,
        oEPartitionID=request.partition,
        accountType=request.account_type,
        orderCategory=request.order_category,
        ackQualifiers=request.qualifiers,
        targetExecutionWithinFirmShortCode=request.target_execution_code,
        MiFIDFields=stamp.mifid(request),
    )


TRANSLATION: Final = Translation(
    readers={"MassCancel": Reader(MassCancel, read_mass_cancel)}, writers={MassCancelAck: write_ack}
)
