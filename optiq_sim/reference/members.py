"""Segments, firms and their logical accesses."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    BROKER = "broker"  # client accounts
    DEALER = "dealer"  # house accounts
    RETAIL = "retail"  # the retail account
    MARKET_MAKER = "market_maker"  # the liquidity provider account, and quotes
    CLEARER = "clearer"
    RISK_MANAGER = "risk_manager"


class AccessKind(StrEnum):
    TRADING = "trading"
    MARKET_MAKING = "market_making"  # trades, and may also quote
    RISK = "risk"
    DROP_COPY = "drop_copy"


class CopyKind(StrEnum):
    ORDERS = "orders"
    TRADES = "trades"


@dataclass(frozen=True, slots=True, eq=False)
class Segment:
    name: str
    number: int  # OptiqSegment
    partitions: tuple[int, ...]
    derivatives: bool  # False for structured products, which belong to the cash market
    heartbeat_seconds: float


@dataclass(frozen=True, slots=True, eq=False)
class Firm:
    id: str
    name: str
    roles: frozenset[Role]
    account_types: frozenset[int]
    trading_capacities: frozenset[int]
    managed_firms: frozenset[str]  # those whose risk it manages
    bilateral: bool = False  # it has opted out of clearing on structured products


@dataclass(frozen=True, slots=True)
class CopyFilter:
    """What a drop copy access receives."""

    segments: frozenset[str]
    firms: frozenset[str]
    accesses: frozenset[int] | None  # None for every access of those firms
    kinds: frozenset[CopyKind]


@dataclass(frozen=True, slots=True, eq=False)
class Access:
    id: int
    kind: AccessKind
    firm: Firm  # the owner
    firms: dict[str, Firm]  # every firm that it may act for, the owner included
    segment: Segment
    enabled: bool
    messages_per_second: int | None  # None when not throttled
    sponsored: bool  # all its orders must be flagged as direct electronic access
    service_bureau: int | None  # the three digits that must lead its negative client order ids
    sbe_version: int | None  # pins the version of its replies
    copy: CopyFilter | None
