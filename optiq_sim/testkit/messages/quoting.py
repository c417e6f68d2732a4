"""Quotes, and the market maker's sign-in and protection."""

from dataclasses import dataclass, field
from typing import Any

from optiq_codecs.sbe import Message
from optiq_sim.engine.quoting import reasons as _reasons  # noqa: F401 - names the error codes
from optiq_sim.engine.quoting.events import ProtectionCause, Revision
from optiq_sim.engine.quoting.requests import BreachAction, ProtectionCommand
from optiq_sim.reference.market_making import ProtectionType
from optiq_sim.reference.vocabulary import AccountType, Emm
from optiq_sim.testkit.errors import NotOffered
from optiq_sim.testkit.instruments import Instrument, Price, Scales
from optiq_sim.testkit.messages.base import (
    Described,
    FixBody,
    Report,
    Request,
    SbeBody,
    action,
    describe,
    expectation,
    known,
    part,
    reads_fix,
    reads_sbe,
)
from optiq_sim.testkit.messages.orders import STP_BITS, Stp
from optiq_sim.testkit.messages.parties import EXECUTION_CODE, AccountRequest, instrument_tags, optional_entry
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.tags import Pair, Tags, group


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

    def to_fix(self, number: int) -> list[Pair]:
        """A quote set, which holds one entry."""
        scaled = self.instrument.scaled
        bid: list[Pair] = [(134, self.bid_size), (132, scaled(self.bid_price))]
        offer: list[Pair] = [(135, self.offer_size), (133, scaled(self.offer_price))]
        subject = instrument_tags(self.instrument, self.emm)
        return [(302, number), (304, 1), (295, 1), (299, number), *subject, *bid, *offer]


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

    def to_fix(self) -> FixBody:
        if any(entry.instrument.kind != "warrant" for entry in self.entries) or self.stp:
            raise NotOffered("FIX has quotes only for warrants, and without self-trade prevention")
        return "i", [
            (117, self.client_order_id),
            self.fix_capacity(),
            *self.fix_mifid(),
            (20022, int(self.rfe_answer)),
            *self.fix_parties(with_client=False),
            *self.fix_account(),
            *group(296, [entry.to_fix(number) for number, entry in enumerate(self.entries, 1)]),
        ]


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


@reads_fix("b")
def _fix_quote_ack(tags: Tags, _: Scales) -> Report:
    sets = tags.entries(296, 302, 304, 295, 299, 1747, 1748, 48, 22, 20020, 9934, 9935, 21008, 21009)
    return QuoteAck(
        client_order_id=tags.number(117),
        entries=tuple(
            QuoteResult(
                symbol_index=each.number(48),
                bid=side_result(each.number(21008), each.number(9934)),
                offer=side_result(each.number(21009), each.number(9935)),
                bid_id=each.number(1747),
                offer_id=each.number(1748),
                bid_code=each.number(9934),
                offer_code=each.number(9935),
            )
            for each in sets
        ),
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
