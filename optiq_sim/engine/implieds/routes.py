"""The ways in which explicit orders imply a price (HMW 4.6.1 and 4.6.3).

A strategy's bids trade against the offers of the legs that it buys and the bids of those that it sells, and
its offers against the other sides. Each such ring of book sides can be opened at any one of its members: the
rest then imply a price in that member's book. That is a route.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.side import BookSide
from optiq_sim.reference.strategies import MAX_LEGS, ImpliedModel

# One lot of a strategy can meet as many orders as its ratios add up to, and one Fill must list them all.
_MOST_RATIOS: Final = MAX_LEGS


@dataclass(frozen=True, slots=True, eq=False)
class Member:
    book: Book
    side: BookSide
    ratio: int
    weight: int  # what its price adds to the ring's surplus: a bid pays, and an offer is paid
    on_tick: bool

    def price_for(self, surplus: int) -> int:
        """The price that uses up the other members' surplus. What rounding leaves goes to the strategy."""
        price = self.side.sign * (surplus // self.ratio)
        if not self.on_tick:
            return price
        return self.book.ticks.down(price) if self.side.sign > 0 else self.book.ticks.up(price)


class Route:
    __slots__ = ("age", "lots", "members", "parents", "price", "shown_on", "strategy", "target")

    def __init__(self, members: tuple[Member, ...], target: Member, age: int) -> None:
        self.members = members  # the strategy, then its legs
        self.strategy = members[0].book
        self.target = target  # where an order must be to meet the implied
        self.parents = tuple(member for member in members if member is not target)
        book = target.book
        self.shown_on = book.offers if target.side is book.bids else book.bids
        self.age = age  # that of the strategy: the lower, the older
        # Under SIM, the implied that it makes now, in lots of the strategy.
        self.price: int | None = None
        self.lots = 0


def has_implieds(book: Book, model: ImpliedModel) -> bool:
    strategy, rules = book.instrument, book.product.contract.strategies
    return (
        rules is not None
        and rules.implied_model is model
        and strategy.strategy_code in rules.implied_codes
        and strategy.hedge is None
        and sum(leg.ratio for leg in strategy.legs) <= _MOST_RATIOS
    )


def routes_of(strategy: Book, books: Mapping[int, Book], age: int) -> list[Route]:
    """Its two strategy implieds and, if its contract has them, the component implieds in its legs."""
    rules = strategy.product.contract.strategies
    assert rules is not None
    routes = []
    for side in (BUY, SELL):
        members = [_member(strategy, strategy.side(side), 1, on_tick=False)]
        for leg in strategy.instrument.legs:
            book = books[leg.instrument.symbol_index]
            met = book.offers if leg.side == side else book.bids
            members.append(_member(book, met, leg.ratio, on_tick=rules.legs_on_tick))
        targets = members if rules.component_implieds else members[:1]
        routes += [Route(tuple(members), target, age) for target in targets]
    return routes


def _member(book: Book, side: BookSide, ratio: int, *, on_tick: bool) -> Member:
    return Member(book, side, ratio, -side.sign * ratio, on_tick)


def in_sequence(routes: Iterable[Route]) -> list[Route]:
    """The order in which strategies uncross with their legs (HMW 4.7.2)."""
    return sorted(routes, key=_place)


def _place(route: Route) -> tuple[date, int, int]:
    expiry = route.strategy.instrument.expiry or date.max
    return expiry, -max(member.ratio for member in route.members), route.age
