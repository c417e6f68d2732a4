"""Who trades and for whom: the MiFID short codes and clearing data that requests share."""

import time
from dataclasses import dataclass
from typing import Any

from optiq_sim.reference.vocabulary import AccountType, Emm, Mifid, TradingCapacity
from optiq_sim.testkit.instruments import Instrument
from optiq_sim.testkit.messages.base import AUTO, Request
from optiq_sim.testkit.tags import Pair, group, positions, timestamp

EXECUTION_CODE = 101
INVESTMENT_CODE = 202
CLIENT_CODE = 303

_CLIENT_ACCOUNTS = (AccountType.CLIENT, AccountType.RETAIL)
_FIX_CAPACITY_OFFSET = 6


def instrument_tags(instrument: Instrument, emm: int | None = Emm.CENTRAL_BOOK) -> list[Pair]:
    return [(48, instrument.symbol_index), (22, 8), (20020, emm)]


def transact_time() -> Pair:
    return 60, timestamp(time.time_ns())


def optional_entry(**fields: Any) -> list[dict[str, Any]]:
    """An SBE group of one entry, or of none when every field is null."""
    return [fields] if any(value is not None for value in fields.values()) else []


@dataclass(kw_only=True)
class TraderRequest(Request):
    """A request that names the trader who makes it."""

    execution_code: int | None = EXECUTION_CODE
    client_code: int | None = None
    execution_algo: bool = False

    def sbe_short_codes(self) -> dict[str, Any]:
        return {
            "executionWithinFirmShortCode": self.execution_code,
            "clientIdentificationShortcode": self.client_code,
        }

    def fix_parties(self, *, with_client: bool = True) -> list[Pair]:
        """The client goes here only in messages that have no NestedParties."""
        parties = [(self.execution_code, 12, 22 if self.execution_algo else 24)]
        parties += [(self.client_code, 3, 23)] if with_client else []
        entries = [
            [(448, code), (447, "P"), (452, role), (2376, qualifier)]
            for code, role, qualifier in parties
            if code is not None
        ]
        return group(453, entries)


@dataclass(kw_only=True)
class AccountRequest(TraderRequest):
    """A request that trades for an account. Left unsaid, the codes are those that the account needs."""

    account_type: AccountType = AccountType.HOUSE
    capacity: TradingCapacity | None = AUTO
    lp_role: int | None = AUTO
    client_code: int | None = AUTO
    investment_code: int | None = AUTO
    broker_code: int | None = None
    dea: bool = False
    investment_algo: bool = False
    reduces_risk: bool = False
    free_text: str | None = None
    clearing_firm: str | None = None
    client_id: str | None = None
    long_client_id: str | None = None
    account: str | None = None
    technical_origin: int | None = None
    open_close: int | None = None  # bit 0 says that it is used; bit k that leg k closes
    clearing_instruction: int | None = None

    def __post_init__(self) -> None:
        for_client = self.account_type in _CLIENT_ACCOUNTS
        decides = self.investment_algo or not (for_client or self.dea)
        sensible = {
            "capacity": TradingCapacity.OTHER if for_client else TradingCapacity.OWN_ACCOUNT,
            "lp_role": 1 if self.account_type == AccountType.LIQUIDITY_PROVIDER else None,
            "client_code": CLIENT_CODE if for_client or self.dea else None,
            "investment_code": INVESTMENT_CODE if decides else None,
        }
        for name, value in sensible.items():
            if getattr(self, name) is AUTO:
                setattr(self, name, value)

    def sbe_mifid(self) -> int:
        return (
            Mifid.DEA * self.dea
            | Mifid.INVESTMENT_ALGO * self.investment_algo
            | Mifid.EXECUTION_ALGO * self.execution_algo
            | Mifid.COMMODITY_DERIVATIVE * self.reduces_risk
        )

    def sbe_short_code_entry(self) -> list[dict[str, Any]]:
        return optional_entry(
            investmentDecisionWFirmShortCode=self.investment_code,
            nonExecutingBrokerShortCode=self.broker_code,
            clientIdentificationShortcode=self.client_code,
        )

    def sbe_clearing_groups(self) -> dict[str, Any]:
        return {
            "FreeTextSection": optional_entry(freeText=self.free_text),
            "ClearingFields": optional_entry(
                clearingFirmID=self.clearing_firm,
                clientID=self.client_id,
                accountNumber=self.account,
                technicalOrigin=self.technical_origin,
                openClose=self.open_close,
                clearingInstruction=self.clearing_instruction,
            ),
            "AdditionalInfos": optional_entry(longClientID=self.long_client_id),
        }

    def fix_capacity(self) -> Pair:
        return 29, None if self.capacity is None else self.capacity + _FIX_CAPACITY_OFFSET

    def fix_mifid(self) -> list[Pair]:
        attributes: list[list[Pair]] = [[(2594, 3), (2595, "Y")]] if self.reduces_risk else []
        return [(1724, 5 if self.dea else None), *group(2593, attributes)]

    def fix_account(self) -> list[Pair]:
        """What follows Side, in the order of a NoSides entry."""
        parties = [
            (self.investment_code, "P", 122, 22 if self.investment_algo else 24),
            (self.client_code, "P", 3, 23),
            (self.broker_code, "P", 26, 23),
            (self.clearing_firm, "D", 4, None),
            (self.client_id, "D", 3, 23),
        ]
        entries = [
            list(zip((524, 525, 538, 2384), row, strict=True)) for row in parties if row[0] is not None
        ]
        return [
            (577, self.clearing_instruction),
            (58, self.free_text),
            (1, self.account),
            (6399, self.account_type),
            (20021, self.lp_role),
            (9941, self.technical_origin),
            (7443, None if self.open_close is None else positions(self.open_close, 10)),
            (21804, self.long_client_id),
            *group(539, entries),
        ]
