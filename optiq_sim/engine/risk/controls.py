"""The controls in force, as plain facts. Every partition of a segment holds the same ones."""

from collections.abc import Iterable, Iterator
from enum import IntEnum, StrEnum
from typing import NamedTuple

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.requests import MemberRequest, SessionId


class ControlKind(StrEnum):
    SUSPENSION = "suspension"
    BLOCK = "block"
    SIZE_LIMIT = "size_limit"
    EXPOSURE_LIMIT = "exposure_limit"


class ExposureAction(IntEnum):
    ALERT = 0
    DECREASE_ONLY = 1
    BLOCK = 2
    BLOCK_AND_PULL = 3


class Target(NamedTuple):
    """A firm, or the part of it that matches everything else given."""

    firm: str
    access: int | None = None
    execution_code: int | None = None
    client_code: int | None = None

    def covers(self, request: MemberRequest, access: int) -> bool:
        return (
            request.firm == self.firm
            and self.access in (None, access)
            and self.execution_code in (None, request.execution_code)
            and self.client_code in (None, request.client_code)
        )

    def owns(self, order: Order) -> bool:
        return self.covers(order.terms, order.owner.access)

    def __str__(self) -> str:
        parts = zip(("firm", "access", "trader", "client"), self, strict=True)
        return ", ".join(f"{name} {value}" for name, value in parts if value is not None)


class Scope(NamedTuple):
    """What tells one control from another. Each manager's are its own."""

    manager: str
    kind: ControlKind
    target: Target
    contract: int | None  # None for a suspension, which covers the segment


class Threshold(NamedTuple):
    percent: int
    action: int


class ExposureLimit(NamedTuple):
    long: int
    short: int
    action: int
    thresholds: tuple[Threshold, ...]  # lowest first


class Control(NamedTuple):
    scope: Scope
    by_clearer: bool
    size_limit: int | None = None
    exposure_limit: ExposureLimit | None = None
    alerted: SessionId | None = None  # the manager's session that hears of breaches


class Controls:
    def __init__(self) -> None:
        self._by_firm: dict[str, dict[int | None, dict[Scope, Control]]] = {}

    def __iter__(self) -> Iterator[Control]:
        return (control for firm in self._by_firm for control in self.of(firm))

    def __contains__(self, scope: Scope) -> bool:
        return scope in self._by_firm.get(scope.target.firm, {}).get(scope.contract, ())

    def of(self, firm: str) -> list[Control]:
        """Suspensions come first, and then the rest by contract."""
        places = self._by_firm.get(firm, {})
        return [each for place in sorted(places, key=lambda at: at or 0) for each in places[place].values()]

    def on(self, firm: str, contract: int | None) -> Iterable[Control]:
        places = self._by_firm.get(firm)
        return places[contract].values() if places and contract in places else ()

    def put(self, control: Control) -> None:
        scope = control.scope
        self._by_firm.setdefault(scope.target.firm, {}).setdefault(scope.contract, {})[scope] = control

    def remove(self, scope: Scope) -> None:
        self._by_firm.get(scope.target.firm, {}).get(scope.contract, {}).pop(scope, None)
