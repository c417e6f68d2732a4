"""Future spike protection (HMW 6.2) and future limit interruption protection (HMW 6.3).

Both hold trades within a spread around a recent average of the blue month's reference price. They differ in
what a breach does.
"""

from abc import ABC, abstractmethod

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import STOP_TYPES, objecting_guard
from optiq_sim.engine.phases.status import TRADING
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.timers import SECOND, Timer
from optiq_sim.engine.vocabulary import InstrumentState, KillReason, UpdateType
from optiq_sim.reference.products import SpikeRules
from optiq_sim.reference.vocabulary import Emm

_COOL_DOWN_FACTOR = 2


class SpikeLimits(ABC):
    """The limits of one contract. They run while it is in continuous trading."""

    def __init__(self, market: Market, collars: Collars, product: Product, rules: SpikeRules) -> None:
        self.market = market
        self.collars = collars
        self.reference_prices = collars.reference_prices
        self.product = product
        self.rules = rules
        self.reference: int | None = None
        self.width = 0
        self._timer: Timer | None = None
        # The average is weighted by time: the sum of price times duration since the lookback period began.
        self._lookback_from = self._sampled_at = self._sample = self._sum = 0
        product.stages.guards.append(self)
        product.stages.on_prices.append(self._take_sample)
        product.stages.on_phase.append(self._follow_phase)
        product.stages.on_reference_moved.append(self._restart)

    def of(self, book: Book) -> tuple[int, int] | None:
        """A later month's limits lie as far from the blue month's as its reference price does."""
        if self.reference is None or not self.product.safeguards or book.instrument.legs:
            return None
        centre, blue = self.reference, self.reference_prices.blue_months[self.product]
        if book is not blue:
            centre += self.reference_prices.of(book) - self.reference_prices.of(blue)
        return centre - self.width, centre + self.width

    @property
    def blue_month(self) -> Book:
        return self.reference_prices.blue_months[self.product]

    def allows(self, book: Book, price: int) -> bool:
        limits = self.of(book)
        return limits is None or limits[0] <= price <= limits[1]

    @abstractmethod
    def breach(self, book: Book, price: int, incoming: Order | None) -> KillReason | None: ...

    def _follow_phase(self, product: Product, emm: int) -> None:
        if emm == Emm.CENTRAL_BOOK and (self.reference is not None) != (product.central.state in TRADING):
            self._restart(product)

    def _restart(self, product: Product) -> None:
        if product.central.state in TRADING and product in self.reference_prices.blue_months:
            self._sample = self.reference_prices.of(self.blue_month)
            self.begin_period(self._sample)
        else:
            self.stop()

    def stop(self) -> None:
        self.reference = None
        if self._timer is not None:
            self._timer.cancel()

    def begin_period(self, reference: int) -> None:
        self.reference, self.width = reference, int(self.rules.spread.at(reference))
        self.update_after(self.rules.period_seconds)

    def update_after(self, seconds: int) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = self.market.after(seconds, self.end_period)
        self._lookback_from = max(self._timer.due - self.rules.lookback_seconds * SECOND, self.market.now)
        self._sampled_at, self._sum = self.market.now, 0

    def _take_sample(self, _: Book) -> None:
        if self.reference is not None:
            price = self.reference_prices.of(self.blue_month)
            if price != self._sample:
                self._add_sample()
                self._sample = price

    def _add_sample(self) -> None:
        now = self.market.now
        self._sum += self._sample * max(now - max(self._sampled_at, self._lookback_from), 0)
        self._sampled_at = now

    def end_period(self) -> None:
        self._add_sample()
        duration = self.market.now - self._lookback_from
        self.begin_period((2 * self._sum + duration) // (2 * duration) if duration > 0 else self._sample)


class SpikeProtection(SpikeLimits):
    """A breach stops the order and starts a cool-down, in which trading goes on."""

    def __init__(self, market: Market, collars: Collars, product: Product, rules: SpikeRules) -> None:
        super().__init__(market, collars, product, rules)
        self._breached_upwards = False
        product.stages.checks.append(self._check)

    def begin_period(self, reference: int) -> None:
        super().begin_period(reference)
        self.collars.reshaped.pop(self.product, None)
        self.market.notify(UpdateType.FSP_REFERENCE_PRICE, self.blue_month.symbol_index, reference)

    def stop(self) -> None:
        super().stop()
        self.collars.reshaped.pop(self.product, None)

    def _check(self, book: Book, terms: NewOrder, amended: Order | None) -> None:
        """An order that would breach with its first trade is refused, yet it starts the cool-down."""
        price = book.matcher.first_price(book, terms)
        if price is None or not book.trading or terms.order_type in STOP_TYPES or terms.is_quote:
            return
        if not self.allows(book, price) and objecting_guard(book, price) is self:
            low, high = self.of(book) or (price, price)
            self._cool_down(book, price)
            text = self.product.contract.text
            raise Refusal(
                reasons.SPIKE_PROTECTION,
                f"a trade at {text(price)} is outside the FSP limits {text(low)} to {text(high)}",
            )

    def breach(self, book: Book, price: int, incoming: Order | None) -> KillReason | None:
        if incoming is None:
            self.collars.reservations.reserve(book, price, InstrumentState.RESERVED_DYNAMIC_COLLARS)
            return None
        self._cool_down(book, price)
        return KillReason.SPIKE_PROTECTION

    def _cool_down(self, book: Book, price: int) -> None:
        limits = self.of(book)
        if self.product in self.collars.reshaped or limits is None:
            return
        self._breached_upwards = price > limits[1]
        self.collars.reshaped[self.product] = self._reshape
        self.update_after(self.rules.interruption_seconds)
        self.market.publish()
        self.market.notify(UpdateType.FSP_TRIGGERED, book.symbol_index, _COOL_DOWN_FACTOR)

    def _reshape(self, book: Book, reference: int, width: int) -> tuple[int, int]:
        limits = self.of(book)
        if limits is None:
            return reference - width, reference + width
        if self._breached_upwards:
            return reference - _COOL_DOWN_FACTOR * width, min(reference + width, limits[1])
        return max(reference - width, limits[0]), reference + _COOL_DOWN_FACTOR * width


class LimitInterruption(SpikeLimits):
    """A breach reserves the instrument, and the limits stand still until it reopens."""

    def __init__(self, market: Market, collars: Collars, product: Product, rules: SpikeRules) -> None:
        super().__init__(market, collars, product, rules)
        self._frozen = False
        product.stages.on_state.append(self._follow_reopening)

    def _reserved(self) -> bool:
        return any(
            book.hold is not None
            and book.hold.instrument_state == InstrumentState.RESERVED_LIMIT_INTERRUPTION
            for book in self.product.books.values()
        )

    def breach(self, book: Book, price: int, incoming: Order | None) -> None:
        low, high = self.of(book) or (price, price)
        self._frozen = True
        self.collars.reservations.reserve(book, price, InstrumentState.RESERVED_LIMIT_INTERRUPTION)
        self.market.notify(UpdateType.FLIP_SPREAD, book.symbol_index, self.width)
        self.market.notify(UpdateType.FLIP_REFERENCE_PRICE, book.symbol_index, (low + high) // 2)

    def end_period(self) -> None:
        if self._reserved():
            self.update_after(self.rules.period_seconds)
        else:
            super().end_period()

    def _follow_reopening(self, book: Book) -> None:
        if self._frozen and book.trading and not self._reserved():
            self._frozen = False
            if self.reference is not None:
                self.update_after(self.rules.lookback_seconds)


def protect_futures(market: Market, collars: Collars) -> dict[Product, SpikeLimits]:
    limits: dict[Product, SpikeLimits] = {}
    for product in market.products.values():
        contract = product.contract
        if contract.spike_protection is not None:
            limits[product] = SpikeProtection(market, collars, product, contract.spike_protection)
        elif contract.limit_interruption is not None:
            limits[product] = LimitInterruption(market, collars, product, contract.limit_interruption)
    return limits
