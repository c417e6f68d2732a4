"""Finds the trades among resting orders that implieds bring together (HMW 4.7.2 and 4.8.2)."""

from collections import Counter
from math import lcm

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.implieds.deals import Deal
from optiq_sim.engine.implieds.limits import Limits
from optiq_sim.engine.implieds.queues import Queues
from optiq_sim.engine.implieds.routes import Route
from optiq_sim.engine.matching.executions import TradeKind


def against_explicit(route: Route, price: int | None, kind: TradeKind) -> Deal | None:
    """An implied's trade with the best explicit orders that face it, at the implied's price."""
    target = route.target
    best = target.side.best
    if price is None or best is None or (best.price - price) * target.side.sign > 0:
        return None
    queues = Queues()
    lots = min(queues.lots(route), best.quantity // target.ratio)
    if not lots:
        return None
    deal = Deal.offered(route, price, lots, queues)
    deal.allocate(queues)
    uncrossing = bool(kind.qualifier)  # which goes by time under either policy
    threshold = None if uncrossing else target.book.product.contract.pro_rata_threshold
    deal.shares[target] = queues[target.side].allocate(lots * target.ratio, threshold)
    return deal


def against_implied(bid: Route, offer: Route) -> tuple[Deal, Deal] | None:
    """The next match of two component implieds, at the older one's price. That one comes first."""
    if bid.price is None or offer.price is None or bid.price < offer.price:
        return None
    queues = Queues()
    older, newer = sorted((bid, offer), key=lambda route: (queues.timestamp(route), route.age))
    unit = lcm(bid.target.ratio, offer.target.ratio)
    needs: Counter[BookSide] = Counter()
    for route in (bid, offer):
        for parent in route.parents:
            needs[parent.side] += unit // route.target.ratio * parent.ratio
    if any(queues[side].quantity < need for side, need in needs.items()):
        return None
    units = max(1, min(queues[side].first().quantity // need for side, need in needs.items()))
    price = bid.price if older is bid else offer.price
    first, second = (
        Deal.offered(route, price, units * unit // route.target.ratio, queues) for route in (older, newer)
    )
    first.allocate(queues)
    second.allocate(queues)
    return first, second


def favour(aggressor: Order | None, deal: Deal, limits: Limits) -> None:
    """Gives an incoming outright order the better price, so that the resting strategy order keeps its own."""
    for leg in deal.route.members[1:]:
        if [share.order for share in deal.shares.get(leg, ())] == [aggressor]:
            others = (member for member in deal.route.members if member is not leg)
            price = leg.price_for(sum(member.weight * deal.prices[member] for member in others))
            if (price - deal.prices[leg]) * leg.side.sign > 0 and limits.allow(leg.book, price):
                deal.prices[leg] = price
