"""The creation of a strategy, by a member or by market operations."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.engine.requests import MemberRequest


class LegSecurityType(IntEnum):
    FUTURE = 0
    OPTION = 1
    CASH = 2


class PutOrCall(IntEnum):
    PUT = 0
    CALL = 1


@dataclass(frozen=True, slots=True)
class LegTerms:
    """A leg as a member sends it. What follows the price only describes the instrument, and must be true."""

    symbol_index: int
    side: int | None  # as the strategy's buyer sees it
    ratio: int | None  # a hedge leg's delta, in whole percent
    price: int | None = None
    security_type: int | None = None
    put_or_call: int | None = None
    strike: int | None = None
    last_trading_date: str | None = None  # YYYYMMDD
    contract: int | None = None


@dataclass(slots=True, kw_only=True)
class DefineStrategy(MemberRequest):
    """The symbol index names the contract, and the client order id is the security request id."""

    about_orders: ClassVar[bool] = False

    code: str
    legs: Sequence[LegTerms]


@dataclass(slots=True)
class ListStrategy(Operation):
    """Returns the strategy's instrument, whether it is new or not."""

    contract: int
    code: str
    legs: Sequence[LegTerms]
