"""The cross order that the operator sends in a firm's name, so that one member can test alone."""

from optiq_sim.engine.crosses.requests import CLIENT_ACCOUNTS, Actor, CrossOrder, Party, SendCrossOrder
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.stand_in import SHORT_CODE, stand_in_sender
from optiq_sim.reference.vocabulary import Emm, OrderType, Side, TradingCapacity


def on_behalf(market: Market, operation: SendCrossOrder) -> CrossOrder:
    return CrossOrder(
        **stand_in_sender(market, operation.firm),
        symbol_index=operation.symbol_index,
        emm=int(Emm.RFC),
        actor=Actor.INITIATOR if operation.side == Side.CROSS else Actor.REACTOR,
        side=operation.side,
        order_type=int(OrderType.LIMIT),
        price=operation.price,
        quantity=operation.quantity,
        parties=[*map(_party, operation.account_types)],
        tolerable_price=operation.tolerable_price,
    )


def _party(account_type: int) -> Party:
    if account_type in CLIENT_ACCOUNTS:
        capacity = int(TradingCapacity.OTHER)
        return Party(account_type=account_type, trading_capacity=capacity, client_code=SHORT_CODE)
    return Party(account_type=account_type, investment_code=SHORT_CODE)
