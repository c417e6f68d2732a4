"""Orders: their entry, amendment and cancellation, and the Ack and Kill that follow them."""

from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import Ack, Kill
from optiq_sim.engine.reasons import BAD_GROUP_COUNT
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import (
    NO_CLEARING,
    NO_OPTIONS,
    AmendOrder,
    CancelOrder,
    Clearing,
    NewOrder,
    OrderOptions,
    SessionId,
)
from optiq_sim.oeg.sbe.reading import clearing, order_request_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp, locating_id
from optiq_sim.reference.vocabulary import Side

CROSS: Final = int(Side.CROSS)
ONE_FOR_EACH_SIDE: Final = ("FreeTextSection", "MiFIDShortcodes", "ClearingFields")


def read_new_order(message: Message, session: SessionId) -> NewOrder:
    # Every order comes this way, and keywords would double the cost of making one.
    order = NewOrder(
        session,
        message.firmID,
        message.clientOrderID,
        message.symbolIndex,
        message.eMM,
        message.executionWithinFirmShortCode,
        message.orderSide,
        message.orderType,
        message.timeInForce,
        message.orderPx,
        message.orderQty,
        message.accountType,
        message.tradingCapacity,
    )
    order.mifid = message.miFIDIndicators
    order.sending_time = message.sendingTime
    order.lp_role = message.lPRole
    order.instructions = message.executionInstruction
    order.stp_id = message.sTPID
    if entries := message.MiFIDShortcodes:
        if len(entries) > 1:
            _check_sides(message, "MiFIDShortcodes", len(entries))
        codes = entries[0]
        order.investment_code = codes.investmentDecisionWFirmShortCode
        order.broker_code = codes.nonExecutingBrokerShortCode
        order.client_code = codes.clientIdentificationShortcode
    if message.OptionalFields or message.darkExecutionInstruction:
        order.options = _options(message)
    if message.ClearingFields or message.FreeTextSection or message.AdditionalInfos:
        _check_sides(message, "ClearingFields", len(message.ClearingFields))
        _check_sides(message, "FreeTextSection", len(message.FreeTextSection))
        order.clearing = _clearing(message)
    return order


def read_amendment(message: Message, session: SessionId) -> AmendOrder:
    return AmendOrder(
        **order_request_fields(message, session),
        mifid=message.miFIDIndicators,
        side=message.orderSide,
        order_type=message.orderType,
        time_in_force=message.timeInForce,
        price=message.orderPx,
        quantity=message.orderQty,
        instructions=message.executionInstruction,
        stp_id=message.sTPID,
        options=_options(message),
        clearing=_clearing(message),
    )


def read_cancellation(message: Message, session: SessionId) -> CancelOrder:
    return CancelOrder(
        **order_request_fields(message, session),
        order_category=message.orderCategory,
        side=message.orderSide,
        order_type=message.orderType,
    )


def _check_sides(message: Message, group: str, count: int) -> None:
    if count > 1 and message.orderSide != CROSS:
        raise Refusal(BAD_GROUP_COUNT, f"{group} has {count} entries, which only a cross order may have")


def _options(message: Message) -> OrderOptions:
    dark = message.darkExecutionInstruction
    if not message.OptionalFields:
        return OrderOptions(dark_instructions=dark) if dark else NO_OPTIONS
    fields = message.OptionalFields[0]
    options = OrderOptions(
        stop_price=fields.stopPx,
        triggered_time_in_force=fields.stopTriggeredTimeInForce,
        min_quantity=getattr(fields, "minOrderQty", None) or None,  # 0 is no minimum; an amendment has none
        expiry_date=fields.orderExpirationDate,
        disclosed_quantity=fields.disclosedQty,
        trading_sessions=fields.tradingSession,
        dark_instructions=dark,
    )
    return NO_OPTIONS if options == NO_OPTIONS else options


def _clearing(message: Message) -> Clearing:
    found = clearing(
        message.ClearingFields[0] if message.ClearingFields else None,
        message.FreeTextSection[0].freeText if message.FreeTextSection else None,
        message.AdditionalInfos[0].longClientID if message.AdditionalInfos else None,
    )
    return NO_CLEARING if found == NO_CLEARING else found


def write_ack(event: Ack, stamp: Stamp) -> bytes:
    # Every order comes this way, and keywords would double the cost of the call.
    terms, request = event.terms, event.request
    return stamp.encoders["Ack"](
        stamp.number,  # msgSeqNum
        terms.firm,  # firmID
        request and request.sending_time,  # sendingTime
        request and request.gateway_in,  # oEGINFromMember
        request and request.gateway_out,  # oEGOUTTimeToME
        event.time,  # bookIn
        stamp.book_out,  # bookOUTTime
        stamp.now,  # oEGINFromME
        stamp.now,  # oEGOUTToMember
        request and request.client_order_id,  # clientOrderID
        None if request is terms else locating_id(request),  # origClientOrderID
        terms.symbol_index,  # symbolIndex
        terms.emm,  # eMM
        terms.side,  # orderSide
        event.ack_type,  # ackType
        event.phase,  # ackPhase
        event.order_id,  # orderID
        event.priority,  # orderPriority
        terms.price,  # orderPx
        terms.quantity,  # orderQty
        request and request.qualifiers,  # ackQualifiers
        event.tolerable_price,  # orderTolerablePrice
        stamp.mifid(terms),  # MiFIDFields
    )


def write_kill(event: Kill, stamp: Stamp) -> bytes:
    terms, request = event.terms, event.request
    head = stamp.round_trip(event.time, request) if request else stamp.outward(event.time)
    head["firmID"] = terms.firm
    return stamp.encoders["Kill"](
        **head,
        clientOrderID=request and request.client_order_id,
        origClientOrderID=locating_id(request),
        orderID=event.order_id,
        symbolIndex=terms.symbol_index,
        eMM=terms.emm,
        killReason=event.reason,
        ackQualifiers=request and request.qualifiers,
        MiFIDFields=stamp.mifid(terms),
    )


TRANSLATION: Final = Translation(
    readers={
        "NewOrder": Reader(NewOrder, read_new_order, dict.fromkeys(ONE_FOR_EACH_SIDE, range(3))),
        "CancelReplace": Reader(AmendOrder, read_amendment),
        "CancelRequest": Reader(CancelOrder, read_cancellation),
    },
    writers={Ack: write_ack, Kill: write_kill},
)
