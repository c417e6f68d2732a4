"""Turns a match with an implied into the trades of its strategy and its legs (Kinematics 6)."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.events import Update
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.queues import Queues, Share
from optiq_sim.engine.implieds.routes import Member, Route
from optiq_sim.engine.matching.executions import Execution, Executions, TradeKind
from optiq_sim.engine.strategies.leg_trades import leg_kind


@dataclass(slots=True)
class Deal:
    """Some lots of one implied: each member's price, and the orders that make it up."""

    route: Route
    lots: int
    prices: dict[Member, int]
    shares: dict[Member, Sequence[Share]]  # the target's are added by whoever meets the implied

    @classmethod
    def offered(cls, route: Route, price: int, lots: int, queues: Queues) -> Self:
        prices = {parent: queues[parent.side].price for parent in route.parents}
        return cls(route, lots, prices | {route.target: price}, {})

    def allocate(self, queues: Queues) -> None:
        """Takes the parents' orders, each by its own contract's matching policy."""
        for parent in self.route.parents:
            threshold = parent.book.product.contract.pro_rata_threshold
            self.shares[parent] = queues[parent.side].allocate(self.lots * parent.ratio, threshold)

    @property
    def strategy_price(self) -> int:
        """Always what the legs add up to, which may be better than the strategy order's limit."""
        strategy, *legs = self.route.members
        return strategy.side.sign * sum(leg.weight * self.prices[leg] for leg in legs)

    def is_within(self, limits: Limits) -> bool:
        """Collars may have moved since the implied was made (HMW 6.1.2)."""
        return limits.allow(self.route.strategy, self.strategy_price) and all(
            limits.allow(parent.book, self.prices[parent]) for parent in self.route.parents
        )


class _Match(NamedTuple):
    """One trade of a strategy. It meets one order in each leg, unless a single lot needs more."""

    deal: Deal
    shares: dict[Member, list[Share]]
    lots: int


class Deals:
    def __init__(self, executions: Executions) -> None:
        self.executions = executions
        self.tape = executions.market.tape
        self._hits: dict[BookSide, tuple[Book, int, int]] = {}  # the last price, and the whole quantity

    def trade(self, deal: Deal, aggressor: Order | None, kind: TradeKind) -> None:
        for match in _matches(deal):
            self.executions.report(self._make(match, (), aggressor, kind))

    def bridge(self, older: Deal, newer: Deal, aggressor: Order | None, kind: TradeKind) -> None:
        """Trades two implieds against each other, in an outright where no explicit order takes part."""
        book, price = older.route.target.book, older.prices[older.route.target]
        self.hit(book, older.route.shown_on, price, older.lots * older.route.target.ratio)
        sides = [[*_matches(deal)] for deal in (older, newer)]
        legs: list[list[list[Execution]]] = [[[] for _ in matches] for matches in sides]
        sizes = [[match.lots * match.deal.route.target.ratio for match in matches] for matches in sides]
        for first, second, quantity in _overlaps(*sizes):
            leg = self.executions.make(book, (), None, price, quantity, leg_kind(kind))
            legs[0][first].append(leg)
            legs[1][second].append(leg)
        for match, shared in zip(sides[0], legs[0], strict=True):
            self.executions.report(self._make(match, shared, aggressor, kind), shared_leg=shared[0])
        for match, shared in zip(sides[1], legs[1], strict=True):
            self.executions.report(self._make(match, shared, aggressor, kind))

    def _make(
        self, match: _Match, shared: Sequence[Execution], aggressor: Order | None, kind: TradeKind
    ) -> Execution:
        deal, make = match.deal, self.executions.make
        strategy, *members = deal.route.members
        self.tape.implied = True
        strategy.book.touch()  # so that the feed has its book ahead of its legs'
        legs: list[Execution] = []
        for member in members:
            price = deal.prices[member]
            if member not in match.shares:
                legs += shared
            for order, quantity in match.shares.get(member, ()):
                legs.append(make(member.book, (order,), aggressor, price, quantity, kind))
                if order is not aggressor:
                    self.hit(member.book, member.side, price, quantity)
        [(order, lots)], price = match.shares[strategy], deal.strategy_price
        if order is not aggressor:
            self.hit(strategy.book, strategy.side, price, lots)
        return make(strategy.book, (order,), aggressor, price, lots, kind, legs)

    def hit(self, book: Book, side: BookSide, price: int, quantity: int) -> None:
        """Counts volume that the feed had shown towards the side's execution summary."""
        before = self._hits.get(side)
        self._hits[side] = book, price, quantity + (before[2] if before else 0)

    def take_summaries(self) -> list[Update]:
        hits, self._hits = sorted(self._hits.items(), key=_strategies_first), {}
        return [
            (side.summary_type, book.symbol_index, None, price, quantity)
            for side, (book, price, quantity) in hits
        ]

    def summarise(self, kind: TradeKind) -> None:
        """Ends an event. An uncrossing has no summaries."""
        summaries = self.take_summaries()
        if not kind.qualifier:
            self.tape.summaries += summaries


def _strategies_first(hit: tuple[BookSide, tuple[Book, int, int]]) -> tuple[bool, date, int]:
    instrument = hit[1][0].instrument
    return not instrument.legs, instrument.expiry or date.max, instrument.symbol_index


def _matches(deal: Deal) -> Iterator[_Match]:
    waiting = {member: deque(shares) for member, shares in deal.shares.items()}
    left = deal.lots
    while left:
        lots = max(1, min(shares[0].quantity // member.ratio for member, shares in waiting.items()))
        yield _Match(
            deal, {member: _pop(shares, lots * member.ratio) for member, shares in waiting.items()}, lots
        )
        left -= lots


def _pop(shares: deque[Share], quantity: int) -> list[Share]:
    taken = []
    while quantity:
        order, size = shares.popleft()
        if size > quantity:
            shares.appendleft(Share(order, size - quantity))
        taken.append(Share(order, min(size, quantity)))
        quantity -= taken[-1].quantity
    return taken


def _overlaps(bought: list[int], sold: list[int]) -> Iterator[tuple[int, int, int]]:
    """Pairs off two lists of sizes with the same sum: each one's position, and what they have in common."""
    first = second = 0
    while first < len(bought):
        quantity = min(bought[first], sold[second])
        yield first, second, quantity
        bought[first] -= quantity
        sold[second] -= quantity
        first += not bought[first]
        second += not sold[second]
