"""Keeps members' raw traffic while somebody reads the message log, and the latest refusals always.

This is all that the log adds to the way of an order: a reference to each read and write.
"""

import asyncio
from collections import deque
from time import time_ns
from typing import Final, NamedTuple

from optiq_sim.control.console.entries import Entry, remark
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.tap import Carried, Closed, Opened, Traffic

REFUSALS_MAX: Final = 500
UNREAD_BYTES_MAX: Final = 1 << 19

_OVERHEAD_BYTES: Final = 64  # so that tiny reads, and connections that say nothing, are bounded too


class Recording(NamedTuple):
    traffic: list[Opened | Carried | Closed]
    refusals: list[Entry]
    follows_on: bool  # no traffic is missing between the last recording and this one


class Recorder:
    def __init__(self, exchange: Exchange) -> None:
        self._tap = exchange.tap
        self._traffic: deque[Opened | Carried | Closed] = deque()
        self._refusals: deque[tuple[int, str, str]] = deque(maxlen=REFUSALS_MAX)
        self._bytes = 0
        self._follows_on = True
        self._ending: asyncio.TimerHandle | None = None
        exchange.gateway.observe_refusals(self.add_refusal)

    @property
    def running(self) -> bool:
        return self._ending is not None

    def add_refusal(self, session: str, explanation: str) -> None:
        self._refusals.append((time_ns(), session, explanation))

    def run_for(self, seconds: float) -> None:
        self.stop()
        self._tap.observers.append(self._keep)
        self._ending = asyncio.get_running_loop().call_later(seconds, self.stop)

    def stop(self) -> None:
        if self._ending is not None:
            self._ending.cancel()
            self._ending = None
            self._tap.observers.remove(self._keep)

    def take(self) -> Recording:
        refusals = [remark(time, "refusal", session, text) for time, session, text in self._refusals]
        taken = Recording(list(self._traffic), refusals, self._follows_on)
        self._traffic.clear()
        self._refusals.clear()
        self._bytes, self._follows_on = 0, True
        return taken

    def _keep(self, traffic: Traffic) -> None:
        if not isinstance(traffic, (Carried, Opened, Closed)):
            return
        self._traffic.append(traffic)
        self._bytes += _weight(traffic)
        while self._bytes > UNREAD_BYTES_MAX and len(self._traffic) > 1:
            self._bytes -= _weight(self._traffic.popleft())
            self._follows_on = False


def _weight(traffic: Traffic) -> int:
    return _OVERHEAD_BYTES + (len(traffic.data) if isinstance(traffic, Carried) else 0)
