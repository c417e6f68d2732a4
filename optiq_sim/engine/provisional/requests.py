"""What an operator asks about a total return future, and the answers."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from optiq_sim.engine.operations.requests import Operation
from optiq_sim.reference.products import Contract, Instrument


@dataclass(frozen=True, slots=True)
class IndexLevels:
    index: Decimal
    dividend_index: Decimal
    funding_index: Decimal

    @property
    def synthetic(self) -> Decimal:
        return self.index + self.dividend_index - self.funding_index


class Maturity(NamedTuple):
    instrument: Instrument
    days_to_expiry: int
    previous_settlement: int | None  # both in basis points
    settlement: int | None
    settlement_in_points: int | None


class ConversionParameters(NamedTuple):
    contract: Contract
    day: date
    previous: IndexLevels
    closing: IndexLevels | None  # once the index has closed
    maturities: list[Maturity]


@dataclass(slots=True)
class GetConversionParameters(Operation):
    contract: int


@dataclass(slots=True)
class SetAccruals(Operation):
    """Sets what the next index close will use, and returns the levels as they stand."""

    contract: int
    dividend_index: Decimal | None
    funding_index: Decimal | None
