"""What a liquidity provider, and market operations, can ask for on structured products."""

from dataclasses import dataclass
from enum import IntEnum

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import MemberRequest


class ProviderAction(IntEnum):
    KNOCK_IN = 1
    KNOCK_OUT = 2
    PAYMENT_AFTER_KNOCK_OUT = 3
    BID_ONLY = 4
    OFFER_ONLY = 5


class InputPriceType(IntEnum):
    VALUATION = 1
    ALTERNATIVE_INDICATIVE = 2


@dataclass(slots=True, kw_only=True)
class ProviderCommand(MemberRequest):
    action: int  # ProviderAction


@dataclass(slots=True, kw_only=True)
class PriceInput(MemberRequest):
    price_type: int  # InputPriceType
    price: int | None = None


@dataclass(slots=True)
class KnockIn(Operation):
    symbol_index: int


@dataclass(slots=True)
class KnockOut(Operation):
    symbol_index: int
