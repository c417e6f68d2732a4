"""Bandwidth shaping: a channel sends a budget of bytes each millisecond, and the rest waits."""

from collections import deque
from typing import Final

MILLISECOND_NS: Final = 1_000_000
BACKLOG_BYTES_MAX: Final = 32 * 2**20


class Shaper:
    """Nothing is dropped: once the backlog is full, its oldest datagrams go over the budget."""

    def __init__(self, megabits_per_second: float) -> None:
        self.backlog: Final[deque[bytes]] = deque()
        self._backlog_bytes = 0
        self._budget = self._allowance = megabits_per_second * 125
        self._millisecond = 0

    def add(self, datagram: bytes) -> None:
        self.backlog.append(datagram)
        self._backlog_bytes += len(datagram)

    def release(self, wall_ns: int) -> list[bytes]:
        """What may be sent now. A datagram that overdraws its millisecond is paid for by the next."""
        millisecond = wall_ns // MILLISECOND_NS
        earned = (millisecond - self._millisecond) * self._budget
        self._allowance = min(self._allowance + earned, self._budget)
        self._millisecond = millisecond
        released = []
        while self.backlog and (self._allowance > 0 or self._backlog_bytes > BACKLOG_BYTES_MAX):
            datagram = self.backlog.popleft()
            self._backlog_bytes -= len(datagram)
            if self._allowance > 0:
                self._allowance -= len(datagram)
            released.append(datagram)
        return released
