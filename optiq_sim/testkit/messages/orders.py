"""Requests about orders in the central book."""

from dataclasses import dataclass, fields
from datetime import date
from enum import IntEnum
from typing import Any, Self

from optiq_sim.reference.vocabulary import AccountType, Emm, Instruction, OrderType, Side, TimeInForce
from optiq_sim.testkit.errors import NotOffered
from optiq_sim.testkit.instruments import Instrument, Price
from optiq_sim.testkit.messages.base import AUTO, FixBody, Report, Request, SbeBody, action
from optiq_sim.testkit.messages.parties import (
    AccountRequest,
    TraderRequest,
    instrument_tags,
    optional_entry,
    transact_time,
)
from optiq_sim.testkit.messages.reports import Ack, MassCancelAck, OwnershipAck
from optiq_sim.testkit.tags import Pair, group


class Stp(IntEnum):
    """Which order self-trade prevention cancels. The values are FIX's."""

    RESTING = 0
    INCOMING = 1
    BOTH = 2


STP_BITS = {
    None: 0,
    Stp.RESTING: Instruction.STP_RESTING,
    Stp.INCOMING: Instruction.STP_INCOMING,
    Stp.BOTH: Instruction.STP_BOTH,
}
_FIX_ORDER_TYPES: dict[int, str] = {5: "P", 6: "K", 7: "P", 8: "P", 9: "T", 10: "X", 14: "N"}
_FIX_PEG_TYPES: dict[int, int] = {5: 5, 7: 4, 8: 2}
_FIX_VALIDITIES: dict[int, str] = {2: "B", 5: "A", 8: "S"}
_FIX_SESSIONS = {(): None, (1,): 101, (1, 3): 205, (1, 3, 4): 313}


def _fix_order_type(order_type: int) -> list[Pair]:
    return [(40, _FIX_ORDER_TYPES.get(order_type, order_type)), (1094, _FIX_PEG_TYPES.get(order_type))]


@dataclass(kw_only=True)
class OrderTerms(AccountRequest):
    """Left unsaid, the type follows from the prices given, and the validity is Day (IOC at market)."""

    instrument: Instrument
    side: Side
    quantity: int
    price: Price | None = None
    order_type: OrderType = AUTO
    time_in_force: TimeInForce = AUTO
    expiry_date: date | None = None
    min_quantity: int | None = None
    stop_price: Price | None = None
    triggered_time_in_force: TimeInForce | None = AUTO
    disclosed_quantity: int | None = None
    trading_sessions: tuple[int, ...] = ()
    persist: bool = False  # survives cancel on disconnect
    stp: Stp | None = None
    stp_id: int | None = None
    emm: Emm = Emm.CENTRAL_BOOK

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stp not in STP_BITS:
            raise ValueError(f"{self.stp} is not a type of self-trade prevention")
        if not set(self.trading_sessions) <= {1, 2, 3, 4}:
            raise ValueError("trading sessions are numbered from 1 to 4")
        if self.order_type is AUTO:
            self.order_type = self._sensible_type()
        if self.time_in_force is AUTO:
            at_market = self.order_type == OrderType.MARKET and self.instrument.kind != "warrant"
            undated = TimeInForce.IOC if at_market else TimeInForce.DAY
            self.time_in_force = TimeInForce.GTD if self.expiry_date else undated
        if self.triggered_time_in_force is AUTO:
            at_market = self.price is None and self.instrument.kind != "warrant"
            triggered = TimeInForce.IOC if at_market else TimeInForce.DAY
            self.triggered_time_in_force = None if self.stop_price is None else triggered

    def _sensible_type(self) -> OrderType:
        if self.stop_price is not None:
            return OrderType.STOP_MARKET if self.price is None else OrderType.STOP_LIMIT
        if self.disclosed_quantity is not None:
            return OrderType.ICEBERG
        return OrderType.MARKET if self.price is None else OrderType.LIMIT

    def _sbe_terms(self, **more_optional: Any) -> dict[str, Any]:
        expiry = self.expiry_date
        return {
            "symbolIndex": self.instrument.symbol_index,
            "eMM": self.emm,
            "orderSide": self.side,
            "orderType": self.order_type,
            "timeInForce": self.time_in_force,
            "orderPx": self.instrument.scaled(self.price),
            "orderQty": self.quantity,
            "executionWithinFirmShortCode": self.execution_code,
            "accountType": self.account_type,
            "lPRole": self.lp_role,
            "executionInstruction": STP_BITS[self.stp] | Instruction.PERSIST * self.persist,
            "darkExecutionInstruction": 0,
            "miFIDIndicators": self.sbe_mifid(),
            "sTPID": self.stp_id,
            "OptionalFields": optional_entry(
                stopPx=self.instrument.scaled(self.stop_price),
                disclosedQty=self.disclosed_quantity,
                orderExpirationDate=expiry.month * 100 + expiry.day if expiry else None,
                tradingSession=sum(1 << session for session in self.trading_sessions) or None,
                stopTriggeredTimeInForce=self.triggered_time_in_force,
                **more_optional,
            ),
            **self.sbe_clearing_groups(),
        }

    def _fix_terms(self) -> list[Pair]:
        sessions = tuple(sorted(self.trading_sessions))
        if sessions not in _FIX_SESSIONS:
            raise NotOffered(f"FIX has no code for the trading sessions {sessions}")
        return [
            transact_time(),
            (11, self.client_order_id),
            *instrument_tags(self.instrument, self.emm),
            (44, self.instrument.scaled(self.price)),
            (38, self.quantity),
            *_fix_order_type(self.order_type),
            (59, _FIX_VALIDITIES.get(self.time_in_force, self.time_in_force)),
            (336, _FIX_SESSIONS[sessions]),
            *self.fix_parties(with_client=False),
            (21015, self.stp),
            (21018, int(self.persist)),
            *self.fix_mifid(),
            (2362, self.stp_id),
            (99, self.instrument.scaled(self.stop_price)),
            (1138, self.disclosed_quantity),
            (432, f"{self.expiry_date:%Y%m%d}" if self.expiry_date else None),
            (20175, self.triggered_time_in_force),
        ]


@dataclass
class Order:
    """An accepted order. `terms` follows its amendments; the first client order id stays for life."""

    order_id: int | None
    client_order_id: int | None
    terms: OrderTerms
    ack: Ack

    @property
    def symbol_index(self) -> int:
        return self.terms.instrument.symbol_index


@action("buy", "quantity instrument price", side=Side.BUY)
@action("sell", "quantity instrument price", side=Side.SELL)
@dataclass(kw_only=True)
class NewOrder(OrderTerms):
    def to_sbe(self) -> SbeBody:
        own = {"tradingCapacity": self.capacity, "MiFIDShortcodes": self.sbe_short_code_entry()}
        return "NewOrder", self._sbe_terms(minOrderQty=self.min_quantity) | own

    def to_fix(self) -> FixBody:
        sides = group(552, [[(54, self.side), *self.fix_account()]])
        return "D", [*self._fix_terms(), self.fix_capacity(), (110, self.min_quantity), *sides]

    def outcome(self, answer: Ack) -> Order:
        return Order(answer.order_id, self.client_order_id, self, answer)


@dataclass(kw_only=True)
class OrderReference(Request):
    """Names an order by its order id or, if asked, by its first client order id."""

    order: Order
    by_client_order_id: bool = False

    def sbe_order(self) -> dict[str, Any]:
        terms = self.order.terms
        return {"symbolIndex": self.order.symbol_index, "eMM": terms.emm, **self._ids()}

    def fix_order_ids(self) -> list[Pair]:
        return list(zip((37, 41), self._ids().values(), strict=True))

    def fix_order(self) -> list[Pair]:
        return [*instrument_tags(self.order.terms.instrument, self.order.terms.emm), *self.fix_order_ids()]

    def _ids(self) -> dict[str, int | None]:
        if self.by_client_order_id:
            return {"orderID": None, "origClientOrderID": self.order.client_order_id}
        return {"orderID": self.order.order_id, "origClientOrderID": None}


@action("amend", "order quantity price")
@dataclass(kw_only=True)
class Amend(OrderReference, OrderTerms):
    """`quantity` is the new total, traded part included. `build` repeats the terms that do not change."""

    @classmethod
    def build(cls, **values: Any) -> Self:
        names = {each.name for each in fields(OrderTerms)} - {"client_order_id", "overrides"}
        return cls(**{name: getattr(values["order"].terms, name) for name in names} | values)

    def to_sbe(self) -> SbeBody:
        return "CancelReplace", self.sbe_order() | self._sbe_terms() | self.sbe_short_codes()

    def to_fix(self) -> FixBody:
        return "G", [*self._fix_terms(), *self.fix_order_ids(), (54, self.side), *self.fix_account()]

    def outcome(self, answer: Ack) -> Ack:
        self.order.terms = self
        return answer


@action("cancel", "order")
@dataclass(kw_only=True)
class Cancel(OrderReference, TraderRequest):
    """A stop that has been triggered must be given its new `order_type`."""

    side: Side | None = None
    order_type: OrderType | None = None

    def to_sbe(self) -> SbeBody:
        terms = self.order.terms
        key = {"orderSide": self.side or terms.side, "orderType": self.order_type or terms.order_type}
        return "CancelRequest", self.sbe_order() | self.sbe_short_codes() | key

    def to_fix(self) -> FixBody:
        terms = self.order.terms
        key = [(54, self.side or terms.side), *_fix_order_type(self.order_type or terms.order_type)]
        return "F", [
            (11, self.client_order_id),
            *self.fix_order(),
            *key,
            *self.fix_parties(),
            transact_time(),
        ]


@action("query", "order")
@dataclass(kw_only=True)
class OpenOrderRequest(OrderReference, TraderRequest):
    def to_sbe(self) -> SbeBody:
        return "OpenOrderRequest", self.sbe_order() | self.sbe_short_codes()

    def to_fix(self) -> FixBody:
        return "AF", [*self.fix_order(), *self.fix_parties(), (584, self.client_order_id), (585, 101)]


@action("take_over", "order")
@dataclass(kw_only=True)
class OwnershipRequest(OrderReference, TraderRequest):
    """Moves one order to the session that asks."""

    def to_sbe(self) -> SbeBody:
        return "OwnershipRequest", self.sbe_order() | self.sbe_short_codes()

    def to_fix(self) -> FixBody:
        return "U18", [(11, self.client_order_id), *self.fix_order(), *self.fix_parties()]

    def is_answered_by(self, report: Report) -> bool:
        return _ends_bulk_request(self, report)


@dataclass(kw_only=True)
class BulkRequest(TraderRequest):
    """For every order of an instrument or a contract that passes the filters."""

    instrument: Instrument
    emm: Emm | None = Emm.CENTRAL_BOOK
    access: int | None = None
    partition: int | None = None

    def sbe_scope(self) -> dict[str, Any]:
        scope = {"symbolIndex": self.instrument.symbol_index, "eMM": self.emm}
        session = {"logicalAccessID": self.access, "oEPartitionID": self.partition}
        return scope | session | self.sbe_short_codes()

    def fix_scope(self) -> list[Pair]:
        scope = [*instrument_tags(self.instrument, self.emm), (21019, self.partition), (21021, self.access)]
        return [(11, self.client_order_id), *scope, *self.fix_parties()]

    def is_answered_by(self, report: Report) -> bool:
        return _ends_bulk_request(self, report)


def _ends_bulk_request(request: Request, report: Report) -> bool:
    is_last = isinstance(report, MassCancelAck | OwnershipAck) and report.count != -1
    return report.client_order_id == request.client_order_id and (is_last or report.refuses)


@action("take_over_all", "instrument")
@dataclass(kw_only=True)
class AccessOwnershipRequest(BulkRequest):
    """Moves the orders of an access to the session that asks."""

    def to_sbe(self) -> SbeBody:
        return "OwnershipRequest", self.sbe_scope()

    def to_fix(self) -> FixBody:
        return "U18", self.fix_scope()


@action("mass_cancel", "instrument")
@dataclass(kw_only=True)
class MassCancel(BulkRequest):
    side: Side | None = None
    account_type: AccountType | None = None
    target_execution_code: int | None = None

    def to_sbe(self) -> SbeBody:
        return "MassCancel", self.sbe_scope() | {
            "orderSide": self.side,
            "accountType": self.account_type,
            "targetExecutionWithinFirmShortCode": self.target_execution_code,
        }

    def to_fix(self) -> FixBody:
        filters: list[Pair] = [
            (54, self.side),
            (6399, self.account_type),
            (21095, self.target_execution_code),
        ]
        return "q", [transact_time(), (530, 1), *self.fix_scope(), *filters]


@action("request_quote", "instrument quantity")
@dataclass(kw_only=True)
class QuoteRequest(TraderRequest):
    instrument: Instrument
    quantity: int = 0  # 0 gives no size
    side: Side | None = None

    def to_sbe(self) -> SbeBody:
        return "QuoteRequest", self.sbe_short_codes() | {
            "symbolIndex": self.instrument.symbol_index,
            "eMM": Emm.CENTRAL_BOOK,
            "orderQty": self.quantity,
            "orderSide": self.side,
            "darkExecutionInstruction": 0,
        }

    def to_fix(self) -> FixBody:
        terms: list[Pair] = [*instrument_tags(self.instrument), (54, self.side), (38, self.quantity)]
        return "R", [transact_time(), (11, self.client_order_id), *terms, *self.fix_parties()]
