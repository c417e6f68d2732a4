"""Why the exchange refuses: the table of error codes, and the exceptions that carry an explanation.

Euronext's Error List is not public, so all but a few codes are ours, from 900 to 999 within their class.
Each part of the rules adds its own reasons to the table, in a `reasons` module beside it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

FIRST_TECHNICAL_CODE = 3000


@dataclass(frozen=True, slots=True)
class Reason:
    name: str
    code: int  # the first digit: 1 inconsistent, 2 forbidden, 3 invalid, 4 missing, 5 failure
    meaning: str

    @property
    def technical(self) -> bool:
        """A technical rejection has no book times and no order id."""
        return self.code >= FIRST_TECHNICAL_CODE

    @property
    def official(self) -> bool:
        return self.code % 1000 < 900


REASONS: dict[str, Reason] = {}


def reason(name: str, code: int, meaning: str) -> Reason:
    """Adds a row to the table."""
    assert name not in REASONS, name
    assert all(known.code != code for known in REASONS.values()), code
    REASONS[name] = Reason(name, code, meaning)
    return REASONS[name]


def error_codes(renumbered: Mapping[str, int]) -> dict[str, int]:
    """The code to send for each reason's name. Raises ValueError for a name that the table lacks."""
    for name in renumbered:
        if name not in REASONS:
            raise ValueError(f"error_codes.{name}: no reason has this name")
    return {name: renumbered.get(name, known.code) for name, known in REASONS.items()}


class Refusal(Exception):
    """Raised before a member's request has changed anything. The wire gets the code, the log the text."""

    def __init__(self, reason: Reason, explanation: str, collar: tuple[int, int] | None = None) -> None:
        super().__init__(explanation)
        self.reason = reason
        self.explanation = explanation
        self.collar = collar  # CollarSide and price


class ImpossibleOperation(Exception):
    """Raised before an operator's request has changed anything."""


class UnknownTarget(ImpossibleOperation):
    """The operator named something that does not exist."""
