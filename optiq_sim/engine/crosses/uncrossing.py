"""The end of a cross: its trades, and the cancellation of what is left."""

from collections.abc import Iterator, Sequence
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.crosses import allocation, publication
from optiq_sim.engine.crosses.allocation import Interest, advantage
from optiq_sim.engine.crosses.cross import Cross
from optiq_sim.engine.crosses.requests import CLIENT_ACCOUNTS
from optiq_sim.engine.events import MarketNotice, Trade, Update
from optiq_sim.engine.matching.executions import TradeKind
from optiq_sim.engine.strategies.hedges import hedge_per_lot
from optiq_sim.engine.strategies.leg_trades import LegTrades
from optiq_sim.engine.vocabulary import KillReason, TradeType
from optiq_sim.reference.crosses import CrossAlgorithm
from optiq_sim.reference.vocabulary import Emm

RFC_TRADE: Final = TradeKind(emm=int(Emm.RFC), trade_type=TradeType.RFC, update_type=None, forms_price=False)


class CrossUncrossing:
    def __init__(self, leg_trades: LegTrades) -> None:
        self.leg_trades = leg_trades
        self.executions = leg_trades.executions
        self.market = leg_trades.executions.market

    def uncross(self, cross: Cross) -> None:
        responses, resting = cross.responses(), [*_joining_from_book(cross)]
        depth = publication.depth(cross, responses, resting)
        self.tell_feed(depth)
        trades = [self._trade(cross, *match) for match in _allocate(cross, [*responses, *resting])]
        self.tell_feed(publication.prints(trades))
        self.market.publish()
        self.cancel_leftovers(cross, shown=bool(depth))

    def cancel_leftovers(self, cross: Cross, *, shown: bool = False) -> None:
        for order in (cross.buy, cross.sell, *publication.best_first(cross.responses())):
            if order.leaves:
                self.market.kill(order, KillReason.RFC_REMAINDER)
        if cross.answered or shown:
            self.tell_feed(publication.clearance(cross))

    def tell_feed(self, updates: Sequence[Update]) -> None:
        if updates:
            self.market.emit(MarketNotice(self.market.now, Emm.RFC, updates))

    def _trade(self, cross: Cross, buy: Order, sell: Order, price: int, quantity: int) -> Trade:
        book = buy.book
        legs = self.leg_trades.make(book.instrument, cross.legs.require(price), quantity, RFC_TRADE)
        execution = self.executions.make(book, (buy, sell), None, price, quantity, RFC_TRADE, legs)
        self.executions.report(execution)
        return execution.trade


def _joining_from_book(cross: Cross) -> Iterator[Order]:
    """Explicit orders at the cross's price or better, other than the initiator's (TP 3.4.5B)."""
    for side in (BUY, SELL) if cross.rules.includes_central_book else ():
        for level in cross.buy.book.side(side):
            if advantage(side, level.price, cross.price) < 0:
                break
            if cross.legs.at(level.price) is not None:
                yield from (
                    order
                    for order in level.orders()
                    if order.leaves >= cross.rules.min_reactor_quantity
                    and not cross.is_initiators(order.terms)
                )


def _allocate(cross: Cross, others: Sequence[Order]) -> list[tuple[Order, Order, int, int]]:
    # Counting in the smallest size that has a whole hedge leg keeps every trade delta neutral.
    step = hedge_per_lot(cross.buy.book.instrument).denominator
    orders = {
        Interest(order.terms.side, publication.limit_of(order), order.leaves // step, order.priority): order
        for order in (cross.buy, cross.sell, *others)
    }
    buy, sell, *responses = orders
    pick_up = cross.rules.pick_up
    if cross.rules.algorithm is CrossAlgorithm.STANDARD:
        matches = allocation.standard(buy, sell, responses, pick_up)
    else:
        clients = [side for side in (buy, sell) if orders[side].terms.account_type in CLIENT_ACCOUNTS]
        matches = allocation.client_priority(buy, sell, responses, pick_up, clients, cross.tolerable_price)
    return [(orders[each.buy], orders[each.sell], each.price, each.quantity * step) for each in matches]
