"""Checks of an order's terms against its instrument (HMW 4.1 and 4.9, TP 2.1.11-13)."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.matching.continuous import IMMEDIATE, STOP_TYPES
from optiq_sim.engine.matching.self_trade import STP_TYPES, check_stp
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal
from optiq_sim.engine.requests import NO_OPTIONS, NewOrder
from optiq_sim.reference.prices import Ticks
from optiq_sim.reference.vocabulary import AccountType, Instruction, OrderType, TimeInForce

_PRICED: Final = frozenset({OrderType.LIMIT, OrderType.STOP_LIMIT, OrderType.ICEBERG})
_RESTING: Final = frozenset({TimeInForce.DAY, TimeInForce.GTC, TimeInForce.GTD})
_VALIDITIES: Final[dict[int, frozenset[TimeInForce]]] = {
    OrderType.LIMIT: _RESTING | IMMEDIATE,
    OrderType.MARKET: IMMEDIATE,
    OrderType.STOP_LIMIT: _RESTING,
    OrderType.STOP_MARKET: _RESTING,
}
_ACCOUNTS: Final = frozenset(
    {AccountType.CLIENT, AccountType.HOUSE, AccountType.LIQUIDITY_PROVIDER, AccountType.RETAIL}
)
_MILAN: Final = "XDMI"
_RETAIL: Final = int(AccountType.RETAIL)
_GTD: Final = int(TimeInForce.GTD)
_CASH_INSTRUCTIONS: Final = 0xFF & ~(STP_TYPES | int(Instruction.PERSIST))


def check_price(book: Book, price: int, ticks: Ticks, name: str = "price") -> None:
    contract = book.product.contract
    if price <= 0 and not (contract.negative_prices or book.instrument.legs):
        raise Refusal(reasons.PRICE_NOT_POSITIVE, f"the {name} {contract.text(price)} is not above zero")
    if price % ticks.at(price):
        raise Refusal(
            reasons.OFF_TICK,
            f"the {name} {contract.text(price)} is off the tick of {contract.text(ticks.at(price))}",
        )


def check_size(book: Book, quantity: int, price: int | None) -> None:
    product = book.product
    contract = product.contract
    if quantity <= 0:
        raise Refusal(reasons.ZERO_QUANTITY, "the quantity is zero")
    # With the limits lifted, a level's total must still fit the feed's fields.
    most = contract.max_quantity if product.volume_limits else 2**32
    if quantity > most:
        raise Refusal(reasons.QUANTITY_LIMIT, f"{quantity} lots is above the limit of {most}")
    if price is not None and abs(price) * quantity > contract.max_price * most:
        raise Refusal(
            reasons.VALUE_LIMIT,
            f"{quantity} lots at {contract.text(price)} is worth more than the limit, "
            f"{most} lots at {contract.text(contract.max_price)}",
        )


def check_terms(book: Book, terms: NewOrder) -> None:
    """What holds in every market."""
    contract, price = book.product.contract, terms.price
    if terms.side != BUY and terms.side != SELL:
        raise Refusal(reasons.SIDE_NOT_ALLOWED, "an order in the central book is a buy or a sell")
    if terms.order_type not in contract.order_types:
        raise Refusal(
            reasons.ORDER_TYPE_NOT_ALLOWED, f"{contract.product} takes no orders of type {terms.order_type}"
        )
    if price is None:
        if terms.order_type in _PRICED:
            raise Refusal(reasons.MISSING_PRICE, f"an order of type {terms.order_type} needs a price")
    elif terms.order_type in _PRICED:
        check_price(book, price, book.ticks)
    else:
        raise Refusal(reasons.UNEXPECTED_PRICE, f"an order of type {terms.order_type} takes no price")
    check_size(book, terms.quantity, price)
    if terms.options is not NO_OPTIONS or terms.time_in_force == _GTD or terms.order_type in STOP_TYPES:
        _check_options(book, terms)
    if terms.instructions & STP_TYPES:
        check_stp(contract, terms)


def _check_options(book: Book, terms: NewOrder) -> None:
    options = terms.options
    if terms.order_type in STOP_TYPES:
        _check_stop(book, terms)
    elif options.stop_price is not None or options.triggered_time_in_force is not None:
        raise Refusal(reasons.UNEXPECTED_FIELD, "only a stop order has a stop price or a triggered validity")
    if _GTD not in (terms.time_in_force, options.triggered_time_in_force):
        if options.expiry_date is not None:
            raise Refusal(reasons.UNEXPECTED_FIELD, "only a GTD order has an expiry date")
    elif options.expiry_date is None:
        raise Refusal(reasons.MISSING_EXPIRY_DATE, "a GTD order needs an expiry date")
    if options.min_quantity is not None and not 0 < options.min_quantity <= terms.quantity:
        raise Refusal(
            reasons.BAD_MIN_QUANTITY,
            f"the minimum quantity {options.min_quantity} is not 1 to {terms.quantity}",
        )
    if options.disclosed_quantity is not None and terms.order_type != OrderType.ICEBERG:
        raise Refusal(reasons.UNEXPECTED_FIELD, "only an iceberg order has a disclosed quantity")
    if options.dark_instructions:
        raise Refusal(reasons.UNEXPECTED_FIELD, "this market has no dark orders")


def _check_stop(book: Book, terms: NewOrder) -> None:
    options = terms.options
    if book.instrument.legs:
        raise Refusal(reasons.ORDER_TYPE_NOT_ALLOWED, "a strategy takes no stop orders")
    if options.stop_price is None or options.triggered_time_in_force is None:
        raise Refusal(reasons.MISSING_STOP_TERMS, "a stop order needs a stop price and a triggered validity")
    check_price(book, options.stop_price, book.ticks, "stop price")
    if terms.account_type == AccountType.LIQUIDITY_PROVIDER:
        raise Refusal(
            reasons.ACCOUNT_NOT_ALLOWED, "a stop order cannot be for the liquidity provider account"
        )
    if options.min_quantity is not None:
        raise Refusal(reasons.UNEXPECTED_FIELD, "a stop order has no minimum quantity")


def check_derivatives_order(book: Book, terms: NewOrder, amended: Order | None) -> None:
    if terms.is_quote:
        return  # its message has no way to break these rules
    validity, account = terms.time_in_force, terms.account_type
    if validity not in _VALIDITIES[terms.order_type]:
        if validity in _RESTING | IMMEDIATE:
            raise Refusal(
                reasons.WRONG_VALIDITY, f"order type {terms.order_type} cannot have validity {validity}"
            )
        raise Refusal(reasons.VALIDITY_NOT_ALLOWED, f"derivatives take no orders of validity {validity}")
    if amended is not None and validity != amended.terms.time_in_force:
        raise Refusal(
            reasons.VALIDITY_CHANGED, f"the order's validity is {amended.terms.time_in_force}, not {validity}"
        )
    if account not in _ACCOUNTS or (account == _RETAIL and book.product.contract.mic != _MILAN):
        raise Refusal(
            reasons.ACCOUNT_NOT_ALLOWED, f"{book.instrument} takes no orders of account type {account}"
        )
    if terms.clearing.client_id is not None:
        raise Refusal(reasons.UNEXPECTED_FIELD, "derivatives take the long client id, not the client id")
    if terms.options.trading_sessions:
        raise Refusal(reasons.UNEXPECTED_FIELD, "derivatives take no trading session validity")
    if terms.instructions & _CASH_INSTRUCTIONS:
        raise Refusal(
            reasons.UNEXPECTED_FIELD,
            f"executionInstruction {terms.instructions:#04x} has a cash market's bit",
        )


def check_operator_price(book: Book, price: int) -> None:
    """An operator's price need not be on a tick, but it must be one that the instrument can have."""
    contract = book.product.contract
    if price <= 0 and not contract.negative_prices:
        raise ImpossibleOperation(f"{book.instrument} has no price at or below zero")
    if abs(price) > contract.max_price * contract.max_quantity:
        raise ImpossibleOperation(
            f"{contract.text(price)} is more than an order in {contract.product} may be worth"
        )
