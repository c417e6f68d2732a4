"""A liquidity provider's commands and price inputs, and what the market asks of it."""

from dataclasses import dataclass

from optiq_codecs.sbe import Message
from optiq_sim.engine.hybrid import reasons as _reasons  # noqa: F401 - names the error codes
from optiq_sim.engine.hybrid.events import AskReason
from optiq_sim.engine.hybrid.requests import InputPriceType, ProviderAction
from optiq_sim.reference.vocabulary import Emm
from optiq_sim.testkit.instruments import Instrument, Price, Scales
from optiq_sim.testkit.messages.base import (
    FixBody,
    Report,
    SbeBody,
    action,
    expectation,
    known,
    reads_fix,
    reads_sbe,
)
from optiq_sim.testkit.messages.parties import TraderRequest, instrument_tags
from optiq_sim.testkit.tags import Pair, Tags


@dataclass(kw_only=True)
class _ProviderRequest(TraderRequest):
    instrument: Instrument

    def sbe_subject(self) -> dict[str, object]:
        return self.sbe_short_codes() | {"symbolIndex": self.instrument.symbol_index, "eMM": Emm.CENTRAL_BOOK}

    def fix_subject(self) -> list[Pair]:
        return [(11, self.client_order_id), *instrument_tags(self.instrument), *self.fix_parties()]


@action("command", "instrument action")
@dataclass(kw_only=True)
class ProviderCommand(_ProviderRequest):
    action: ProviderAction

    def to_sbe(self) -> SbeBody:
        return "LiquidityProviderCommand", self.sbe_subject() | {"lPActionCode": self.action}

    def to_fix(self) -> FixBody:
        return "UZ", [*self.fix_subject(), (10076, self.action)]


@action("input_price", "instrument type price")
@dataclass(kw_only=True)
class PriceInput(_ProviderRequest):
    type: InputPriceType = InputPriceType.VALUATION
    price: Price | None = None

    def to_sbe(self) -> SbeBody:
        price = self.instrument.scaled(self.price)
        return "PriceInput", self.sbe_subject() | {"inputPriceType": self.type, "price": price}

    def to_fix(self) -> FixBody:
        return "UI", [*self.fix_subject(), (44, self.instrument.scaled(self.price)), (9950, self.type)]


@expectation("ask_for_quote", "reason")
@dataclass(kw_only=True, repr=False)
class AskForQuote(Report):
    reason: AskReason


@expectation("request_for_execution")
@dataclass(kw_only=True, repr=False)
class RequestForExecution(Report):
    pass


@reads_sbe("AskForQuote")
def _sbe_ask_for_quote(message: Message, _: Scales) -> Report:
    return AskForQuote(reason=known(AskReason, message.aFQReason))


@reads_fix("UL")
def _fix_ask_for_quote(tags: Tags, _: Scales) -> Report:
    return AskForQuote(reason=known(AskReason, tags.number(9939)))


@reads_sbe("RequestForExecution")
def _sbe_request_for_execution(message: Message, _: Scales) -> Report:
    return RequestForExecution()


@reads_fix("UM")
def _fix_request_for_execution(tags: Tags, _: Scales) -> Report:
    return RequestForExecution()
