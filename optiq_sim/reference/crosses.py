"""A contract's set-up for request for cross."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction


class CrossAlgorithm(StrEnum):
    STANDARD = "standard"
    CLIENT_PRIORITY = "client_priority"


@dataclass(frozen=True, slots=True)
class CrossRules:
    algorithm: CrossAlgorithm
    response_seconds: float
    pick_up: Fraction  # the share of a cross that responses at its own price may take
    includes_central_book: bool
    published: bool
    min_initiator_quantity: int
    min_reactor_quantity: int
    autojoin: bool
    min_autojoin_quantity: int
    commodity: bool  # the price check, the self-trade rule and publication differ from the financial ones
