"""The latest messages and refusals. All the work is the reader's, who gives way to members as it goes."""

import asyncio
import heapq
from collections import deque
from collections.abc import AsyncIterator, Iterable, Iterator
from functools import cached_property
from itertools import takewhile
from operator import attrgetter
from time import perf_counter
from typing import TYPE_CHECKING, Final

from optiq_sim.control.console.entries import Entry, remark
from optiq_sim.control.console.recorder import REFUSALS_MAX, Recorder, Recording
from optiq_sim.runtime.exchange import Exchange

if TYPE_CHECKING:
    from optiq_sim.control.console.decoding import Decoder

MESSAGES_MAX: Final = 10_000

# Members wait no longer than this. Much less, and a flood of orders would starve the reader.
_TURN_SECONDS: Final = 0.005


class MessageLog:
    def __init__(self, exchange: Exchange) -> None:
        self.recorder = Recorder(exchange)
        self.last_id = 0
        self._template = exchange.reference.settings.gateway.template
        self._messages: deque[Entry] = deque(maxlen=MESSAGES_MAX)
        self._refusals: deque[Entry] = deque(maxlen=REFUSALS_MAX)  # apart, so that no flood pushes them out
        self._catching_up = asyncio.Lock()

    async def catch_up(self, *, record_seconds: float) -> None:
        """Takes in what was recorded, and goes on recording for that long."""
        async with self._catching_up:
            recording, had_stopped = self.recorder.take(), not self.recorder.running
            self.recorder.run_for(record_seconds)
            merged = heapq.merge(self._entries(recording), recording.refusals, key=attrgetter("time_ns"))
            async for entry in _unhurried(merged):
                self.last_id = entry.id = self.last_id + 1
                (self._refusals if entry.kind == "refusal" else self._messages).append(entry)
            if had_stopped:
                self._decoder.lose_track()

    def newest_first(self, *, after: int, refusals_only: bool) -> AsyncIterator[Entry]:
        rings = [self._refusals] if refusals_only else [self._refusals, self._messages]
        copies = [list(takewhile(lambda entry: entry.id > after, reversed(ring))) for ring in rings]
        return _unhurried(heapq.merge(*copies, key=attrgetter("id"), reverse=True))

    def _entries(self, recording: Recording) -> Iterator[Entry]:
        if not recording.follows_on:
            self._decoder.lose_track()
            text = "Messages are missing here: they came faster than the log was read"
            yield remark(recording.traffic[0].time_ns, "note", "", text)
        for traffic in recording.traffic:
            yield from self._decoder.entries(traffic)

    @cached_property
    def _decoder(self) -> "Decoder":
        # Its libraries are slow to import, and most runs never read the log.
        from optiq_sim.control.console.decoding import Decoder

        return Decoder(self._template)


async def _unhurried(entries: Iterable[Entry]) -> AsyncIterator[Entry]:
    turn_began = perf_counter()
    for entry in entries:
        yield entry
        if perf_counter() - turn_began > _TURN_SECONDS:
            await asyncio.sleep(0)
            turn_began = perf_counter()
