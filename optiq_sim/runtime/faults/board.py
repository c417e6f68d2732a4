"""The faults in force, and the two that need no socket: refused logons and refused orders."""

import logging
from collections.abc import Callable, Collection
from random import Random
from typing import Any, Final, Generic, TypeVar

from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.engine.requests import ForceReject, NewOrder, Request
from optiq_sim.oeg.hub import LogonBar
from optiq_sim.runtime.faults.kinds import Disconnect, Fault, RefuseLogons, RejectOrders

log = logging.getLogger(__name__)

FAULTS_MAX: Final = 100

FaultT = TypeVar("FaultT", bound=Fault)


class Injected(Generic[FaultT]):
    def __init__(self, id: int, fault: FaultT, seed: int) -> None:
        self.id = id
        self.fault = fault
        self.strikes = 0
        self._seed = seed
        self._sources: dict[object, Random] = {}

    def random(self, *target: object) -> Random:
        """A source for each session or channel, so that traffic on one never changes another's luck."""
        if target not in self._sources:
            self._sources[target] = Random(f"{self._seed} {self.id} {target}")
        return self._sources[target]


class Faults:
    """Senders look at `active` first, so that a healthy exchange pays for nothing more."""

    def __init__(self, seed: int = 0) -> None:
        self.active: dict[int, Injected[Any]] = {}
        self.on_added: list[Callable[[Injected[Any]], None]] = []
        self.on_removed: list[Callable[[Injected[Any]], None]] = []
        self._seed = seed
        self._last_id = 0

    def add(self, fault: Fault) -> Injected[Any]:
        if len(self.active) >= FAULTS_MAX:
            raise ImpossibleOperation(f"{FAULTS_MAX} faults are in force already; clear some first")
        self._last_id += 1
        injected = Injected(self._last_id, fault, self._seed)
        log.info("Fault %d is injected: %s", injected.id, fault)
        if not isinstance(fault, Disconnect):  # which is over at once
            self.active[injected.id] = injected
        for follow in self.on_added:
            follow(injected)
        return injected

    def remove(self, ids: Collection[int]) -> list[Injected[Any]]:
        """What these faults were holding back goes on its way."""
        if unknown := [id for id in ids if id not in self.active]:
            raise UnknownTarget(f"no fault in force has the id {unknown[0]}")
        removed = [self.active.pop(id) for id in list(ids)]
        for injected in removed:
            log.info("Fault %d is cleared", injected.id)
            for follow in self.on_removed:
                follow(injected)
        return removed

    def reset(self) -> None:
        self.remove(self.active)
        self._last_id = 0

    def of(self, kind: type[FaultT]) -> list[Injected[FaultT]]:
        """Oldest first."""
        return [each for each in self.active.values() if isinstance(each.fault, kind)]

    def strike(self, injected: Injected[Any]) -> None:
        injected.strikes += 1
        if injected.strikes == getattr(injected.fault, "count", None):
            del self.active[injected.id]

    def logon_bar(self, access: int) -> LogonBar | None:
        for injected in self.of(RefuseLogons):
            if injected.fault.access in (None, access):
                self.strike(injected)
                return LogonBar[injected.fault.reason.upper()]
        return None

    def screen(self, batch: list[Request]) -> list[Request]:
        """The market does the refusing, so that each Reject keeps its place among the other answers."""
        return [self._screened(each) for each in batch] if self.of(RejectOrders) else batch

    def _screened(self, request: Request) -> Request:
        if isinstance(request, NewOrder):
            for injected in self.of(RejectOrders):
                if injected.fault.access == request.session.access:
                    self.strike(injected)
                    return ForceReject(request, injected.fault.code)
        return request
