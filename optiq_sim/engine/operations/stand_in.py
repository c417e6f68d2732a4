"""In whose name the operator trades when it plays a member's counterparty."""

from typing import Any, Final

from optiq_sim.engine.market import Market
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import NO_PARTITION, SessionId
from optiq_sim.reference.members import Access, AccessKind
from optiq_sim.reference.vocabulary import AccountType

SHORT_CODE: Final = 9000
_FIRST_CLIENT_ORDER_ID: Final = 9 * 10**17  # far from any that the firm's own stack would count up to


def stand_in_sender(market: Market, firm: str | None) -> dict[str, Any]:
    """The fields of a request that say who sends it."""
    access = _access(market, firm)
    return {
        "session": SessionId(access.id, NO_PARTITION),
        "firm": access.firm.id,
        "client_order_id": _FIRST_CLIENT_ORDER_ID + market.last_order_number,
        "execution_code": SHORT_CODE,
    }


def _access(market: Market, firm: str | None) -> Access:
    """By default, that of the dealer with the highest firm id."""
    usable = [
        access
        for access in market.reference.accesses.values()
        if access.segment is market.segment
        and access.kind in (AccessKind.TRADING, AccessKind.MARKET_MAKING)
        and not access.sponsored
        and access.service_bureau is None
        and AccountType.HOUSE in access.firm.account_types
        and firm in (None, access.firm.id)
    ]
    if not usable:
        who = "no firm has an" if firm is None else f"firm {firm!r} has no"
        raise ImpossibleOperation(f"{who} access on {market.segment.name} that can trade for the house")
    return max(usable, key=lambda access: access.firm.id)
