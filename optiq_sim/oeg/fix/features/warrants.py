"""A liquidity provider's quotes, commands and price inputs, and what the market asks of it."""

from functools import partial
from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.engine.events import Reject, RequestAck
from optiq_sim.engine.hybrid.events import AskForQuote, ProviderReport, RequestForExecution
from optiq_sim.engine.hybrid.requests import PriceInput, ProviderCommand
from optiq_sim.engine.quoting.events import EntryAck, QuoteAck
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes
from optiq_sim.engine.requests import NO_CLEARING
from optiq_sim.oeg.fix import codes
from optiq_sim.oeg.fix.faults import out_of_range
from optiq_sim.oeg.fix.feature import Arrival, Delivery, Feature, Outbound
from optiq_sim.oeg.fix.parties import clearing_fields, echo_of, read_clearing, read_parties
from optiq_sim.oeg.fix.reading import member_fields
from optiq_sim.oeg.fix.writing import cancel_reject, refusal_fields, request_ack, security, times
from optiq_sim.reference.vocabulary import Emm

_PRICE_INPUT: Final = 6  # LPActionCode
_MASS_QUOTE: Final = 3  # CxlRejResponseTo
_ACCEPTED: Final = 0  # QuoteStatus
_REJECTED: Final = 5
_ECHOED_CLEARING: Final = ("ClearingInstruction", "Account", "TechnicalOrdType", "PostingAction")


def _read_mass_quote(message: Fields, arrival: Arrival) -> Quotes:
    if arrival.access.segment.derivatives:
        raise out_of_range("MsgType", "i is for structured products; derivatives take quotes over SBE only")
    parties, sets = read_parties(message), message["NoQuoteSets"]
    entries = [each["NoQuoteEntries"][0] for each in sets]
    ids = tuple(
        (each["QuoteSetID"], entry["QuoteEntryID"]) for each, entry in zip(sets, entries, strict=True)
    )
    clearing = read_clearing(message, parties)
    return Quotes(
        entries=[_read_entry(entry) for entry in entries],
        account_type=message["AccountCode"],
        trading_capacity=codes.CAPACITIES.get(message["LastCapacity"]),
        lp_role=message["LPRole"],
        investment_code=parties.investment_code,
        broker_code=parties.broker_code,
        clearing=None if clearing is NO_CLEARING else clearing,
        rfe_answer=bool(message["RFEAnswer"]),
        **member_fields(message, arrival, parties, id_name="QuoteID", extra=ids),
    )


def _read_entry(entry: Fields) -> QuoteEntry:
    if entry["SecurityIDSource"] != codes.SYMBOL_INDEX:
        raise out_of_range("SecurityIDSource", "must be 8, the symbol index")
    sides = map(entry.get, ("BidSize", "BidPx", "OfferSize", "OfferPx"))
    return QuoteEntry._make((*sides, entry["SecurityID"], entry["EMM"]))


def _write_quote_ack(ack: QuoteAck, delivery: Delivery) -> Outbound:
    request = ack.request
    clearing = clearing_fields(request.clearing or NO_CLEARING)
    nothing_taken = all(
        each.bid_revision is None and each.offer_revision is None and (each.bid_refusal or each.offer_refusal)
        for each in ack.entries
    )
    return "b", {
        **times(request, ack.time, delivery),
        **{name: clearing[name] for name in _ECHOED_CLEARING},
        "QuoteID": request.client_order_id,
        "QuoteStatus": _REJECTED if nothing_taken else _ACCEPTED,
        "AccountCode": request.account_type,
        "LPRole": request.lp_role,
        "AckQualifiers": request.qualifiers,
        "NoQuoteSets": [
            {
                "QuoteSetID": set_id,
                "TotNoQuoteEntries": 1,
                "NoQuoteEntries": [_entry_fields(entry_id, entry, delivery)],
            }
            for (set_id, entry_id), entry in zip(echo_of(request).extra, ack.entries, strict=True)
        ],
    }


def _entry_fields(entry_id: str, entry: EntryAck, delivery: Delivery) -> Fields:
    return {
        "QuoteEntryID": entry_id,
        "BidQuoteID": entry.bid_id,
        "OfferQuoteID": entry.offer_id,
        **security(entry.symbol_index),
        "EMM": entry.emm,
        "BidErrorCode": entry.bid_refusal and delivery.error_code(entry.bid_refusal.reason),
        "OfferErrorCode": entry.offer_refusal and delivery.error_code(entry.offer_refusal.reason),
        "BuyRevisionIndicator": entry.bid_revision,
        "SellRevisionIndicator": entry.offer_revision,
    }


def _read_command(message: Fields, arrival: Arrival) -> ProviderCommand:
    if message["LPActionCode"] == _PRICE_INPUT:
        raise out_of_range("LPActionCode", "6 is only for the answer to a PriceInput")
    return ProviderCommand(
        action=message["LPActionCode"], **member_fields(message, arrival, read_parties(message))
    )


def _read_price_input(message: Fields, arrival: Arrival) -> PriceInput:
    return PriceInput(
        price_type=message["InputPxType"],
        price=message.get("Price"),
        **member_fields(message, arrival, read_parties(message)),
    )


def _answer(event: RequestAck | Reject, delivery: Delivery) -> Outbound:
    request = event.request
    if isinstance(event, Reject):
        fields = refusal_fields(event, delivery)
    else:
        fields = times(request, event.time, delivery)
    if isinstance(request, ProviderCommand):
        return request_ack(request, "UZ", fields | {"LPActionCode": request.action})
    return request_ack(request, "UI", fields | {"LPActionCode": _PRICE_INPUT})


def _subject(event: ProviderReport, delivery: Delivery) -> Fields:
    return {
        "DeliverToCompID": None if event.firm == delivery.owner else event.firm,
        **security(event.symbol_index),
        "EMM": Emm.CENTRAL_BOOK,
    }


def _write_ask_for_quote(event: AskForQuote, delivery: Delivery) -> Outbound:
    return "UL", _subject(event, delivery) | {"AFQReason": event.reason}


def _write_request_for_execution(event: RequestForExecution, delivery: Delivery) -> Outbound:
    return "UM", _subject(event, delivery)


FEATURE: Final = Feature(
    readers={"i": _read_mass_quote, "UZ": _read_command, "UI": _read_price_input},
    own_partition_only=("i",),
    writers={
        QuoteAck: _write_quote_ack,
        AskForQuote: _write_ask_for_quote,
        RequestForExecution: _write_request_for_execution,
    },
    acceptances={ProviderCommand: _answer, PriceInput: _answer},
    refusals={
        Quotes: partial(cancel_reject, response_to=_MASS_QUOTE),
        ProviderCommand: _answer,
        PriceInput: _answer,
    },
)
