"""Follows each contract's trading pattern through the day (HMW 3.2)."""

from functools import partial

from optiq_sim.engine.events import TimetablePublished
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import ChangeTimetable
from optiq_sim.engine.phases.transitions import Transitions
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket, Underlyings
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.safeguards.reservations import RANDOM_SECONDS
from optiq_sim.engine.timers import SECOND, Timer
from optiq_sim.engine.vocabulary import StatusReason
from optiq_sim.reference.patterns import Phase
from optiq_sim.reference.vocabulary import BookState, Emm, ScheduledEvent


class Timetable:
    def __init__(
        self, market: Market, transitions: Transitions, underlyings: Underlyings, collars: Collars
    ) -> None:
        self.market = market
        self.transitions = transitions
        self.underlyings = underlyings
        self.collars = collars
        self._next_rows: dict[tuple[Product, int], Timer] = {}
        # Uncrossings that are due but held back, by a random delay or for the underlying's first trade.
        self._openings: dict[Product, tuple[Phase, Phase | None]] = {}
        self._waiting: set[Product] = set()
        market.handle(ChangeTimetable, self._change)
        underlyings.on_trade.append(self._follow_underlying)

    def start_day(self) -> None:
        for product in self.market.products.values():
            self.drop_opening(product)
            for emm, mechanism in product.mechanisms.items():
                self._schedule(product, emm, mechanism.pattern.phases)

    def drop_opening(self, product: Product) -> None:
        self._openings.pop(product, None)
        self._waiting.discard(product)

    def is_opening_due(self, product: Product) -> bool:
        return product in self._openings

    def resume(self, product: Product, opening_due: bool) -> None:
        """Follows a restored contract's patterns from now on. An opening that is due is tried again."""
        market = self.market
        self.drop_opening(product)
        for emm, mechanism in product.mechanisms.items():
            self._next_rows[product, emm].cancel()
            rows = mechanism.pattern.phases
            passed = sum(market.instant(row.at) <= market.now for row in rows)
            openings = [
                at for at in range(passed) if rows[at].state == BookState.UNCROSSING and not rows[at].event
            ]
            if opening_due and openings and emm == Emm.CENTRAL_BOOK:
                follow = partial(self._follow, product, emm, rows[openings[-1] :])
                self._next_rows[product, emm] = market.timers.at(market.now + 1, follow)
            else:
                self._schedule(product, emm, rows[passed:])

    def _schedule(self, product: Product, emm: int, rows: tuple[Phase, ...]) -> None:
        if rows:
            due = self.market.instant(rows[0].at)
            self._next_rows[product, emm] = self.market.timers.at(
                due, partial(self._follow, product, emm, rows)
            )

    def _follow(self, product: Product, emm: int, rows: tuple[Phase, ...]) -> None:
        row, rest = rows[0], rows[1:]
        if row.event is not None:
            if emm == Emm.CENTRAL_BOOK:
                self._run_event(product, row.event, rest)
        elif emm != Emm.CENTRAL_BOOK:
            self.transitions.enter(product, emm, row)
        elif row.state == BookState.UNCROSSING:
            follower = rest[0] if rest and rest[0].at == row.at and rest[0].event is None else None
            rest = rest[1:] if follower else rest
            opening = self._openings[product] = row, follower
            delay = self.market.random.randint(0, RANDOM_SECONDS) * SECOND if row.random_uncrossing else 0
            self.market.timers.at(self.market.instant(row.at) + delay, partial(self._open, product, opening))
        else:
            self.drop_opening(product)
            self.transitions.enter(product, emm, row)
        self._schedule(product, emm, rest)

    def _open(self, product: Product, opening: tuple[Phase, Phase | None]) -> None:
        if self._openings.get(product) is not opening:
            return
        if product.contract.waits_for_underlying and not self.underlyings.of(product).traded:
            self._waiting.add(product)
            return
        self.drop_opening(product)
        row, follower = opening
        central = product.central
        # The order entry qualifier keeps the call's value (Kinematics 4.1.1).
        central.period, central.random_uncrossing = row.period, row.random_uncrossing
        self.transitions.uncross(product, StatusReason.SCHEDULED)
        if follower is not None:
            self.transitions.enter(product, Emm.CENTRAL_BOOK, follower)

    def _follow_underlying(self, traded: UnderlyingMarket) -> None:
        for product in traded.products:
            if product in self._waiting:
                self._open(product, self._openings[product])

    def _run_event(self, product: Product, event: ScheduledEvent, rest: tuple[Phase, ...]) -> None:
        market, expiry = self.market, self.transitions.expiry
        if event == ScheduledEvent.PRE_EXPIRY:
            due = next(
                (market.instant(row.at) for row in rest if row.event == ScheduledEvent.EXPIRY), market.now
            )
            expiry.warn(product, due)
        elif event in (ScheduledEvent.EXPIRY, ScheduledEvent.END_OF_TRADING):
            expiry.expire(product)
        else:
            if event in (ScheduledEvent.COLLARS_WIDE, ScheduledEvent.COLLARS_NORMAL):
                product.wide_collars = event == ScheduledEvent.COLLARS_WIDE
                self.collars.recalculate(product)
            self.transitions.status.announce_contract(product, Emm.CENTRAL_BOOK, notice=(event, market.now))

    def _change(self, request: ChangeTimetable) -> None:
        market, product = self.market, self.market.product(request.contract)
        if not market.timetable:
            raise ImpossibleOperation("the market is always open; start it with --schedule timetable")
        mechanism = product.mechanisms.get(request.emm)
        if mechanism is None:
            raise ImpossibleOperation(f"{product.contract.product} does not trade on EMM {request.emm}")
        if not market.day_under_way or mechanism.closed_for_the_day:
            raise ImpossibleOperation(f"{product.contract.product} has closed for the day")
        ahead = tuple(row for row in request.pattern.phases if market.instant(row.at) >= market.now)
        if not ahead:
            raise ImpossibleOperation("every row of that pattern is in the past")
        self._next_rows[product, request.emm].cancel()
        if request.emm == Emm.CENTRAL_BOOK and any(row.state == BookState.UNCROSSING for row in ahead):
            self.drop_opening(product)  # one that was held back gives way to the new one
        mechanism.pattern = request.pattern
        market.emit(
            TimetablePublished(market.now, request.pattern, request.emm, market.day, request.contract)
        )
        self._schedule(product, request.emm, ahead)
