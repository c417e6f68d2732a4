"""Market operations on wholesales, among them playing the other party so that one member can test alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.operations.stand_in import SHORT_CODE, stand_in_sender
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal, UnknownTarget
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.engine.wholesale.declaration import package_price, price_of
from optiq_sim.engine.wholesale.facility import Wholesales
from optiq_sim.engine.wholesale.requests import (
    CancelWholesale,
    Client,
    InitiateWholesale,
    ListWholesales,
    NewWholesaleOrder,
    ReactToWholesale,
    TransactionView,
    WholesaleLeg,
)
from optiq_sim.engine.wholesale.transaction import SIDES, Component, Transaction, effective_side
from optiq_sim.reference.vocabulary import AccountType, Emm, Side, TradingCapacity


class Counterparty:
    """Its orders meet the same rules as a member's. The firm sees them only on its drop copy."""

    def __init__(self, wholesales: Wholesales) -> None:
        self.wholesales = wholesales
        self.market = market = wholesales.market
        market.handle(ListWholesales, self._list)
        market.handle(CancelWholesale, self._cancel)
        market.handle(InitiateWholesale, self._initiate)
        market.handle(ReactToWholesale, self._react)

    def _list(self, request: ListWholesales) -> list[TransactionView]:
        return [
            each.view()
            for each in self.wholesales.pending.values()
            if request.symbol_index in (None, each.product.contract.symbol_index, each.initiator.symbol_index)
            or any(component.book.symbol_index == request.symbol_index for component in each.components)
        ]

    def _pending(self, contract: int, transaction_id: int) -> Transaction:
        product, transaction = self.market.product(contract), self.wholesales.pending.get(transaction_id)
        if transaction is None or transaction.product is not product:
            raise UnknownTarget(f"{product.contract.product} has no pending transaction {transaction_id}")
        return transaction

    def _cancel(self, request: CancelWholesale) -> TransactionView:
        transaction = self._pending(request.contract, request.transaction_id)
        self.wholesales.cancel(transaction, KillReason.MARKET_OPERATIONS)
        return transaction.view()

    def _initiate(self, request: InitiateWholesale) -> TransactionView:
        with _for_operator():
            price = price_of(request.legs[0])
            if request.strategy_code is not None:
                product = self.wholesales.product_of(request.symbol_index)
                package = self.wholesales.declarations.package_of(
                    product, request.symbol_index, request.strategy_code, request.legs
                )
                price = package_price(package, [*map(price_of, request.legs)])
            order = self._order(
                request.firm,
                [_leg(terms, request.side, request.quantity) for terms in request.legs],
                symbol_index=request.symbol_index,
                wholesale_type=request.wholesale_type,
                strategy_code=request.strategy_code,
                side=request.side,
                price=price,
                quantity=request.quantity,
                price_notation=request.price_notation,
            )
            return self.wholesales.enter(order).view()

    def _react(self, request: ReactToWholesale) -> TransactionView:
        transaction = self._pending(request.contract, request.transaction_id)
        initiator = transaction.initiator
        common = {
            "symbol_index": initiator.symbol_index,
            "wholesale_type": initiator.wholesale_type,
            "transaction_id": transaction.id,
            "strategy_code": initiator.strategy_code,
            "price": transaction.price,
            "price_notation": initiator.price_notation,
        }
        with _for_operator():
            for side, quantity, legs in _reactions(transaction, request):
                order = self._order(request.firm, legs, side=side, quantity=quantity, **common)
                self.wholesales.enter(order)
        return transaction.view()

    def _order(self, firm: str | None, legs: Sequence[WholesaleLeg], **fields: Any) -> NewWholesaleOrder:
        house = Client(
            symbol_index=0,
            side=BUY,
            account_type=AccountType.HOUSE.value,
            trading_capacity=TradingCapacity.OWN_ACCOUNT.value,
            investment_code=SHORT_CODE,
        )
        return NewWholesaleOrder(
            **stand_in_sender(self.market, firm),
            emm=Emm.WHOLESALE.value,
            legs=legs,
            clients=[
                replace(house, symbol_index=leg.terms.symbol_index, side=side)
                for leg in legs
                for side in SIDES
            ],
            **fields,
        )


@contextmanager
def _for_operator() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise ImpossibleOperation(f"{refusal.reason.name}: {refusal.explanation}") from None


def _leg(terms: LegTerms, side: int, lots: int) -> WholesaleLeg:
    sides = SIDES if side == Side.CROSS else (effective_side(side, terms.side),)
    bid, offer = (lots * (terms.ratio or 1) * (each in sides) for each in SIDES)
    return WholesaleLeg(terms, bid, offer)


def _missing_side(component: Component) -> int:
    return BUY if component.missing(BUY) else SELL


def _reactions(
    transaction: Transaction, request: ReactToWholesale
) -> list[tuple[int, int, list[WholesaleLeg]]]:
    """The side, quantity and legs of each message: one for the whole package, or one for each leg."""
    first = transaction.components[0]
    whole = request.leg is None and transaction.package and request.quantity is not None
    if transaction.delta_neutral or whole:
        if request.leg is not None:
            raise ImpossibleOperation("a delta-neutral package is answered on all its legs at once")
        side = effective_side(_missing_side(first), first.side)
        lots = request.quantity or first.missing(_missing_side(first)) // (first.ratio or 1)
        return [(side, lots, [_leg(leg.terms, side, lots) for leg in transaction.initiator.legs])]
    reactions = []
    for component in transaction.components:
        side, symbol_index = _missing_side(component), component.book.symbol_index
        if component.missing(side) and request.leg in (None, symbol_index):
            lots = request.quantity or component.missing(side)
            reactions.append(
                (side, lots, [_leg(LegTerms(symbol_index, None, None, component.price), side, lots)])
            )
    if not reactions:
        raise ImpossibleOperation(f"the transaction lacks nothing in {request.leg}")
    return reactions
