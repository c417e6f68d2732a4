"""Actions that wait for the market clock."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

SECOND = 1_000_000_000
DAY = 86_400 * SECOND


@dataclass(slots=True)
class Timer:
    due: int
    action: Callable[[], object] | None

    def cancel(self) -> None:
        self.action = None


class Timers:
    """Timers that are due together fire in the order in which they were set."""

    def __init__(self) -> None:
        self.queue: list[tuple[int, int, Timer]] = []
        self._numbers = count()

    def at(self, due: int, action: Callable[[], object]) -> Timer:
        timer = Timer(due, action)
        heapq.heappush(self.queue, (due, next(self._numbers), timer))
        return timer

    def next_due(self) -> int | None:
        while self.queue and self.queue[0][2].action is None:
            heapq.heappop(self.queue)
        return self.queue[0][0] if self.queue else None

    def pop(self, now: int) -> Timer | None:
        due = self.next_due()
        return heapq.heappop(self.queue)[2] if due is not None and due <= now else None

    def clear(self) -> None:
        self.queue.clear()
