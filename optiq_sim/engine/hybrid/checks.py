"""Checks of an order on structured products (HYB 2, 2.1.7, 2.1.8.2, 2.3.3)."""

from dataclasses import replace
from typing import Final

from optiq_sim.engine import reasons as common
from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.hybrid import reasons
from optiq_sim.engine.hybrid.book import HybridBook, Life, TradingSide, WarrantBook, hybrid
from optiq_sim.engine.matching.continuous import IMMEDIATE
from optiq_sim.engine.matching.self_trade import STP_TYPES
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MemberRequest, NewOrder
from optiq_sim.reference.vocabulary import AccountType, Instruction, OrderType, TimeInForce

MOST_PEAKS: Final = 1000

_ACTIVE: Final = Life.ACTIVE
_SESSIONS: Final = frozenset({0, 0b00010, 0b01010, 0b11010})
_INSTRUCTIONS: Final = STP_TYPES | int(Instruction.PERSIST)
_HYBRID_VALIDITIES: Final = frozenset({TimeInForce.DAY, TimeInForce.GTD})
_RESTING: Final = _HYBRID_VALIDITIES | {TimeInForce.GTC}
_ORDER_DRIVEN_VALIDITIES: Final[dict[int, frozenset[TimeInForce]]] = {
    OrderType.LIMIT: _RESTING | IMMEDIATE,
    OrderType.MARKET: IMMEDIATE,
    OrderType.STOP_LIMIT: _RESTING,
    OrderType.STOP_MARKET: _RESTING,
}


def check_provider(book: Book, request: MemberRequest) -> HybridBook:
    if not isinstance(book, HybridBook) or book.warrant.provider != request.firm:
        raise Refusal(reasons.NOT_THE_PROVIDER, f"firm {request.firm} does not manage {book.instrument}")
    return book


def check_lots(book: WarrantBook, quantity: int) -> None:
    if quantity % book.warrant.lot_size:
        raise Refusal(reasons.OFF_LOT, f"{quantity} is not a multiple of the lot, {book.warrant.lot_size}")


def check_cash_order(book: Book, terms: NewOrder, amended: Order | None) -> None:
    assert isinstance(book, WarrantBook)
    check_lots(book, terms.quantity)
    if terms.options.trading_sessions not in _SESSIONS:
        raise Refusal(
            reasons.BAD_SESSIONS,
            f"the session bits {terms.options.trading_sessions:#04x} are not none, 1, 1+3 or 1+3+4",
        )
    if terms.instructions & ~_INSTRUCTIONS:
        raise Refusal(
            common.UNEXPECTED_FIELD, f"executionInstruction {terms.instructions:#04x} has an unsupported bit"
        )


def check_order_driven_order(book: Book, terms: NewOrder, amended: Order | None) -> None:
    if terms.time_in_force not in _ORDER_DRIVEN_VALIDITIES[terms.order_type]:
        raise Refusal(
            common.VALIDITY_NOT_ALLOWED,
            f"{book.instrument} takes no order of type {terms.order_type} and validity {terms.time_in_force}",
        )


def check_hybrid_order(book: Book, terms: NewOrder, amended: Order | None) -> None:
    book, options = hybrid(book), terms.options
    check_active(book)
    if terms.is_quote:
        return
    if terms.firm == book.warrant.provider:
        raise Refusal(
            reasons.PROVIDER_ORDER, f"firm {terms.firm} manages {book.instrument}, so may only quote"
        )
    if terms.account_type == AccountType.LIQUIDITY_PROVIDER:
        raise Refusal(common.ACCOUNT_NOT_ALLOWED, "account type 6 is for quotes; a market maker's is 8")
    if not {terms.time_in_force, options.triggered_time_in_force or TimeInForce.DAY} <= _HYBRID_VALIDITIES:
        raise Refusal(common.VALIDITY_NOT_ALLOWED, "the hybrid model takes Day and GTD orders only")
    if options.min_quantity is not None:
        raise Refusal(common.UNEXPECTED_FIELD, "the hybrid model has no minimum quantity")
    if book.trading_side is TradingSide.PAKO and (terms.side, terms.order_type) != (SELL, OrderType.MARKET):
        raise Refusal(reasons.ONE_SIDED, "payment after knock-out takes market orders to sell only")
    if terms.order_type == OrderType.ICEBERG:
        _check_iceberg(book, terms)
    if options.stop_price is not None:
        _check_stop_on_quote(book, terms.side, options.stop_price)


def check_active(book: HybridBook) -> None:
    """An operator's suspension may allow order entry, but never on an instrument that is not active."""
    if book.life is not _ACTIVE and book.trading_side is not TradingSide.PAKO:
        raise Refusal(
            reasons.BARRIER_STATE, f"{book.instrument} is {book.life.name.lower().replace('_', ' ')}"
        )


def _check_iceberg(book: HybridBook, terms: NewOrder) -> None:
    peak = terms.options.disclosed_quantity
    if peak is None:
        raise Refusal(reasons.MISSING_DISCLOSED_QUANTITY, "an iceberg order needs a disclosed quantity")
    check_lots(book, peak)
    if not peak <= terms.quantity <= peak * MOST_PEAKS:
        raise Refusal(
            reasons.BAD_DISCLOSED_QUANTITY,
            f"a quantity of {terms.quantity} is not 1 to {MOST_PEAKS} peaks of {peak}",
        )


def convert_small_iceberg(book: Book, terms: NewOrder) -> NewOrder:
    """OEG 5.4.2: one below the minimum amount is taken as a limit order, with an Ack that says so."""
    if terms.order_type != OrderType.ICEBERG or terms.price is None:
        return terms
    if terms.price * terms.quantity >= hybrid(book).warrant.min_iceberg_amount:
        return terms
    return replace(
        terms, order_type=OrderType.LIMIT.value, options=replace(terms.options, disclosed_quantity=None)
    )


def _check_stop_on_quote(book: HybridBook, side: int, trigger: int) -> None:
    if book.trading_side is TradingSide.OFFER_ONLY:
        raise Refusal(reasons.ONE_SIDED, "an offer-only period takes no stop orders")
    bounds, text = book.bounds(), book.product.contract.text
    if bounds is not None and (trigger <= bounds[1] if side == BUY else trigger >= bounds[0]):
        limit = f"above the offer {text(bounds[1])}" if side == BUY else f"below the bid {text(bounds[0])}"
        raise Refusal(reasons.STOP_ALREADY_REACHED, f"the trigger price {text(trigger)} is not {limit}")
