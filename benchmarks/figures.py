"""What a case reports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)

    def __str__(self) -> str:
        limits = {"at least": self.at_least, "at most": self.at_most}
        target = "".join(f"{word} {limit:,g}" for word, limit in limits.items() if limit is not None)
        value = f"{self.value:,.{0 if self.value >= 100 else 2}f}"
        return f"{self.name:<40}{value:>10} {self.unit:<6}{target}{' MISSED' * self.missed}".rstrip()


class Unavailable(Exception):
    """This machine lacks something that a case needs."""


Case = Callable[[float], Iterable[Figure]]  # its argument scales the length of the run
