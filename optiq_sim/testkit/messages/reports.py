"""What the exchange says about orders and trades. Prices are Decimals, and enumerations have SBE's values."""

from dataclasses import dataclass, field
from decimal import Decimal

from optiq_codecs.sbe import Message
from optiq_sim.engine.refusals import REASONS
from optiq_sim.engine.vocabulary import (
    AckPhase,
    AckType,
    CollarSide,
    ExecutionPhase,
    KillReason,
    TradeQualifier,
    TradeType,
    UserStatus,
)
from optiq_sim.reference.vocabulary import Emm, Side
from optiq_sim.testkit.errors import KitError
from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.messages.base import (
    Described,
    Report,
    expectation,
    known,
    part,
    reads_fix,
    reads_sbe,
)
from optiq_sim.testkit.tags import Tags

# The client keeps tables of its own, so that a slip in the gateway's cannot hide behind a shared one.
_ACK_TYPES = {"0": 0, "5": 1, "L": 3, "e": 5, "j": 11, "h": 14, "k": 15, "m": 17, "2": 22}
_COMMAND_ACK_TYPES: dict[int | None, int] = {1: 7, 2: 8, 3: 9, 4: 12, 5: 13, 6: 10}
_KILL_REASONS = {
    "4": 1,
    "C": 2,
    "U": 3,
    "O": 4,
    "3": 5,
    "W": 6,
    "a": 7,
    "X": 8,
    "Y": 9,
    "b": 11,
    "Q": 12,
    "S": 14,
    "g": 16,
    "V": 17,
    "t": 18,
    "u": 23,
    "v": 24,
    "P": 25,
    "w": 26,
    "n": 36,
    "!": 37,
    "1": 38,
    "-": 41,
    "^": 42,
    "*": 43,
    "#": 44,
}
_FIX_USER_STATUS_OFFSET = 100


@expectation("ack", "type")
@dataclass(kw_only=True, repr=False)
class Ack(Report):
    """`quantity` is the order's total, never its remainder."""

    type: AckType
    order_id: int | None = None
    side: Side | None = None
    quantity: int | None = None
    price: Decimal | None = None
    original_client_order_id: int | None = None
    priority: int | None = field(default=None, repr=False)
    phase: AckPhase | None = field(default=None, repr=False)
    qualifiers: int = field(default=0, repr=False)
    emm: Emm | None = field(default=None, repr=False)
    tolerable_price: Decimal | None = None


@part("side quantity symbol_index price")
@dataclass(kw_only=True, repr=False)
class Leg(Described):
    symbol_index: int | None
    side: Side
    quantity: int | None
    price: Decimal | None
    execution_id: int | None
    trade_id: str | None = field(repr=False)


@expectation("fill", "quantity price")
@dataclass(kw_only=True, repr=False)
class Fill(Report):
    order_id: int | None
    side: Side
    quantity: int | None
    price: Decimal | None
    leaves: int | None
    execution_id: int | None
    legs: tuple[Leg, ...] = ()
    trade_id: str | None = field(repr=False)  # the TVTIC
    trade_type: TradeType = field(repr=False)
    qualifiers: TradeQualifier = field(repr=False)
    phase: ExecutionPhase = field(repr=False)
    emm: Emm = field(repr=False)
    time_ns: int | None = field(repr=False)
    counterparty: str | None = None
    transaction_id: int | None = None
    evaluated_price: Decimal | None = None
    final_symbol_index: int | None = None
    final_execution_id: int | None = None


@expectation("kill", "reason")
@dataclass(kw_only=True, repr=False)
class Kill(Report):
    reason: KillReason
    order_id: int | None
    original_client_order_id: int | None = None


@expectation("reject", "code")
@dataclass(kw_only=True, repr=False)
class Reject(Report):
    code: int | None
    order_id: int | None = None
    collar: CollarSide | None = None
    collar_price: Decimal | None = None

    @property
    def refuses(self) -> bool:
        return True

    @property
    def reason(self) -> str | None:
        """The code's name, such as "off_tick", unless the market has renumbered it."""
        return next((reason.name for reason in REASONS.values() if reason.code == self.code), None)

    def __repr__(self) -> str:
        return super().__repr__() + (f" ({self.reason})" if self.reason else "")


class Rejected(KitError):
    """The exchange refused a request. `report` is its answer."""

    def __init__(self, request: str, report: Report) -> None:
        super().__init__(f"{request} was refused: {report!r}")
        self.report = report
        self.code: int | None = getattr(report, "code", None)
        self.reason: str | None = getattr(report, "reason", None)


@expectation("mass_cancel_ack", "count")
@dataclass(kw_only=True, repr=False)
class MassCancelAck(Report):
    """The first of the two has a count of -1."""

    count: int | None


@expectation("ownership_ack", "count")
@dataclass(kw_only=True, repr=False)
class OwnershipAck(Report):
    """The first of the two has a count of -1."""

    count: int | None


@expectation("bust", "quantity price")
@dataclass(kw_only=True, repr=False)
class Bust(Report):
    quantity: int | None
    price: Decimal | None
    execution_id: int | None
    transaction_id: int | None = None
    parent_symbol_index: int | None = None
    parent_execution_id: int | None = None


@expectation("notification", "status")
@dataclass(kw_only=True, repr=False)
class UserNotification(Report):
    status: UserStatus
    execution_code: int | None = None
    client_code: int | None = None
    access: int | None = None
    size_limit: int | None = None
    exposure_side: int | None = None


@reads_sbe("Ack")
def _sbe_ack(message: Message, scales: Scales) -> Report:
    return Ack(
        type=known(AckType, message.ackType),
        order_id=message.orderID,
        side=known(Side, message.orderSide),
        quantity=message.orderQty,
        price=scales.price(message.symbolIndex, message.orderPx),
        original_client_order_id=message.origClientOrderID,
        priority=message.orderPriority,
        phase=known(AckPhase, message.ackPhase),
        qualifiers=message.ackQualifiers,
        emm=known(Emm, message.eMM),
        tolerable_price=scales.price(message.symbolIndex, message.orderTolerablePrice),
    )


@reads_fix(*(f"8/{exec_type}" for exec_type in _ACK_TYPES))
def _fix_ack(tags: Tags, scales: Scales) -> Report:
    return Ack(
        type=known(AckType, _ACK_TYPES[tags.text(150) or ""]),
        order_id=tags.number(37),
        side=known(Side, tags.number(54)),
        quantity=tags.number(38),
        price=scales.price(tags.number(48), tags.number(44)),
        original_client_order_id=tags.number(41),
        priority=tags.number(21004),
        phase=known(AckPhase, tags.number(21013)),
        qualifiers=tags.flags(21014),
        emm=known(Emm, tags.number(20020)),
        tolerable_price=scales.price(tags.number(48), tags.number(21822)),
    )


@reads_fix("Uy")
def _fix_request_ack(tags: Tags, _: Scales) -> Report:
    if tags.number(9955):
        return Reject(code=tags.number(9955))
    ack_type = _COMMAND_ACK_TYPES.get(tags.number(10076), AckType.IMPLIED_EXECUTION)
    return Ack(type=AckType(ack_type), emm=known(Emm, tags.number(20020)))


@reads_sbe("Fill")
def _sbe_fill(message: Message, scales: Scales) -> Report:
    fill = Fill(
        order_id=message.orderID,
        side=known(Side, message.orderSide),
        quantity=message.lastShares,
        price=scales.price(message.symbolIndex, message.lastTradedPx),
        leaves=message.leavesQty,
        execution_id=message.executionID,
        legs=tuple(
            Leg(
                symbol_index=leg.legInstrumentID,
                side=known(Side, leg.legSide),
                quantity=leg.legLastQty,
                price=scales.price(leg.legInstrumentID, leg.legLastPx),
                execution_id=leg.executionID,
                trade_id=leg.tradeUniqueIdentifier,
            )
            for leg in message.StrategyFields
        ),
        trade_id=message.tradeUniqueIdentifier,
        trade_type=known(TradeType, message.tradeType),
        qualifiers=TradeQualifier(message.tradeQualifier),
        phase=known(ExecutionPhase, message.executionPhase),
        emm=known(Emm, message.eMM),
        time_ns=message.tradeTime,
        transaction_id=message.lISTransactionID,
    )
    for entry in message.OptionalFieldsFill:
        fill.counterparty = entry.counterpartFirmID and entry.counterpartFirmID.rstrip()
    for entry in message.OptionalFieldsDerivatives:
        fill.evaluated_price = scales.price(message.symbolIndex, entry.evaluatedPrice)
        fill.final_symbol_index, fill.final_execution_id = entry.finalSymbolIndex, entry.finalExecutionID
    return fill


@reads_fix("8/F")
def _fix_fill(tags: Tags, scales: Scales) -> Report:
    trade_ids = {entry.text(2411): entry.text(1903) for entry in tags.entries(1907, 1903, 1906, 2411)}
    return Fill(
        order_id=tags.number(37),
        side=known(Side, tags.number(54)),
        quantity=tags.number(32),
        price=scales.price(tags.number(48), tags.number(31)),
        leaves=tags.number(151),
        execution_id=tags.number(17),
        legs=tuple(
            Leg(
                symbol_index=leg.number(602),
                side=known(Side, leg.number(624)),
                quantity=leg.number(1418),
                price=scales.price(leg.number(602), leg.number(637)),
                execution_id=leg.number(1893),
                trade_id=trade_ids.get(leg.text(1788) or ""),
            )
            for leg in tags.entries(555, 600, 602, 603, 637, 1418, 624, 1893, 1788)
        ),
        trade_id=trade_ids.get(None),
        trade_type=known(TradeType, tags.number(21010)),
        qualifiers=TradeQualifier(tags.flags(21080)),
        phase=known(ExecutionPhase, tags.number(21023)),
        emm=known(Emm, tags.number(20020)),
        time_ns=tags.time_ns(60),
        counterparty=tags.text(375),
        transaction_id=tags.number(21085),
        evaluated_price=scales.price(tags.number(48), tags.number(21802)),
        final_symbol_index=tags.number(21805),
        final_execution_id=tags.number(21806),
    )


@reads_sbe("Kill")
def _sbe_kill(message: Message, _: Scales) -> Report:
    reason = known(KillReason, message.killReason)
    return Kill(reason=reason, order_id=message.orderID, original_client_order_id=message.origClientOrderID)


@reads_fix(*(f"8/{exec_type}" for exec_type in _KILL_REASONS))
def _fix_kill(tags: Tags, _: Scales) -> Report:
    reason = known(KillReason, _KILL_REASONS[tags.text(150) or ""])
    return Kill(reason=reason, order_id=tags.number(37), original_client_order_id=tags.number(41))


@reads_sbe("Reject")
def _sbe_reject(message: Message, scales: Scales) -> Report:
    reject = Reject(code=message.errorCode, order_id=message.orderID)
    for entry in message.CollarFields:
        reject.collar = known(CollarSide, entry.collarRejType)
        reject.collar_price = scales.price(message.symbolIndex, entry.breachedCollarPrice)
    return reject


@reads_fix("8/8", "9")
def _fix_reject(tags: Tags, scales: Scales) -> Report:
    return Reject(
        code=tags.number(9955),
        order_id=tags.number(37),
        collar=known(CollarSide, tags.number(9962)),
        collar_price=scales.price(tags.number(48), tags.number(21001)),
    )


@reads_fix("AG")
def _fix_quote_request_reject(tags: Tags, _: Scales) -> Report:
    return Reject(code=tags.number(58))


@reads_sbe("MassCancelAck")
def _sbe_mass_cancel_ack(message: Message, _: Scales) -> Report:
    return MassCancelAck(count=message.totalAffectedOrders)


@reads_fix("r")
def _fix_mass_cancel_ack(tags: Tags, _: Scales) -> Report:
    return MassCancelAck(count=tags.number(533))


@reads_sbe("OwnershipRequestAck")
def _sbe_ownership_ack(message: Message, _: Scales) -> Report:
    return OwnershipAck(count=message.totalAffectedOrders)


@reads_fix("U29")
def _fix_ownership_ack(tags: Tags, _: Scales) -> Report:
    return OwnershipAck(count=tags.number(533))


@reads_sbe("TradeBustNotification")
def _sbe_bust(message: Message, scales: Scales) -> Report:
    return Bust(
        quantity=message.lastShares,
        price=scales.price(message.symbolIndex, message.lastTradedPx),
        execution_id=message.executionID,
        transaction_id=message.lISTransactionID,
        parent_symbol_index=message.parentSymbolIndex,
        parent_execution_id=message.parentExecID,
    )


@reads_fix("8/H")
def _fix_bust(tags: Tags, scales: Scales) -> Report:
    return Bust(
        quantity=tags.number(32),
        price=scales.price(tags.number(48), tags.number(31)),
        execution_id=tags.number(19),
        transaction_id=tags.number(21085),
        parent_symbol_index=tags.number(21093),
        parent_execution_id=tags.number(21094),
    )


@reads_sbe("UserNotification")
def _sbe_notification(message: Message, _: Scales) -> Report:
    return UserNotification(
        status=known(UserStatus, message.userStatus),
        execution_code=message.executionWithinFirmShortCode,
        client_code=message.clientIdentificationShortcode,
        access=message.logicalAccessID,
        size_limit=message.orderSizeLimit,
        exposure_side=message.exposureSide,
    )


@reads_fix("CB")
def _fix_notification(tags: Tags, _: Scales) -> Report:
    is_client = tags.number(452) == 3
    return UserNotification(
        status=known(UserStatus, (tags.number(926) or 0) - _FIX_USER_STATUS_OFFSET),
        symbol_index=tags.number(1538),
        execution_code=None if is_client else tags.number(448),
        client_code=tags.number(448) if is_client else None,
        access=tags.number(21021),
        size_limit=tags.number(21102),
        exposure_side=tags.number(21818),
    )
