"""What the feed learns of a cross, all of it under EMM 7 (HMW 7.2.2)."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Final

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.crosses.allocation import price_time
from optiq_sim.engine.crosses.cross import Cross
from optiq_sim.engine.events import Trade, Update
from optiq_sim.engine.vocabulary import TradeType, UpdateType
from optiq_sim.reference.crosses import CrossAlgorithm

_TRADE_UPDATES: Final[dict[int, int]] = {
    TradeType.RFC: UpdateType.RFC_TRADE,
    TradeType.RFC_STRATEGY_LEG: UpdateType.RFC_STRATEGY_LEG_TRADE,
    TradeType.DELTA_NEUTRAL_FUTURE_LEG: UpdateType.DELTA_NEUTRAL_FUTURE_LEG,
}


def limit_of(order: Order) -> int:
    assert order.terms.price is not None
    return order.terms.price


def best_first(orders: Iterable[Order]) -> list[Order]:
    """The bids, then the offers."""
    return sorted(orders, key=lambda order: price_time(order.terms.side, limit_of(order), order.priority))


def announcement(cross: Cross) -> list[Update]:
    shown = _publishes(cross) and not cross.rules.commodity and not _is_large_in_scale(cross)
    price, quantity = (cross.price, cross.buy.leaves) if shown else (None, None)
    return [(UpdateType.REQUEST_FOR_CROSS, cross.buy.book.symbol_index, None, price, quantity)]


def depth(cross: Cross, responses: Sequence[Order], resting: Sequence[Order]) -> list[Update]:
    """The responses by price, where they are shown at all."""
    if not _publishes(cross):
        return []
    if cross.rules.commodity:
        return _by_price([cross.buy, cross.sell, *responses, *resting])
    return [] if _is_large_in_scale(cross) else _by_price(responses)


def prints(trades: Iterable[Trade]) -> list[Update]:
    """Match by match, a strategy before its legs. A share's leg belongs to another market's feed."""
    return [
        (_TRADE_UPDATES[each.trade_type], each.instrument.symbol_index, None, each.price, each.quantity)
        for trade in trades
        for each in (trade, *trade.legs)
        if each.trade_type in _TRADE_UPDATES
    ]


def clearance(cross: Cross) -> list[Update]:
    return [(UpdateType.CLEAR_BOOK, cross.buy.book.symbol_index, None, None, None)]


def _publishes(cross: Cross) -> bool:
    return cross.rules.published and cross.rules.algorithm is CrossAlgorithm.CLIENT_PRIORITY


def _is_large_in_scale(cross: Cross) -> bool:
    wholesale = cross.buy.book.product.contract.wholesale
    return wholesale is not None and cross.buy.terms.quantity >= wholesale.threshold


def _by_price(orders: Sequence[Order]) -> list[Update]:
    updates: list[Update] = []
    for (side, price), group in groupby(best_first(orders), lambda each: (each.terms.side, limit_of(each))):
        sizes, book = [order.leaves for order in group], orders[0].book
        updates.append((book.side(side).new_type, book.symbol_index, len(sizes), price, sum(sizes)))
    return updates
