"""Request for cross: the initiator's two sides, and a reactor's response."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_
from typing import Any

from optiq_sim.engine.crosses.requests import Actor
from optiq_sim.reference.vocabulary import AccountType, Emm, OrderType, Side
from optiq_sim.testkit.instruments import Instrument, Price
from optiq_sim.testkit.messages.base import FixBody, SbeBody, action, part
from optiq_sim.testkit.messages.orders import NewOrder, Order
from optiq_sim.testkit.messages.parties import AccountRequest, TraderRequest, instrument_tags
from optiq_sim.testkit.messages.reports import Ack
from optiq_sim.testkit.tags import Pair, group

_AFTER_CAPACITY = 21804  # the tag that follows LastCapacity in a side
_LP_ROLE = 20021


@part("instrument price")
@dataclass(frozen=True)
class CrossLeg:
    instrument: Instrument
    price: Price | None = None
    quantity: int | None = None


@dataclass(kw_only=True)
class CrossOrder(TraderRequest, ABC):
    instrument: Instrument
    side: Side
    quantity: int
    price: Price
    legs: tuple[CrossLeg, ...] = ()
    tolerable_price: Price | None = None

    @abstractmethod
    def accounts(self) -> Mapping[Side, AccountRequest]: ...

    @property
    def _actor(self) -> Actor:
        return Actor.INITIATOR if self.side == Side.CROSS else Actor.REACTOR

    def to_sbe(self) -> SbeBody:
        accounts = [*self.accounts().values()]
        has_text = any(account.free_text for account in accounts)
        return "CrossOrder", {
            "symbolIndex": self.instrument.symbol_index,
            "eMM": Emm.RFC,
            "orderSide": self.side,
            "orderType": OrderType.LIMIT,
            "orderPx": self.instrument.scaled(self.price),
            "orderQty": self.quantity,
            "executionWithinFirmShortCode": self.execution_code,
            "miFIDIndicators": reduce(or_, (account.sbe_mifid() for account in accounts)),
            "orderActorType": self._actor,
            "orderTolerablePrice": self.instrument.scaled(self.tolerable_price),
            "FreeTextSection": [{"freeText": account.free_text} for account in accounts if has_text],
            "MiFIDShortcodes": [next(iter(account.sbe_short_code_entry()), {}) for account in accounts],
            "ClearingFieldsX": [*map(_sbe_clearing, accounts)],
            "StrategyFields": [*map(_sbe_leg, self.legs)],
        }

    def to_fix(self) -> FixBody:
        accounts = self.accounts()
        # The message has one set of MiFID flags for both sides.
        flagged = max(accounts.values(), key=lambda account: account.dea + account.reduces_risk)
        return "U67", [
            (11, self.client_order_id),
            *instrument_tags(self.instrument, Emm.RFC),
            (44, self.instrument.scaled(self.price)),
            (38, self.quantity),
            (40, OrderType.LIMIT),
            (21109, self._actor),
            *self.fix_parties(with_client=False),
            *flagged.fix_mifid(),
            *group(552, [_fix_side(side, account) for side, account in accounts.items()]),
            *group(555, [*map(_fix_leg, self.legs)]),
            (21822, self.instrument.scaled(self.tolerable_price)),
        ]

    def outcome(self, answer: Ack) -> Order:
        """For an initiator this is the buy side. The sell side's Ack follows."""
        terms = NewOrder(
            instrument=self.instrument,
            side=answer.side or self.side,
            quantity=self.quantity,
            price=self.price,
            emm=Emm.RFC,
        )
        return Order(answer.order_id, self.client_order_id, terms, answer)


@action("request_cross", "quantity instrument price")
@dataclass(kw_only=True)
class RequestCross(CrossOrder):
    """`buyer_fields` and `seller_fields` take an order's short codes and clearing fields."""

    side: Side = field(default=Side.CROSS, init=False)
    buyer: AccountType = AccountType.CLIENT
    seller: AccountType = AccountType.HOUSE
    buyer_fields: Mapping[str, Any] = field(default_factory=dict)
    seller_fields: Mapping[str, Any] = field(default_factory=dict)

    def accounts(self) -> Mapping[Side, AccountRequest]:
        algo = self.execution_algo
        return {
            Side.BUY: AccountRequest(account_type=self.buyer, execution_algo=algo, **self.buyer_fields),
            Side.SELL: AccountRequest(account_type=self.seller, execution_algo=algo, **self.seller_fields),
        }


@action("respond", "side quantity instrument price")
@dataclass(kw_only=True)
class CrossResponse(AccountRequest, CrossOrder):
    def accounts(self) -> Mapping[Side, AccountRequest]:
        return {self.side: self}


def _sbe_clearing(account: AccountRequest) -> dict[str, Any]:
    return {
        "clearingFirmID": account.clearing_firm,
        "longClientID": account.long_client_id,
        "accountNumber": account.account,
        "technicalOrigin": account.technical_origin,
        "openClose": account.open_close,
        "clearingInstruction": account.clearing_instruction,
        "accountType": account.account_type,
        "tradingCapacity": account.capacity,
    }


def _sbe_leg(leg: CrossLeg) -> dict[str, Any]:
    return {
        "legLastPx": leg.instrument.scaled(leg.price),
        "legLastQty": leg.quantity,
        "legInstrumentID": leg.instrument.symbol_index,
    }


def _fix_side(side: Side, account: AccountRequest) -> Sequence[Pair]:
    pairs = [pair for pair in account.fix_account() if pair[0] != _LP_ROLE]
    pairs.insert([tag for tag, _ in pairs].index(_AFTER_CAPACITY), account.fix_capacity())
    return [(54, side), *pairs]


def _fix_leg(leg: CrossLeg) -> Sequence[Pair]:
    instrument = leg.instrument
    named: list[Pair] = [(600, instrument.contract.symbol_index), (602, instrument.symbol_index), (603, 8)]
    return [*named, (637, instrument.scaled(leg.price)), (1418, leg.quantity)]
