"""QuoteRequest, and the Ack of any request that makes no order."""

from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import RequestAck
from optiq_sim.engine.requests import QuoteRequest, SessionId
from optiq_sim.oeg.sbe.reading import member_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp


def read_quote_request(message: Message, session: SessionId) -> QuoteRequest:
    return QuoteRequest(
        **member_fields(message, session),
        mifid=message.miFIDIndicators,
        side=message.orderSide,
        quantity=message.orderQty,
        dark_instructions=message.darkExecutionInstruction,
    )


def write_ack(event: RequestAck, stamp: Stamp) -> bytes:
    request = event.request
    return stamp.encoders["Ack"](
        **stamp.round_trip(event.time, request),
        clientOrderID=request.client_order_id,
        symbolIndex=request.symbol_index,
        eMM=request.emm,
        orderSide=event.side,
        ackType=event.ack_type,
        ackPhase=event.phase,
        orderID=event.order_id,
        orderPx=event.price,
        orderQty=event.quantity,
        ackQualifiers=request.qualifiers,
        MiFIDFields=stamp.mifid(request),
    )


TRANSLATION: Final = Translation(
    readers={"QuoteRequest": Reader(QuoteRequest, read_quote_request)}, writers={RequestAck: write_ack}
)
