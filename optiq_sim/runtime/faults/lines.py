"""Faults on the feed's two lines."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Final

from optiq_sim.reference import Channel
from optiq_sim.runtime.faults.board import Faults
from optiq_sim.runtime.faults.kinds import LineDown, PacketFault

OVERTAKEN_SECONDS_MAX: Final = 0.1


class FaultyLines:
    def __init__(
        self, faults: Faults, lines: Sequence[str], transmit: Callable[[Channel, str, bytes], None]
    ) -> None:
        # The datagram that waits for the next one on its line to overtake it, as often as it is to be sent.
        self.held: dict[tuple[Channel, str], tuple[list[bytes], asyncio.TimerHandle]] = {}
        self._faults = faults
        self._lines = lines
        self._transmit = transmit
        faults.on_removed.append(lambda _: self.release_all())

    def send(self, channel: Channel, datagram: bytes) -> None:
        fates = self._fates(channel)
        for line in self._lines:
            if fates.isdisjoint({(line, "loss"), (line, "line_down")}):
                copies = [datagram] * (2 if (line, "duplication") in fates else 1)
                self._send_on(channel, line, copies, late=(line, "reordering") in fates)

    def release_all(self) -> None:
        for channel, line in list(self.held):
            self._release(channel, line)

    def _fates(self, channel: Channel) -> set[tuple[str, str]]:
        """Each line, with each kind of fault that strikes the next packet there."""
        fates: set[tuple[str, str]] = set()
        for injected in list(self._faults.active.values()):
            fault = injected.fault
            if not (isinstance(fault, LineDown | PacketFault) and fault.covers(channel)):
                continue
            lines = [fault.line] if fault.line else self._lines
            if fault.kind == "reordering" and any((channel, line) in self.held for line in lines):
                continue  # this packet is the one that overtakes
            if isinstance(fault, LineDown) or injected.random(channel.id).random() < fault.probability:
                self._faults.strike(injected)
                fates.update((line, fault.kind) for line in lines)
        return fates

    def _send_on(self, channel: Channel, line: str, copies: list[bytes], *, late: bool) -> None:
        if late:
            loop = asyncio.get_running_loop()
            self.held[channel, line] = (
                copies,
                loop.call_later(OVERTAKEN_SECONDS_MAX, self._release, channel, line),
            )
            return
        for datagram in copies:
            self._transmit(channel, line, datagram)
        if (channel, line) in self.held:
            self._release(channel, line)

    def _release(self, channel: Channel, line: str) -> None:
        copies, timer = self.held.pop((channel, line))
        timer.cancel()
        for datagram in copies:
            self._transmit(channel, line, datagram)
