"""The cross order that the operator sends in a firm's name, so that one member can test alone."""

from typing import Final

from optiq_sim.engine.crosses.requests import CLIENT_ACCOUNTS, Actor, CrossOrder, Party, SendCrossOrder
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.stand_in import stand_in_access
from optiq_sim.engine.requests import SessionId
from optiq_sim.reference.vocabulary import Emm, OrderType, Side, TradingCapacity

_SHORT_CODE: Final = 9000
_FIRST_CLIENT_ORDER_ID: Final = 9 * 10**17  # far from any that the firm's own stack would count up to


def on_behalf(market: Market, operation: SendCrossOrder) -> CrossOrder:
    access = stand_in_access(market, operation.firm)
    return CrossOrder(
        session=SessionId(access.id, market.partition),
        firm=access.firm.id,
        client_order_id=_FIRST_CLIENT_ORDER_ID + market.last_order_number,
        symbol_index=operation.symbol_index,
        emm=int(Emm.RFC),
        execution_code=_SHORT_CODE,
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
        return Party(account_type=account_type, trading_capacity=capacity, client_code=_SHORT_CODE)
    return Party(account_type=account_type, investment_code=_SHORT_CODE)
