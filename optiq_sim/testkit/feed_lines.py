"""Arbitration: the packets of a channel's two lines become one stream, in order and each once."""

from dataclasses import dataclass
from typing import Final

from optiq_codecs.packets import Packet

WAITING_MAX: Final = 4096


@dataclass(frozen=True, slots=True)
class Gap:
    """Packets that neither line delivered."""

    channel: int
    first: int
    last: int


@dataclass(frozen=True, slots=True)
class Restart:
    """The channel's numbers went back to 1: a new day, a reset or a failover."""

    channel: int
    restart_count: int


Arrival = Packet | Gap | Restart


@dataclass(slots=True)
class _Line:
    run: int
    restart_count: int
    highest: int = 0
    gave_first: bool = False


class Arbiter:
    """A run is the packets from one sequence number 1 to the next.

    A reset leaves the restart counter alone and may repeat earlier packets byte for byte, so a new run
    can only be told line by line, from that line's own numbers going back.
    """

    def __init__(self) -> None:
        self.duplicates = 0
        self._lines: dict[str, _Line] = {}
        self._run = 0
        self._from_first = False
        self._expected: int | None = None
        self._latest: Packet | None = None
        self._waiting: dict[int, Packet] = {}

    @property
    def is_waiting(self) -> bool:
        """Whether packets are held behind a missing one."""
        return bool(self._waiting)

    def receive(self, line: str, packet: Packet) -> list[Arrival]:
        arrivals: list[Arrival] = []
        run = self._follow(line, packet)
        number = packet.sequence_number
        if run > self._run:
            arrivals += [*self.give_up(), Restart(packet.channel_id, packet.restart_count)]
            self._run, self._expected, self._from_first = run, 1, True
        if self._expected is None:
            self._expected, self._from_first = number, number == 1
        if run < self._run or number < self._expected or number in self._waiting:
            self.duplicates += 1
            return arrivals
        self._waiting[number] = self._latest = packet
        while self._expected in self._waiting:
            arrivals.append(self._waiting.pop(self._expected))
            self._expected += 1
        return arrivals + self.give_up() if len(self._waiting) > WAITING_MAX else arrivals

    def give_up(self) -> list[Arrival]:
        """Stops waiting for what is missing."""
        arrivals: list[Arrival] = []
        for number, packet in sorted(self._waiting.items()):
            if self._expected is not None and number > self._expected:
                arrivals.append(Gap(packet.channel_id, self._expected, number - 1))
            arrivals.append(packet)
            self._expected = number + 1
        self._waiting.clear()
        return arrivals

    def _follow(self, name: str, packet: Packet) -> int:
        """The run that a packet belongs to."""
        number, count = packet.sequence_number, packet.restart_count
        line = self._lines.setdefault(name, _Line(0, count))
        if (line.restart_count - count) % 8 == 1 and number > 1:
            return line.run - 1  # overtaken by the first packets after a failover
        overtaken = self._from_first and not line.gave_first
        if count != line.restart_count or (number == 1 < line.highest and not overtaken):
            line = self._lines[name] = _Line(line.run + 1, count)
        elif line.run < self._run and number != line.highest + 1 and packet == self._latest:
            # The line was down when the numbers restarted.
            line = self._lines[name] = _Line(self._run, count, gave_first=True)
        line.highest = max(line.highest, number)
        line.gave_first |= number == 1
        return line.run
