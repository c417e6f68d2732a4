"""Dynamic collars: on the way in (HMW 5.4), and as trade price validation (HMW 6.1)."""

from collections.abc import Callable
from dataclasses import dataclass

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import STOP_TYPES
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.safeguards.reservations import Reservations
from optiq_sim.engine.safeguards.spreads import Widths, collar_widths, months_to_expiry
from optiq_sim.engine.vocabulary import CollarSide, InstrumentState, KillReason
from optiq_sim.reference.vocabulary import ReferencePriceOrigin


@dataclass(slots=True)
class _Known:
    widths: Widths
    by_reference: bool  # the reference price always picks the spread
    reference: int | None = None
    basis: int | None = None
    collars: tuple[int, int] = (0, 0)


class Collars:
    def __init__(self, market: Market, reference_prices: ReferencePrices, reservations: Reservations) -> None:
        self.market = market
        self.reference_prices = reference_prices
        self.reservations = reservations
        # Set by spike protection while it reshapes a contract's collars around the reference price.
        self.reshaped: dict[Product, Callable[[Book, int, int], tuple[int, int]]] = {}
        self._known: dict[Product, dict[Book, _Known]] = {}
        for product in market.products.values():
            rules = product.contract.collars
            if rules is not None:
                self._known[product] = {}
                product.stages.checks.append(self._check)
                product.stages.guards.append(self)
                if rules.origin_in_continuous == ReferencePriceOrigin.FUTURE_MARKET_PRICE:
                    product.stages.on_prices.append(self._follow_market)
        market.day_stages.on_start.append(self._start_day)

    def _start_day(self) -> None:
        self.reshaped.clear()
        for product in self._known:
            self.recalculate(product)

    def recalculate(self, product: Product) -> None:
        """To be called when a contract's multipliers change."""
        if product in self._known:
            self._known[product] = {}

    def _follow_market(self, book: Book) -> None:
        self.reference_prices.follow_market(book, self._limits)

    def of(self, book: Book) -> tuple[int, int] | None:
        """Low and high, or None where no collars are in force."""
        return self._limits(book) if book.product.safeguards and book.product in self._known else None

    def width(self, book: Book) -> int:
        """How far each way its collars reach, before rounding. Only for a contract that has collars."""
        known = self._known[book.product].get(book) or self._first_use(book)
        return known.widths.at(self.reference_prices.of(book) if known.by_reference else self._basis(book))

    def _limits(self, book: Book) -> tuple[int, int]:
        product = book.product
        known = self._known[product].get(book) or self._first_use(book)
        reference = self.reference_prices.of(book)
        basis = reference if known.by_reference else self._basis(book)
        if self.reshaped and product in self.reshaped:
            return self._on_ticks(book, *self.reshaped[product](book, reference, known.widths.at(basis)))
        if reference != known.reference or basis != known.basis:
            width = known.widths.at(basis)
            known.reference, known.basis = reference, basis
            known.collars = self._on_ticks(book, reference - width, reference + width)
        return known.collars

    def _basis(self, book: Book) -> int:
        """The price that picks the spread. A strategy takes the spread of its longest leg."""
        if book.instrument.legs:
            book = self._longest_leg(book)
        bid = self.reference_prices.quality_bid(book)
        return self.reference_prices.of(book) if bid is None else bid

    def _longest_leg(self, book: Book) -> Book:
        longest = max(
            (leg.instrument for leg in book.instrument.legs), key=lambda leg: leg.expiry or self.market.day
        )
        return self.market.books[longest.symbol_index]

    def _first_use(self, book: Book) -> _Known:
        product, rules = book.product, book.product.contract.collars
        assert rules is not None
        expiry = (self._longest_leg(book) if book.instrument.legs else book).instrument.expiry
        factor = product.collar_factor * (rules.wide_multiplier if product.wide_collars else 1)
        known = _Known(
            collar_widths(rules.spreads, months_to_expiry(self.market.day, expiry), factor),
            not book.instrument.legs
            and rules.origin_in_continuous != ReferencePriceOrigin.MID_BBO_OR_FAIR_VALUE,
        )
        self._known[product][book] = known
        return known

    @staticmethod
    def _on_ticks(book: Book, low: int, high: int) -> tuple[int, int]:
        if low <= 0 and not (book.instrument.legs or book.product.contract.negative_prices):
            lowest = book.ticks.at(0)
            return lowest, max(book.ticks.down(high), lowest)
        return book.ticks.up(low), book.ticks.down(high)

    def refusal(self, book: Book, side: int, price: int | None) -> Refusal | None:
        """A bid is checked against the high collar only, and an offer against the low one."""
        collars = None if price is None else self.of(book)
        if price is None or collars is None or (price <= collars[1] if side == BUY else price >= collars[0]):
            return None
        text = book.product.contract.text
        if side == BUY:
            breached, what = (CollarSide.HIGH_DYNAMIC, collars[1]), f"buy at {text(price)} is above the high"
        else:
            breached, what = (CollarSide.LOW_DYNAMIC, collars[0]), f"sell at {text(price)} is below the low"
        explanation = f"{what} collar {text(breached[1])} (reference {text(self.reference_prices.of(book))})"
        return Refusal(reasons.DYNAMIC_COLLAR, explanation, breached)

    def _check(self, book: Book, terms: NewOrder, amended: Order | None) -> None:
        if terms.price is None or terms.order_type in STOP_TYPES:
            return
        if book.product not in self.reshaped:
            # Most prices lie behind the reference price, where there is no collar to work out.
            reference = self.reference_prices.of(book)
            if terms.price <= reference if terms.side == BUY else terms.price >= reference:
                return
        if (
            amended is not None
            and terms.price == amended.terms.price
            and terms.quantity <= amended.terms.quantity
        ):
            return  # a member can always cut its risk
        refusal = self.refusal(book, terms.side, terms.price)
        if refusal is not None:
            raise refusal

    def allows(self, book: Book, price: int) -> bool:
        if not book.product.safeguards:
            return True
        low, high = self._limits(book)
        return low <= price <= high

    def breach(self, book: Book, price: int, incoming: Order | None) -> KillReason | None:
        if (
            incoming is not None
            and incoming.terms.price is None
            and self.refusal(book, incoming.terms.side, price)
        ):
            return (
                KillReason.IOC_REMAINDER
            )  # its own collar is a market order's limit: no resting order is at fault
        self.reservations.reserve(book, price, InstrumentState.RESERVED_DYNAMIC_COLLARS)
        return None
