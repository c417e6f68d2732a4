"""Asking after a live order, and taking orders over from another session."""

from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import OwnershipAck
from optiq_sim.engine.requests import OpenOrderRequest, OwnershipRequest, SessionId
from optiq_sim.oeg.sbe.reading import order_request_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp


def read_open_order_request(message: Message, session: SessionId) -> OpenOrderRequest:
    return OpenOrderRequest(**order_request_fields(message, session), order_category=message.orderCategory)


def read_ownership_request(message: Message, session: SessionId) -> OwnershipRequest:
    return OwnershipRequest(
        **order_request_fields(message, session),
        order_category=message.orderCategory,
        access=message.logicalAccessID,
        partition=message.oEPartitionID,
    )


def write_ack(event: OwnershipAck, stamp: Stamp) -> bytes:
    request = event.request
    return stamp.encoders["OwnershipRequestAck"](
        msgSeqNum=stamp.number,
        firmID=request.firm,
        clientOrderID=request.client_order_id,
        orderID=request.order_id,
        symbolIndex=request.symbol_index,
        logicalAccessID=request.access,
        oEPartitionID=request.partition,
        totalAffectedOrders=event.count,
        orderCategory=request.order_category,
    )


TRANSLATION: Final = Translation(
    readers={
        "OpenOrderRequest": Reader(OpenOrderRequest, read_open_order_request),
        "OwnershipRequest": Reader(OwnershipRequest, read_ownership_request),
    },
    writers={OwnershipAck: write_ack},
)
