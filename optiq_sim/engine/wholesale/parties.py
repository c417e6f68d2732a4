"""Gives each side of each leg the terms of an order, and checks on whose behalf it is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from optiq_sim.engine.orders.admission import Admission
from optiq_sim.engine.orders.off_book import check_may_trade, check_party, role_of
from optiq_sim.engine.reasons import MISSING_FIELD, UNEXPECTED_FIELD
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.wholesale import reasons
from optiq_sim.engine.wholesale.eligibility import as_broken_rule
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import Client, NewWholesaleOrder
from optiq_sim.engine.wholesale.transaction import SIDES, Stake, Transaction
from optiq_sim.reference.vocabulary import (
    Emm,
    OrderType,
    TimeInForce,
    TradingCapacity,
)


def terms_of(request: NewWholesaleOrder, stakes: Sequence[Stake]) -> list[NewOrder]:
    """One for each stake. A fault here is one of form."""
    clients = {(client.symbol_index, client.side): client for client in request.clients}
    known = {(leg.terms.symbol_index, side) for leg in request.legs for side in SIDES}
    if len(clients) < len(request.clients) or not clients.keys() <= known:
        raise Refusal(UNEXPECTED_FIELD, "a client entry is repeated, or is for no side of a leg")
    return [_terms(request, stake, _client_of(stake, stakes, clients)) for stake in stakes]


def _client_of(stake: Stake, stakes: Sequence[Stake], clients: Mapping[tuple[int, int], Client]) -> Client:
    """A package has one beneficiary on each side (TP 3.6.5), so a leg with no entry takes another leg's."""
    for each in (stake, *stakes):
        client = clients.get((each.component.book.symbol_index, each.side))
        if client is not None and each.package_side == stake.package_side:
            return client
    instrument = stake.component.book.instrument
    raise Refusal(MISSING_FIELD, f"side {stake.side} of {instrument} has no client entry")


def _terms(request: NewWholesaleOrder, stake: Stake, client: Client) -> NewOrder:
    return NewOrder(
        session=request.session,
        firm=request.firm,
        client_order_id=request.client_order_id,
        symbol_index=stake.component.book.symbol_index,
        emm=Emm.WHOLESALE.value,
        execution_code=request.execution_code,
        client_code=client.client_code,
        mifid=request.mifid | client.mifid,
        sending_time=request.sending_time,
        echo=client.echo,
        side=stake.side,
        order_type=OrderType.LIMIT.value,
        time_in_force=TimeInForce.DAY.value,
        price=stake.component.price,
        quantity=stake.quantity,
        account_type=client.account_type,
        trading_capacity=client.trading_capacity,
        lp_role=role_of(client.account_type),
        investment_code=client.investment_code,
        broker_code=client.broker_code,
        clearing=client.clearing,
    )


def check_stake(admission: Admission, stake: Stake, terms: NewOrder) -> None:
    book = stake.component.book
    with as_broken_rule(book):
        check_party(admission.accesses[terms.session.access], book, terms)
        check_may_trade(book, terms)


def check_rights(admission: Admission, transaction: Transaction, request: NewWholesaleOrder) -> None:
    """For each of the message's clients, in each contract that the transaction touches."""
    products = {transaction.product: None} | {each.book.product: None for each in transaction.components}
    for client_code in dict.fromkeys(client.client_code for client in request.clients):
        for product in products:
            admission.check_rights(replace(request, client_code=client_code), product)


def check_earlier_parties(admission: Admission, transaction: Transaction) -> None:
    """A firm that was stopped while its transaction was pending must not trade through it."""
    for earlier in transaction.requests:
        try:
            check_rights(admission, transaction, earlier)
        except Refusal as refusal:
            raise BrokenRule(reasons.PARTY_STOPPED, f"firm {earlier.firm}: {refusal.explanation}") from None


def check_capacities(stakes: Sequence[Stake], terms: Sequence[NewOrder]) -> None:
    """In Milan a firm crosses with itself only where one side is for a client, as an agent."""
    for stake, own in zip(stakes, terms, strict=True):
        for other in (*terms, *(order.terms for order in stake.component.orders)):
            same_leg = other.symbol_index == own.symbol_index
            opposed = same_leg and other.firm == own.firm and other.side != own.side
            if opposed and TradingCapacity.OTHER not in (own.trading_capacity, other.trading_capacity):
                raise BrokenRule(
                    reasons.INTERNAL_CROSS,
                    f"firm {own.firm} is on both sides, and on neither in the capacity AOTC",
                    own.symbol_index,
                )
