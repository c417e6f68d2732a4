"""Wholesale orders: large in scale, against actuals, and exchange for swaps."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from optiq_codecs.sbe import Message
from optiq_sim.engine.provisional import reasons as _provisional  # noqa: F401 - names the error codes
from optiq_sim.engine.wholesale import reasons as _wholesale  # noqa: F401
from optiq_sim.reference.provisional import PriceNotation
from optiq_sim.reference.vocabulary import AccountType, Mifid, Side, TradingCapacity
from optiq_sim.reference.wholesale import WholesaleType
from optiq_sim.testkit.instruments import Instrument, Price, Scales, as_decimal
from optiq_sim.testkit.messages.base import (
    AUTO,
    Described,
    FixBody,
    Report,
    SbeBody,
    action,
    expectation,
    part,
    reads_fix,
    reads_sbe,
)
from optiq_sim.testkit.messages.parties import AccountRequest, instrument_tags
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.tags import Pair, Tags, group

# By the instrument's kind: the SBE and FIX security types, and put or call.
_KINDS = {"future": (0, "FUT", None), "call": (1, "OPT", 1), "put": (1, "OPT", 0)}
_SHARE = (2, "CASH", None)
_FIX_LEG_TAGS = (600, 602, 603, 1747, 1748, 624, 21084, 539, 524, 525, 538, 2384, 21086, 21087, 21088)
_LP_ROLE_TAG = 20021


@part("side ratio instrument price")
@dataclass
class PackageLeg:
    """As the package's buyer sees it. `bid` and `offer` replace the quantities that would follow."""

    side: Side | None
    ratio: int | None  # for a hedge leg, the delta
    instrument: Instrument
    price: Price
    bid: int | None = None
    offer: int | None = None


@action("wholesale", "side quantity instrument price")
@action("react", "transaction_id side quantity instrument price")
@dataclass(kw_only=True)
class Wholesale(AccountRequest):
    """`instrument` is an outright or, with `legs`, their contract or delta-neutral strategy.

    Every side is for the request's account, unless `seller_account_type` gives the sellers another.
    """

    side: Side
    quantity: int
    instrument: Instrument
    price: Price = AUTO  # a package's follows from its legs
    type: WholesaleType = WholesaleType.LARGE_IN_SCALE
    transaction_id: int | None = None
    strategy: str | None = None  # its code
    legs: tuple[PackageLeg, ...] = ()
    central_bank: bool | None = None
    notation: PriceNotation | None = None
    deferred: bool = False
    seller_account_type: AccountType | None = None
    seller_capacity: TradingCapacity | None = AUTO

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.price is AUTO:
            if not self.legs:
                raise ValueError("an outright needs a price")
            priced = [leg for leg in self.legs if not self._is_hedge(leg)]
            self.price = sum(
                (
                    as_decimal(leg.price) * (leg.ratio or 1) * (-1 if leg.side == Side.SELL else 1)
                    for leg in priced
                ),
                Decimal(0),
            )

    def _is_hedge(self, leg: PackageLeg) -> bool:
        return self.instrument.kind == "strategy" and leg is self.legs[-1]

    def _subject(self) -> Instrument:
        return self.instrument if self.legs else self.instrument.contract

    def _quantities(self) -> Iterator[tuple[PackageLeg, dict[Side, int]]]:
        for leg in self.legs or (PackageLeg(None, None, self.instrument, self.price),):
            lots = self.quantity * (leg.ratio or 1)
            lots = max(lots // 100, 1) if self._is_hedge(leg) else lots
            if leg.bid is not None or leg.offer is not None:
                given = {Side.BUY: leg.bid, Side.SELL: leg.offer}
                yield leg, {side: quantity for side, quantity in given.items() if quantity}
            elif self.side == Side.CROSS:
                yield leg, {Side.BUY: lots, Side.SELL: lots}
            else:
                yield leg, {Side.BUY if self.side == (leg.side or Side.BUY) else Side.SELL: lots}

    def _account(self, side: Side) -> AccountRequest:
        if side == Side.BUY or self.seller_account_type is None:
            return self
        codes = dict.fromkeys(("lp_role", "client_code", "investment_code"), AUTO)
        return replace(self, account_type=self.seller_account_type, capacity=self.seller_capacity, **codes)

    def to_sbe(self) -> SbeBody:
        legs = [*self._quantities()]
        return "NewWholesaleOrder", {
            "contractSymbolIndex": self._subject().symbol_index,
            "wholesaleTradeType": self.type,
            "lISTransactionID": self.transaction_id,
            "strategyCode": self.strategy,
            "price": self.instrument.scaled(self.price),
            "quantity": self.quantity,
            "executionWithinFirmShortCode": self.execution_code,
            "miFIDIndicators": self.sbe_mifid() | Mifid.DEFERRAL * self.deferred,
            "wholesaleSide": self.side,
            "eSCBMembership": self.central_bank,
            "messagePriceNotation": self.notation,
            "WholesaleLegsRep": [_sbe_leg(leg, lots) for leg, lots in legs],
            "WholesaleClientRep": [
                _sbe_client(leg, side, self._account(side)) for leg, lots in legs for side in lots
            ],
        }

    def to_fix(self) -> FixBody:
        return "U64", [
            (11, self.client_order_id),
            *instrument_tags(self._subject(), None),
            (21083, self.type),
            (21085, self.transaction_id),
            (167, self.strategy and "MLEG"),
            (762, self.strategy),
            (44, self.instrument.scaled(self.price)),
            (53, self.quantity),
            *self.fix_parties(with_client=False),
            *self.fix_mifid(),
            (21082, self.side),
            (21096, None if self.central_bank is None else int(self.central_bank)),
            (21803, self.notation),
            (1390, 2 if self.deferred else None),
            *group(555, [self._fix_leg(leg, lots) for leg, lots in self._quantities()]),
        ]

    def _fix_leg(self, leg: PackageLeg, lots: dict[Side, int]) -> list[Pair]:
        instrument = leg.instrument
        _, security_type, put_or_call = _KINDS.get(instrument.kind, _SHARE)
        return [
            (600, instrument.contract.symbol_index),
            (602, instrument.symbol_index),
            (603, 8),
            (609, security_type),
            (1358, put_or_call),
            (566, instrument.scaled(leg.price)),
            (624, leg.side),
            (134, lots.get(Side.BUY)),
            (135, lots.get(Side.SELL)),
            (612, instrument.scaled(instrument.strike)),
            (21091, leg.ratio),
            *group(552, [_fix_side(side, self._account(side)) for side in lots]),
        ]


def _sbe_leg(leg: PackageLeg, lots: dict[Side, int]) -> dict[str, Any]:
    instrument = leg.instrument
    security_type, _, put_or_call = _KINDS.get(instrument.kind, _SHARE)
    return {
        "legSymbolIndex": instrument.symbol_index,
        "legPrice": instrument.scaled(leg.price),
        "bidQuantity": lots.get(Side.BUY),
        "offerQuantity": lots.get(Side.SELL),
        "legSide": leg.side,
        "legStrikePrice": instrument.scaled(instrument.strike),
        "legRatio": leg.ratio,
        "legPutOrCall": put_or_call,
        "legSecurityType": security_type,
    }


def _sbe_client(leg: PackageLeg, side: Side, account: AccountRequest) -> dict[str, Any]:
    return {
        "symbolIndex": leg.instrument.symbol_index,
        "side": side,
        "accountType": account.account_type,
        "clearingFirmID": account.clearing_firm,
        "longClientID": account.long_client_id,
        "accountNumber": account.account,
        "technicalOrigin": account.technical_origin,
        "openClose": account.open_close,
        "clearingInstruction": account.clearing_instruction,
        "freeText": account.free_text,
        "investmentDecisionWFirmShortCode": account.investment_code,
        "nonExecutingBrokerShortCode": account.broker_code,
        "clientIdentificationShortCode": account.client_code,
        "tradingCapacity": account.capacity,
    }


def _fix_side(side: Side, account: AccountRequest) -> list[Pair]:
    """The capacity goes between PostingAction and LongClientID."""
    pairs = [pair for pair in account.fix_account() if pair[0] != _LP_ROLE_TAG]
    place = [tag for tag, _ in pairs].index(21804)
    return [(54, side), *pairs[:place], account.fix_capacity(), *pairs[place:]]


@part("symbol_index bid_id offer_id")
@dataclass(kw_only=True, repr=False)
class LegAck(Described):
    symbol_index: int | None
    bid_id: int | None
    offer_id: int | None


@expectation("wholesale_ack", "transaction_id")
@dataclass(kw_only=True, repr=False)
class WholesaleAck(Report):
    transaction_id: int | None
    legs: tuple[LegAck, ...] = field(repr=False)


@expectation("wholesale_refusal", "code")
@dataclass(kw_only=True, repr=False)
class WholesaleRefusal(Reject):
    """A WholesaleOrderAck that says no. A malformed order gets a plain `Reject`."""

    leg_symbol_index: int | None = None


@reads_sbe("WholesaleOrderAck")
def _sbe_ack(message: Message, _: Scales) -> Report:
    legs, symbol_index = message.WholesaleAckLegsRep, message.contractSymbolIndex
    if message.responseType:
        faulty = next((leg.legSymbolIndex for leg in legs if leg.legErrorCode), None)
        return WholesaleRefusal(symbol_index=symbol_index, code=message.errorCode, leg_symbol_index=faulty)
    return WholesaleAck(
        symbol_index=symbol_index,
        transaction_id=message.lISTransactionID,
        legs=tuple(
            LegAck(symbol_index=leg.legSymbolIndex, bid_id=leg.legBidOrderID, offer_id=leg.legOfferOrderID)
            for leg in legs
        ),
    )


@reads_fix("U65")
def _fix_ack(tags: Tags, _: Scales) -> Report:
    legs = tags.entries(555, *_FIX_LEG_TAGS)
    if tags.number(5711):
        faulty = next((leg.number(602) for leg in legs if leg.number(21084)), None)
        return WholesaleRefusal(code=tags.number(9955), leg_symbol_index=faulty)
    return WholesaleAck(
        transaction_id=tags.number(21085),
        legs=tuple(
            LegAck(symbol_index=leg.number(602), bid_id=leg.number(1747), offer_id=leg.number(1748))
            for leg in legs
        ),
    )
