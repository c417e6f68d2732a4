"""A liquidity provider's commands and price inputs, and what the market asks of it."""

from typing import Any, Final

from optiq_codecs.sbe import Message
from optiq_sim.engine.hybrid.events import AskForQuote, ProviderReport, RequestForExecution
from optiq_sim.engine.hybrid.requests import PriceInput, ProviderCommand
from optiq_sim.engine.requests import SessionId
from optiq_sim.oeg.sbe.reading import member_fields
from optiq_sim.oeg.sbe.translation import Reader, Translation
from optiq_sim.oeg.sbe.writing import Stamp
from optiq_sim.reference.vocabulary import Emm


def read_command(message: Message, session: SessionId) -> ProviderCommand:
    return ProviderCommand(**member_fields(message, session), action=message.lPActionCode)


def read_price_input(message: Message, session: SessionId) -> PriceInput:
    return PriceInput(
        **member_fields(message, session), price_type=message.inputPriceType, price=message.price
    )


def _subject(event: ProviderReport, stamp: Stamp) -> dict[str, Any]:
    return {
        "msgSeqNum": stamp.number,
        "firmID": event.firm,
        "symbolIndex": event.symbol_index,
        "eMM": Emm.CENTRAL_BOOK,
    }


def write_ask_for_quote(event: AskForQuote, stamp: Stamp) -> bytes:
    return stamp.encoders["AskForQuote"](**_subject(event, stamp), aFQReason=event.reason)


def write_request_for_execution(event: RequestForExecution, stamp: Stamp) -> bytes:
    return stamp.encoders["RequestForExecution"](**_subject(event, stamp))


TRANSLATION: Final = Translation(
    readers={
        "LiquidityProviderCommand": Reader(ProviderCommand, read_command),
        "PriceInput": Reader(PriceInput, read_price_input),
    },
    writers={AskForQuote: write_ask_for_quote, RequestForExecution: write_request_for_execution},
)
