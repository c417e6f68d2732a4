"""What the market asks of a liquidity provider."""

from dataclasses import dataclass
from enum import IntEnum

from optiq_sim.engine.events import Report


class AskReason(IntEnum):
    CANCELLED_BY_PROVIDER = 1
    CANCELLED_BY_MARKET_CONTROL = 2
    MINUTES_BEFORE_OPENING = 3
    SECONDS_BEFORE_OPENING = 4
    COMPLETELY_MATCHED = 5


@dataclass(slots=True)
class ProviderReport(Report):
    firm: str
    symbol_index: int


@dataclass(slots=True)
class AskForQuote(ProviderReport):
    reason: int  # AskReason


@dataclass(slots=True)
class RequestForExecution(ProviderReport):
    pass
