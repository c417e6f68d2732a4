"""On whose behalf an order is: its account, trading capacity and MiFID short codes (HMW 10.3, 10.6.2)."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.reference.members import Access
from optiq_sim.reference.vocabulary import AccountType, Mifid, TradingCapacity

_FOR_CLIENTS: Final = frozenset({AccountType.CLIENT, AccountType.RETAIL})
_OWN_ACCOUNTS: Final = frozenset(
    {
        AccountType.HOUSE,
        AccountType.LIQUIDITY_PROVIDER,
        AccountType.RELATED_PARTY,
        AccountType.STRUCTURED_PRODUCT_MARKET_MAKER,
    }
)
_LIQUIDITY_PROVIDER: Final = int(AccountType.LIQUIDITY_PROVIDER)
_MARKET_MAKER_ROLE: Final = 1
_OWN_ACCOUNT: Final = int(TradingCapacity.OWN_ACCOUNT)
_DEA: Final = int(Mifid.DEA)
_INVESTMENT_ALGO: Final = int(Mifid.INVESTMENT_ALGO)


def check_account(access: Access, terms: NewOrder) -> None:
    firm, account, capacity = access.firms[terms.firm], terms.account_type, terms.trading_capacity
    if account not in firm.account_types:
        raise Refusal(reasons.ACCOUNT_NOT_ALLOWED, f"firm {firm.id} may not use account type {account}")
    if capacity is None:
        raise Refusal(reasons.MISSING_FIELD, "the order has no trading capacity")
    if capacity not in firm.trading_capacities:
        raise Refusal(reasons.CAPACITY_NOT_ALLOWED, f"firm {firm.id} may not use trading capacity {capacity}")
    if (capacity == _OWN_ACCOUNT) == (account in _FOR_CLIENTS):
        raise Refusal(
            reasons.CAPACITY_MISMATCH,
            f"account type {account} cannot go with trading capacity {capacity}: "
            "clients' accounts take 2 or 3, and the firm's own take 1",
        )
    if account == _LIQUIDITY_PROVIDER:
        if terms.lp_role is None:
            raise Refusal(reasons.MISSING_LP_ROLE, "account type 6 needs a liquidity provider role")
        if terms.lp_role != _MARKET_MAKER_ROLE:
            raise Refusal(reasons.WRONG_LP_ROLE, f"the liquidity provider role is {terms.lp_role}, not 1")


def check_short_codes(access: Access, terms: NewOrder) -> None:
    account, dea = terms.account_type, terms.mifid & _DEA
    if access.sponsored and not dea:
        raise Refusal(
            reasons.DEA_REQUIRED, f"access {access.id} is sponsored, so its orders must be flagged DEA"
        )
    if terms.client_code is None and (dea or account in _FOR_CLIENTS):
        cause = "a DEA order" if dea else f"account type {account}"
        raise Refusal(reasons.MISSING_CLIENT_CODE, f"{cause} needs a client identification short code")
    if terms.investment_code is None and (
        terms.mifid & _INVESTMENT_ALGO or (account in _OWN_ACCOUNTS and not dea)
    ):
        cause = "an investment algorithm" if terms.mifid & _INVESTMENT_ALGO else f"account type {account}"
        raise Refusal(reasons.MISSING_INVESTMENT_CODE, f"{cause} needs an investment decision short code")
