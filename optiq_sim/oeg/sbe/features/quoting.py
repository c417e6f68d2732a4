"""Quotes on both markets, and sign-in and protection for market makers on derivatives."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.quoting.events import ProtectionAck, QuoteAck, SignInAck
from optiq_sim.engine.quoting.requests import ProtectionRequest, ProtectionTerms, QuoteEntry, Quotes, SignIn
from optiq_sim.engine.reasons import INVALID_VALUE
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import Clearing, SessionId
from optiq_sim.oeg.sbe.reading import clearing, member_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.reference.vocabulary import Emm

MOST_ENTRIES: Final = 150  # on warrants; the derivatives market has a lower limit of its own

# Neither runs any Python, which halves the cost of reading an entry.
_entry_fields: Final = attrgetter("bidSize", "bidPx", "offerSize", "offerPx", "symbolIndex", "eMM")
_entry: Final[Callable[[tuple[object, ...]], QuoteEntry]] = partial(tuple.__new__, QuoteEntry)


def read_quotes(message: Message, session: SessionId) -> Quotes:
    if message.rFEAnswer > 1:
        raise Refusal(INVALID_VALUE, f"rFEAnswer is {message.rFEAnswer}, not 0 or 1")
    quotes = Quotes(
        session=session,
        firm=message.firmID,
        client_order_id=message.clientOrderID,
        symbol_index=None,
        emm=None,
        execution_code=message.executionWithinFirmShortCode,
        mifid=message.miFIDIndicators,
        sending_time=message.sendingTime,
        entries=[*map(_entry, map(_entry_fields, message.QuotesRep))],
        account_type=message.accountType,
        trading_capacity=message.tradingCapacity,
        lp_role=message.lPRole,
        instructions=message.executionInstruction or 0,
        stp_id=message.sTPID,
        rfe_answer=bool(message.rFEAnswer),
    )
    for codes in message.MiFIDShortcodes:
        quotes.investment_code = codes.investmentDecisionWFirmShortCode
        quotes.broker_code = codes.nonExecutingBrokerShortCode
        quotes.client_code = codes.clientIdentificationShortcode
    for dataset in message.ClearingDataset:
        quotes.clearing = clearing(dataset, dataset.freeText)
    return quotes


def write_quote_ack(event: QuoteAck, stamp: Stamp) -> bytes:
    request, accepted, code = event.request, stamp.no_quote_error, stamp.error_code
    return stamp.encoders["QuoteAck"](
        **stamp.round_trip(event.time, request),
        clientOrderID=request.client_order_id,
        accountType=request.account_type,
        lPRole=request.lp_role,
        executionWithinFirmShortCode=request.execution_code if stamp.derivatives else None,
        ackQualifiers=request.qualifiers,
        QuoteAcks=[
            (
                bid_id,
                offer_id,
                symbol_index,
                emm,
                bid,
                offer,
                accepted if bid_refusal is None else code(bid_refusal.reason),
                accepted if offer_refusal is None else code(offer_refusal.reason),
            )
            for bid_id, offer_id, symbol_index, emm, bid, offer, bid_refusal, offer_refusal in event.entries
        ],
    )


def read_sign_in(message: Message, session: SessionId) -> SignIn:
    return SignIn(
        **member_fields(message, session),
        notified=SessionId(message.logicalAccessID, message.oEPartitionID),
        clearing=Clearing(
            firm=message.clearingFirmID,
            long_client_id=message.longClientID,
            account=message.accountNumber,
            technical_origin=message.technicalOrigin,
            open_close=message.openClose,
            instruction=message.clearingInstruction,
            free_text=message.freeText,
        ),
    )


def write_sign_in_ack(event: SignInAck, stamp: Stamp) -> bytes:
    request, data = event.request, event.request.clearing
    return stamp.encoders["MMSignInAck"](
        **stamp.round_trip(event.time, request),
        logicalAccessID=request.notified.access,
        oEPartitionID=request.notified.partition,
        clientOrderID=request.client_order_id,
        symbolIndex=request.symbol_index,
        eMM=request.emm,
        executionWithinFirmShortCode=request.execution_code,
        clearingFirmID=data.firm,
        accountNumber=data.account,
        technicalOrigin=data.technical_origin,
        openClose=data.open_close,
        clearingInstruction=data.instruction,
        freeText=data.free_text,
        longClientID=data.long_client_id,
    )


def read_protection_request(message: Message, session: SessionId) -> ProtectionRequest:
    return ProtectionRequest(
        **member_fields(message, session),
        command=message.requestType,
        protections=[
            ProtectionTerms(each.protectionType, each.protectionThreshold, each.breachAction)
            for each in message.MMPSection
        ],
    )


def write_protection_ack(event: ProtectionAck, stamp: Stamp) -> bytes:
    request = event.request
    head = stamp.round_trip(event.time, request) if request else stamp.outward(event.time)
    head["firmID"] = event.firm
    return stamp.encoders["MMProtectionAck"](
        **head,
        clientOrderID=request and request.client_order_id,
        executionWithinFirmShortCode=event.execution_code,
        symbolIndex=event.symbol_index,
        eMM=Emm.CENTRAL_BOOK,
        mMPExecutionType=event.cause,
        MMPSection2=event.protections,
    )


TRANSLATION: Final = Translation(
    readers={
        "Quotes": Reader(
            Quotes, read_quotes, {"QuotesRep": range(1, MOST_ENTRIES + 1)}, own_partition_only=True
        ),
        "MMSignIn": Reader(SignIn, read_sign_in, own_partition_only=True),
        "MMProtectionRequest": Reader(
            ProtectionRequest, read_protection_request, {"MMPSection": range(3)}, own_partition_only=True
        ),
    },
    writers={QuoteAck: write_quote_ack, SignInAck: write_sign_in_ack, ProtectionAck: write_protection_ack},
)
