"""Who trades what when the response period ends (HMW 7.2.1 and 7.2.3, TP 3.4.5B).

These are pure functions of sizes, prices and times. Each `Interest` is only a name for an order.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from optiq_sim.engine.book.book import BUY, SELL


@dataclass(frozen=True, slots=True, eq=False)
class Interest:
    side: int
    price: int
    quantity: int
    time: int


class Match(NamedTuple):
    buy: Interest
    sell: Interest
    price: int
    quantity: int


def advantage(side: int, price: int, benchmark: int) -> int:
    """How much better than the benchmark an order of this side is, for whoever trades with it."""
    return price - benchmark if side == BUY else benchmark - price


def price_time(side: int, price: int, time: int) -> tuple[int, int, int]:
    """Sorts the bids before the offers, and each best first."""
    return side, -advantage(side, price, 0), time


def standard(buy: Interest, sell: Interest, responses: Iterable[Interest], pick_up: Fraction) -> list[Match]:
    auction = _Auction(buy, sell, responses)
    auction.share_evenly(pick_up)
    return auction.finish()


def client_priority(
    buy: Interest,
    sell: Interest,
    responses: Iterable[Interest],
    pick_up: Fraction,
    clients: Sequence[Interest],
    tolerable_price: int | None = None,
) -> list[Match]:
    """`clients` are the sides that are for a client. A tolerable price needs exactly one."""
    auction = _Auction(buy, sell, responses)
    if buy.quantity == 1 and not (auction.facing(buy, 1) or auction.facing(sell, 1)):
        auction.cross()
    elif not clients:
        auction.share_evenly(pick_up)
    elif len(clients) == 1:
        auction.serve_first(clients[0], pick_up, tolerable_price)
    else:
        first = min((buy, sell), key=lambda side: auction.size(auction.facing(side, 0)))
        auction.serve_first(first, Fraction(1), None)
    return auction.finish()


class _Auction:
    def __init__(self, buy: Interest, sell: Interest, responses: Iterable[Interest]) -> None:
        self.buy, self.sell, self.price = buy, sell, buy.price
        self.responses = sorted(responses, key=lambda each: price_time(each.side, each.price, each.time))
        self.left = {each: each.quantity for each in (buy, sell, *self.responses)}
        self.matches: list[Match] = []

    def facing(self, initiator: Interest, better_by: int) -> list[Interest]:
        """The responses that beat the cross's price for this side by at least so much, best first."""
        return [
            each
            for each in self.responses
            if each.side != initiator.side and advantage(each.side, each.price, self.price) >= better_by
        ]

    def size(self, responses: Iterable[Interest]) -> int:
        return sum(self.left[each] for each in responses)

    def trade(self, one: Interest, other: Interest, price: int, most: int | None = None) -> int:
        quantity = min(self.left[one], self.left[other], one.quantity if most is None else most)
        if quantity:
            self.left[one] -= quantity
            self.left[other] -= quantity
            buy, sell = (one, other) if one.side == BUY else (other, one)
            self.matches.append(Match(buy, sell, price, quantity))
        return quantity

    def take(self, initiator: Interest, responses: Iterable[Interest], most: int | None = None) -> None:
        wanted = self.left[initiator] if most is None else most
        for response in responses:
            wanted -= self.trade(initiator, response, response.price, wanted)

    def cross(self) -> None:
        self.trade(self.buy, self.sell, self.price)

    def share_evenly(self, pick_up: Fraction) -> None:
        for side in (self.buy, self.sell):
            self.take(side, self.facing(side, 1))
        smaller, larger = sorted((self.sell, self.buy), key=self.left.__getitem__)
        share, excess = int(self.left[smaller] * pick_up), self.left[larger] - self.left[smaller]
        self.take(smaller, self.facing(smaller, 0), share)
        self.take(larger, self.facing(larger, 0), share + excess)
        self.cross()

    def serve_first(self, client: Interest, pick_up: Fraction, tolerable_price: int | None) -> None:
        other = self.sell if client is self.buy else self.buy
        for price, group in groupby(self.facing(client, 1), key=lambda each: each.price):
            level = [*group]
            if tolerable_price is not None and advantage(other.side, price, tolerable_price) <= 0:
                # Autojoin: the house matches the level lot for lot, and has the odd lot.
                self.trade(client, other, price, min(self.size(level), (self.left[client] + 1) // 2))
            self.take(client, level)
        self.take(client, self.facing(client, 0), int(self.left[client] * pick_up))
        self.cross()
        self.take(other, self.facing(other, 0))

    def finish(self) -> list[Match]:
        """Responses that cross each other trade at the bid's price, as in HMW A.4 example 2."""
        bids, offers = (
            [each for each in reversed(self.responses) if each.side == side and self.left[each]]
            for side in (BUY, SELL)
        )
        while bids and offers and bids[-1].price >= offers[-1].price:
            self.trade(bids[-1], offers[-1], bids[-1].price)
            for queue in (bids, offers):
                if not self.left[queue[-1]]:
                    queue.pop()
        return self.matches
