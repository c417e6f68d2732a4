"""The price at which a crossed book uncrosses (HMW 4.3)."""

from fractions import Fraction
from itertools import accumulate, takewhile
from typing import NamedTuple

from optiq_sim.engine.book.book import Book


class Indication(NamedTuple):
    price: int
    quantity: int
    surplus: int  # the bids' quantity at that price, less the offers'


def indicative_match(book: Book, reference_price: int) -> Indication | None:
    """Most volume, then least imbalance, then the middle of the limit prices that are left."""
    best_bid, best_offer = book.bids.best, book.offers.best
    if best_bid is None or best_offer is None or best_bid.price < best_offer.price:
        return None
    bids = {
        each.price: each.quantity for each in takewhile(lambda bid: bid.price >= best_offer.price, book.bids)
    }
    offers = {
        each.price: each.quantity
        for each in takewhile(lambda offer: offer.price <= best_bid.price, book.offers)
    }
    prices = sorted(bids.keys() | offers.keys())
    demand = [*accumulate(bids.get(price, 0) for price in reversed(prices))][::-1]
    supply = accumulate(offers.get(price, 0) for price in prices)
    scores = [(min(bought, sold), -abs(bought - sold)) for bought, sold in zip(demand, supply, strict=True)]
    top = max(scores)
    tradable = [price for price, score in zip(prices, scores, strict=True) if score == top]
    middle = book.ticks.nearest(Fraction(tradable[0] + tradable[-1], 2), towards=reference_price)
    # An order from before a change of tick may be off today's grid, and rounding must not pass its limit.
    price = min(max(middle, tradable[0]), tradable[-1])
    bought = sum(quantity for limit, quantity in bids.items() if limit >= price)
    sold = sum(quantity for limit, quantity in offers.items() if limit <= price)
    return Indication(price, min(bought, sold), bought - sold)
