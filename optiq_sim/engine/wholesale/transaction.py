"""A wholesale transaction: what the initiator declared, and the orders that have joined it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.product import Product
from optiq_sim.engine.wholesale.requests import LegView, NewWholesaleOrder, TransactionView
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import InstrumentKind

SIDES = (BUY, SELL)


def effective_side(package_side: int, leg_side: int | None) -> int:
    """The side that a package's buyer or seller takes in a leg."""
    return package_side if leg_side != SELL else BUY + SELL - package_side


@dataclass(slots=True, eq=False)
class Component:
    """One instrument's part. Its orders are in no book: nothing but the transaction can reach them."""

    book: Book
    price: int
    quantity: int  # what each side must come to
    side: int | None = None  # as the package's buyer sees it
    ratio: int | None = None  # a hedge leg's delta
    is_hedge: bool = False
    orders: list[Order] = field(default_factory=list)

    @property
    def takes_one_reactor(self) -> bool:
        return self.book.instrument.kind is InstrumentKind.FUTURE and not self.is_hedge

    def missing(self, side: int) -> int:
        return self.quantity - sum(order.terms.quantity for order in self.orders if order.terms.side == side)

    def view(self) -> LegView:
        side = next((side for side in SIDES if self.missing(side)), None)
        missing = self.missing(side) if side else 0
        return LegView(self.book.instrument, self.side, self.ratio, self.price, self.quantity, side, missing)


class Stake(NamedTuple):
    """What one message brings to one side of a component."""

    component: Component
    side: int
    quantity: int

    @property
    def package_side(self) -> int:
        return effective_side(self.side, self.component.side)


@dataclass(slots=True, eq=False)
class Transaction:
    product: Product
    initiator: NewWholesaleOrder
    package: Instrument | None  # it has its contract's symbol index, and is never listed
    price: int
    quantity: int  # of a package, in lots of the strategy
    components: list[Component]
    id: int = 0  # these two are set on acceptance
    time: int = 0
    requests: list[NewWholesaleOrder] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return not any(each.missing(side) for each in self.components for side in SIDES)

    @property
    def delta_neutral(self) -> bool:
        return self.components[-1].is_hedge

    def orders(self) -> Iterator[Order]:
        return (order for component in self.components for order in component.orders)

    def view(self) -> TransactionView:
        return TransactionView(
            self.id,
            self.product.contract,
            self.time,
            self.initiator,
            [*dict.fromkeys(request.firm for request in self.requests)],
            self.price,
            self.quantity,
            [component.view() for component in self.components],
            self.complete,
        )
