"""Reads an initiator's message into a transaction. A fault here is one of form (WHS 2 to 4)."""

from collections.abc import Sequence

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.product import Product
from optiq_sim.engine.reasons import UNEXPECTED_FIELD, ZERO_QUANTITY
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.strategies.definitions import check_description
from optiq_sim.engine.strategies.hedges import check_neutral, hedge_per_lot
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.engine.wholesale import reasons
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder, WholesaleLeg
from optiq_sim.engine.wholesale.transaction import SIDES, Component, Stake, Transaction, effective_side
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import Side
from optiq_sim.reference.wholesale import WholesaleType


def price_of(leg: LegTerms) -> int:
    assert leg.price is not None
    return leg.price


class Declarations:
    def __init__(self, strategies: Strategies) -> None:
        self.strategies = strategies
        self.market = strategies.market

    def read(self, product: Product, request: NewWholesaleOrder) -> tuple[Transaction, list[Stake]]:
        _check_type(request)
        if request.strategy_code is None:
            transaction = self._outright(product, request)
        else:
            transaction = self._package(product, request, request.strategy_code)
        if not transaction.quantity:
            raise Refusal(ZERO_QUANTITY, "the first leg has no quantity")
        check_overall_terms(request, transaction.price, transaction.quantity)
        stakes = stakes_of(transaction, request)
        _check_sides(transaction, request, stakes)
        return transaction, stakes

    def _outright(self, product: Product, request: NewWholesaleOrder) -> Transaction:
        if len(request.legs) > 1 or request.symbol_index != product.contract.symbol_index:
            raise Refusal(reasons.WHOLESALE_LEGS, "with no strategy code, give the contract and one leg")
        (leg,) = request.legs
        book = product.books.get(leg.terms.symbol_index)
        if book is None or book.instrument.legs:
            raise Refusal(
                reasons.WHOLESALE_LEGS,
                f"{leg.terms.symbol_index} is no outright of {product.contract.product}",
            )
        check_description(1, book.instrument, leg.terms)
        if leg.terms.side is not None:
            raise Refusal(UNEXPECTED_FIELD, "the leg of an outright has no leg side")
        component = Component(book, price_of(leg.terms), max(leg.bid, leg.offer))
        return Transaction(product, request, None, component.price, component.quantity, [component])

    def package_of(
        self, product: Product, symbol_index: int | None, code: str, legs: Sequence[LegTerms]
    ) -> Instrument:
        """Only a delta-neutral strategy has to exist, and the message then names it."""
        definition = self.strategies.definitions.check(product, code, legs)
        if definition.hedge is None:
            if symbol_index != product.contract.symbol_index:
                raise Refusal(reasons.WHOLESALE_LEGS, "a package with no hedge leg names its contract")
        elif (listed := self.strategies.find(definition)) is None or listed.symbol_index != symbol_index:
            raise Refusal(
                reasons.WHOLESALE_LEGS,
                f"a delta-neutral package names the strategy created for its legs, not {symbol_index}",
            )
        return definition.instrument(product.contract.symbol_index)

    def _package(self, product: Product, request: NewWholesaleOrder, code: str) -> Transaction:
        package = self.package_of(product, request.symbol_index, code, [leg.terms for leg in request.legs])
        lots = max(request.legs[0].bid, request.legs[0].offer) // package.legs[0].ratio
        check_neutral(package, lots)
        books = self.market.books
        components = [
            Component(
                books[leg.instrument.symbol_index],
                price_of(sent.terms),
                lots * leg.ratio,
                leg.side,
                leg.ratio,
            )
            for leg, sent in zip(package.legs, request.legs, strict=False)
        ]
        price = package_price(package, [each.price for each in components])
        if hedge := package.hedge:
            book, quantity = self.strategies.hedges.book(hedge), int(lots * hedge_per_lot(package))
            components.append(Component(book, hedge.price, quantity, hedge.side, hedge.delta, is_hedge=True))
        return Transaction(product, request, package, price, lots, components)


def package_price(package: Instrument, prices: Sequence[int]) -> int:
    """A hedge leg's price, if it is among them, is no part of it."""
    return sum(leg.weight * price for leg, price in zip(package.legs, prices, strict=False))


def _check_type(request: NewWholesaleOrder) -> None:
    if request.wholesale_type in (WholesaleType.AGAINST_ACTUALS, WholesaleType.EXCHANGE_FOR_SWAPS):
        name = WholesaleType(request.wholesale_type).name.lower().replace("_", " ")
        if request.strategy_code is not None:
            raise Refusal(reasons.WHOLESALE_LEGS, f"{name} takes one outright, and no strategy code")
        if request.side != Side.CROSS:
            raise Refusal(reasons.WHOLESALE_SIDE, f"{name} is always entered as a cross")


def check_overall_terms(request: NewWholesaleOrder, price: int, lots: int) -> None:
    """Euronext's documents differ on what an outright leaves at zero, and on a package's quantity."""
    if request.strategy_code is None:
        prices, quantities = {price, 0}, {lots, 0}
    else:
        prices, quantities = {price}, {lots, sum(max(leg.bid, leg.offer) for leg in request.legs)}
    if request.price not in prices:
        raise Refusal(
            reasons.WHOLESALE_PRICE, f"the price is {request.price} on the wire, and the legs give {price}"
        )
    if request.quantity not in quantities:
        raise Refusal(
            reasons.WHOLESALE_QUANTITY, f"the quantity is {request.quantity}, and the legs give {lots}"
        )


def stakes_of(transaction: Transaction, request: NewWholesaleOrder) -> list[Stake]:
    """Of a message that has every leg. A hedge leg's volume follows from the others, whatever was sent."""
    pairs = [pair for pair in zip(transaction.components, request.legs, strict=True) if not pair[0].is_hedge]
    stakes = [Stake(each, side, leg.lots(side)) for each, leg in pairs for side in SIDES if leg.lots(side)]
    if transaction.package is not None and transaction.delta_neutral:
        hedge = transaction.components[-1]
        for package_side in SIDES:
            lots = lots_of(pairs, package_side)
            check_neutral(transaction.package, lots)
            if quantity := int(lots * hedge_per_lot(transaction.package)):
                stakes.append(Stake(hedge, effective_side(package_side, hedge.side), quantity))
    return stakes


def lots_of(legs: Sequence[tuple[Component, WholesaleLeg]], package_side: int) -> int:
    """How many of the package a message buys or sells. Every leg must say the same."""
    shares = {
        divmod(leg.lots(effective_side(package_side, each.side)), each.ratio or 1) for each, leg in legs
    }
    lots, remainder = shares.pop()
    if shares or remainder:
        raise Refusal(reasons.WHOLESALE_QUANTITY, "the legs' quantities are not in the strategy's ratios")
    return lots


def _check_sides(transaction: Transaction, request: NewWholesaleOrder, stakes: Sequence[Stake]) -> None:
    """A leg is whole on one side at least. In a package that may be either (Kinematics 8.3)."""
    for component in transaction.components:
        lots = dict.fromkeys(SIDES, 0) | {
            each.side: each.quantity for each in stakes if each.component is component
        }
        if request.side == Side.CROSS:
            fits = lots[BUY] == lots[SELL] == component.quantity
        else:
            own = lots[effective_side(request.side, component.side)]
            leads = own == component.quantity or (own > 0 and transaction.package is not None)
            fits = leads and max(lots.values()) == component.quantity
        if not fits:
            raise Refusal(
                reasons.WHOLESALE_QUANTITY,
                f"{component.book.instrument} bids {lots[BUY]} and offers {lots[SELL]}, which is not "
                f"{component.quantity} lots on the side {Side(request.side).name.lower()}",
            )
