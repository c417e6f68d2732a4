"""The list of cases, and what each needs of the market."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Literal

from optiq_sim.conformance.profile import Activity, Profile
from optiq_sim.reference.products import Contract

if TYPE_CHECKING:
    from optiq_sim.conformance.stage import Stage

Script = Callable[["Stage"], Awaitable[None]]
Role = Literal["trader", "throttled", "maker", "risk_manager", "copy_reader"]  # the fields of Firms


def order_driven(contract: Contract) -> bool:
    return not (contract.quote_driven or contract.total_return or contract.trading_at_settlement)


def derivative(contract: Contract) -> bool:
    return contract.segment.derivatives and order_driven(contract)


@dataclass(frozen=True, kw_only=True)
class Case:
    id: str
    title: str
    script: Script
    activity: Activity
    role: Role = "trader"
    suits: Callable[[Contract], object] = order_driven
    protocol: str | None = None  # the only one that has such messages
    logged_on: bool = True  # before the script starts

    def matches(self, pattern: str) -> bool:
        return fnmatchcase(self.id, pattern)

    def is_for(self, profile: Profile) -> bool:
        return (
            self.activity in profile.does
            and self.protocol in (None, profile.protocol)
            and any(map(self.matches, profile.cases))
            and not any(map(self.matches, profile.skip))
        )


class Subject:
    """The cases of one module. Each takes the subject's needs, unless it gives its own."""

    def __init__(self, activity: Activity, **needs: object) -> None:
        self.cases: list[Case] = []
        self._needs = {"activity": activity, **needs}

    def __call__(self, title: str, **needs: object) -> Callable[[Script], Script]:
        def register(script: Script) -> Script:
            id = f"{script.__module__.rpartition('.')[2]}.{script.__name__}"
            self.cases.append(Case(id=id, title=title, script=script, **self._needs | needs))  # type: ignore[arg-type]
            return script

        return register
