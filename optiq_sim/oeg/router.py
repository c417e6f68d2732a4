"""Takes requests to their partitions, in batches and in order."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import count

from optiq_sim.engine.requests import Marker, MemberRequest, Request


@dataclass(slots=True)
class _Waiting:
    markers: int
    action: Callable[[], None]


class Router:
    def __init__(self, submit: Callable[[int, list[Request]], None], market_now: Callable[[], int]) -> None:
        self._submit = submit
        self._market_now = market_now
        self._batches: dict[int, list[Request]] = {}
        self._waiting: dict[int, _Waiting] = {}
        self._numbers = count(1)

    @property
    def is_empty(self) -> bool:
        return not self._batches

    def add(self, partition: int, request: Request) -> None:
        try:
            self._batches[partition].append(request)
        except KeyError:
            self._batches[partition] = [request]

    def after(self, partitions: Collection[int], action: Callable[[], None]) -> None:
        """Runs the action once the partitions have answered every request added so far."""
        if not partitions:
            action()
            return
        number = next(self._numbers)
        self._waiting[number] = _Waiting(len(partitions), action)
        for partition in partitions:
            self.add(partition, Marker(number))

    def marker_reached(self, number: int) -> None:
        if waiting := self._waiting.get(number):
            waiting.markers -= 1
            if not waiting.markers:
                del self._waiting[number]
                waiting.action()

    def flush(self) -> None:
        if not self._batches:
            return
        batches, self._batches = self._batches, {}
        now = self._market_now()
        for partition, batch in batches.items():
            for request in batch:
                if isinstance(request, MemberRequest):
                    request.gateway_out = now
            self._submit(partition, batch)

    def clear(self) -> None:
        self._batches.clear()
        self._waiting.clear()
