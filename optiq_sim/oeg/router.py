"""Takes requests to their partitions, in batches and in order."""

from collections.abc import Callable, Collection

from optiq_sim.engine.requests import MemberRequest, Request


class Router:
    def __init__(self, submit: Callable[[int, list[Request]], None], market_now: Callable[[], int]) -> None:
        self._submit = submit
        self._market_now = market_now
        self._batches: dict[int, list[Request]] = {}

    def add(self, partition: int, request: Request) -> None:
        try:
            self._batches[partition].append(request)
        except KeyError:
            self._batches[partition] = [request]

    def after(self, partitions: Collection[int], action: Callable[[], None]) -> None:
        action()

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
