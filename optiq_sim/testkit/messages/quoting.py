"""Quotes, and the market maker's sign-in and protection."""

from dataclasses import dataclass, field
from typing import Any

from optiq_codecs.sbe import Message
from optiq_sim.engine.quoting import reasons as _reasons  # noqa: F401 - names the error codes
from optiq_sim.engine.quoting.events import ProtectionCause, Revision
from optiq_sim.engine.quoting.requests import BreachAction, ProtectionCommand
from optiq_sim.reference.market_making import ProtectionType
from optiq_sim.reference.vocabulary import AccountType, Emm
from optiq_sim.testkit.instruments import Instrument, Price, Scales
from optiq_sim.testkit.messages.base import (
    Described,
    Report,
    Request,
    SbeBody,
    action,
    describe,
    expectation,
    known,
    part,
    reads_sbe,
)
from optiq_sim.testkit.messages.orders import STP_BITS, Stp
from optiq_sim.testkit.messages.parties import EXECUTION_CODE, AccountRequest, optional_entry
from optiq_sim.testkit.messages.reports import Reject


@part("instrument bid_size bid_price offer_size offer_price")
@dataclass
class Quote:
    """For each side, a size above zero creates or replaces, zero cancels, and None leaves it alone."""

    instrument: Instrument
    bid_size: int | None = None
    bid_price: Price | None = None
    offer_size: int | None = None
    offer_price: Price | None = None
    emm: Emm = Emm.CENTRAL_BOOK

    def to_sbe(self) -> dict[str, Any]:
        return {
            "bidSize": self.bid_size,
            "bidPx": self.instrument.scaled(self.bid_price),
            "offerSize": self.offer_size,
            "offerPx": self.instrument.scaled(self.offer_price),
            "symbolIndex": self.instrument.symbol_index,
            "eMM": self.emm,
        }


@action("quote", "entries")
@dataclass(kw_only=True)
class Quotes(AccountRequest):
    """Clearing data is for warrants. On derivatives it goes with the sign-in."""

    entries: tuple[Quote, ...]
    account_type: AccountType = AccountType.LIQUIDITY_PROVIDER
    lp_role: int | None = 1
    stp: Stp | None = None
    stp_id: int | None = None
    rfe_answer: bool = False

    def to_sbe(self) -> SbeBody:
        return "Quotes", {
            "executionWithinFirmShortCode": self.execution_code,
            "tradingCapacity": self.capacity,
            "accountType": self.account_type,
            "lPRole": self.lp_role,
            "miFIDIndicators": self.sbe_mifid(),
            "rFEAnswer": int(self.rfe_answer),
            "executionInstruction": STP_BITS[self.stp],
            "sTPID": self.stp_id,
            "MiFIDShortcodes": self.sbe_short_code_entry(),
            "ClearingDataset": optional_entry(
                clearingFirmID=self.clearing_firm,
                clientID=self.client_id,
                accountNumber=self.account,
                technicalOrigin=self.technical_origin,
                openClose=self.open_close,
                clearingInstruction=self.clearing_instruction,
                freeText=self.free_text,
            ),
            "QuotesRep": [entry.to_sbe() for entry in self.entries],
        }


@part("symbol_index bid offer")
@dataclass(kw_only=True, repr=False)
class QuoteResult(Described):
    """A side is "new", "replaced", "cancelled", the name of its error code, or None if it was left alone."""

    symbol_index: int | None
    bid: str | None
    offer: str | None
    bid_id: int | None = field(repr=False)
    offer_id: int | None = field(repr=False)
    bid_code: int | None = field(repr=False)
    offer_code: int | None = field(repr=False)


def side_result(revision: int | None, code: int | None) -> str | None:
    if code:
        return Reject(code=code).reason or str(code)
    return None if revision is None else describe(known(Revision, revision))


@expectation("quote_ack", "entries")
@dataclass(kw_only=True, repr=False)
class QuoteAck(Report):
    entries: tuple[QuoteResult, ...]


@reads_sbe("QuoteAck")
def _sbe_quote_ack(message: Message, _: Scales) -> Report:
    return QuoteAck(
        entries=tuple(
            QuoteResult(
                symbol_index=each.symbolIndex,
                bid=side_result(each.buyRevisionFlag, each.bidErrorCode),
                offer=side_result(each.sellRevisionFlag, each.offerErrorCode),
                bid_id=each.bidOrderID,
                offer_id=each.offerOrderID,
                bid_code=each.bidErrorCode,
                offer_code=each.offerErrorCode,
            )
            for each in message.QuoteAcks
        )
    )


@dataclass(kw_only=True)
class _ForShortCode(Request):
    contract: Instrument
    execution_code: int | None = EXECUTION_CODE

    def sbe_key(self) -> dict[str, Any]:
        return {
            "symbolIndex": self.contract.symbol_index,
            "eMM": Emm.CENTRAL_BOOK,
            "executionWithinFirmShortCode": self.execution_code,
        }


@action("sign_in", "contract")
@dataclass(kw_only=True)
class SignIn(_ForShortCode):
    """`access` and `partition` name the session for unsolicited messages: the sender's, unless given."""

    access: int | None = None
    partition: int | None = None
    clearing_firm: str | None = None
    account: str | None = None
    technical_origin: int | None = None
    open_close: int | None = None
    clearing_instruction: int | None = None
    free_text: str | None = None
    long_client_id: str | None = None

    def sent_by(self, access: int, partition: int) -> None:
        self.access = access if self.access is None else self.access
        self.partition = partition if self.partition is None else self.partition

    def to_sbe(self) -> SbeBody:
        return "MMSignIn", self.sbe_key() | {
            "logicalAccessID": self.access,
            "oEPartitionID": self.partition,
            "clearingFirmID": self.clearing_firm,
            "accountNumber": self.account,
            "technicalOrigin": self.technical_origin,
            "openClose": self.open_close,
            "clearingInstruction": self.clearing_instruction,
            "freeText": self.free_text,
            "longClientID": self.long_client_id,
        }


@expectation("sign_in_ack")
@dataclass(kw_only=True, repr=False)
class SignInAck(Report):
    execution_code: int | None
    access: int | None


@reads_sbe("MMSignInAck")
def _sbe_sign_in_ack(message: Message, _: Scales) -> Report:
    return SignInAck(execution_code=message.executionWithinFirmShortCode, access=message.logicalAccessID)


@part("type limit action")
@dataclass
class Protection:
    type: ProtectionType
    limit: int | None = None
    action: BreachAction | None = None


@action("set_protection", "contract protections", command=ProtectionCommand.SET)
@action("get_protection", "contract protections", command=ProtectionCommand.GET)
@action("adjust_protection", "contract protections", command=ProtectionCommand.ADJUST)
@dataclass(kw_only=True)
class ProtectionRequest(_ForShortCode):
    command: ProtectionCommand = ProtectionCommand.SET
    protections: tuple[Protection, ...] = ()

    def to_sbe(self) -> SbeBody:
        return "MMProtectionRequest", self.sbe_key() | {
            "requestType": self.command,
            "MMPSection": [
                {"protectionType": each.type, "protectionThreshold": each.limit, "breachAction": each.action}
                for each in self.protections
            ],
        }


@part("type limit action")
@dataclass(kw_only=True, repr=False)
class ProtectionState(Described):
    type: ProtectionType
    limit: int | None
    action: BreachAction | None
    position: int | None
    breached: bool


@expectation("protection_ack", "cause protections")
@dataclass(kw_only=True, repr=False)
class ProtectionAck(Report):
    cause: ProtectionCause
    protections: tuple[ProtectionState, ...]
    execution_code: int | None


@reads_sbe("MMProtectionAck")
def _sbe_protection_ack(message: Message, _: Scales) -> Report:
    return ProtectionAck(
        cause=ProtectionCause(message.mMPExecutionType),
        execution_code=message.executionWithinFirmShortCode,
        protections=tuple(
            ProtectionState(
                type=known(ProtectionType, each.protectionType),
                limit=each.protectionThreshold,
                action=known(BreachAction, each.breachAction),
                position=each.currentMMPPosition,
                breached=bool(each.breachStatus),
            )
            for each in message.MMPSection2
        ),
    )
