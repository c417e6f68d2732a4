"""The market clock, in nanoseconds since 1970. It never goes back, except at a reset."""

from datetime import UTC, datetime, timedelta, tzinfo
from time import time_ns
from typing import Final, Protocol

SECOND_NS: Final = 1_000_000_000
EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
# Optiq's dates are 16-bit counts of days since 1970, and listed expiries lie years ahead of the clock.
EARLIEST: Final = datetime(2000, 1, 1, tzinfo=UTC)
LATEST: Final = datetime(2100, 1, 1, tzinfo=UTC)


def nanoseconds(moment: datetime, zone: tzinfo) -> int:
    """A moment with no zone is taken in `zone`. Raises ValueError outside the clock's range."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
    if not EARLIEST <= moment < LATEST:
        raise ValueError(f"{moment.isoformat()} is not between the years {EARLIEST.year} and {LATEST.year}")
    return (moment - EPOCH) // timedelta(microseconds=1) * 1000


def moment_at(time: int, zone: tzinfo) -> datetime:
    return (EPOCH + timedelta(microseconds=time // 1000)).astimezone(zone)


class Clock(Protocol):
    runs: bool  # by itself

    def now(self) -> int: ...

    def jump_to(self, time: int) -> None:
        """Moves ahead. A time that has passed changes nothing."""

    def resume_at(self, time: int) -> None:
        """Goes to where an earlier process left it, even if that is behind."""

    def reset(self) -> None: ...


class ManualClock:
    """Stands still until it is moved."""

    runs = False

    def __init__(self, start: int | None) -> None:
        self._start = self._now = time_ns() if start is None else start

    def now(self) -> int:
        return self._now

    def jump_to(self, time: int) -> None:
        self._now = max(self._now, time)

    def resume_at(self, time: int) -> None:
        self._now = time

    def reset(self) -> None:
        self._now = self._start


class RealtimeClock:
    """Runs with the wall clock, at an offset. It waits if the wall clock is set back."""

    runs = True

    def __init__(self, start: int | None) -> None:
        self._start = start
        self._offset = self._latest = 0
        self.reset()

    def now(self) -> int:
        time = time_ns() + self._offset
        if time > self._latest:
            self._latest = time
        return self._latest

    def jump_to(self, time: int) -> None:
        if time > self.now():
            self.resume_at(time)

    def resume_at(self, time: int) -> None:
        self._offset = time - time_ns()
        self._latest = time

    def reset(self) -> None:
        self._offset = 0 if self._start is None else self._start - time_ns()
        self._latest = 0
