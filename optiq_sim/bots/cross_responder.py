"""Answers a member's request for cross."""

from optiq_sim.bots.desk import BUY, SELL, Desk, Trader
from optiq_sim.engine.crosses.requests import CLIENT_ACCOUNTS, Actor, CrossOrder, Party
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import Emm


def respond(desk: Desk, contract: Contract, cross: CrossOrder) -> None:
    """Matches its price and size, against the client. With two clients or none, it sells."""
    assert contract.rfc is not None
    for_buyer, for_seller = (party.account_type in CLIENT_ACCOUNTS for party in cross.parties)
    response = CrossOrder(
        **desk.fields(Trader.CROSS_RESPONDER, contract),
        symbol_index=cross.symbol_index,
        emm=Emm.RFC.value,
        actor=Actor.REACTOR.value,
        side=BUY if for_seller and not for_buyer else SELL,
        order_type=cross.order_type,
        price=cross.price,
        quantity=max(cross.quantity, contract.rfc.min_reactor_quantity),
        parties=[Party(investment_code=Trader.CROSS_RESPONDER.value)],
    )
    desk.send(contract, [response])
