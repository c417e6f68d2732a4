"""Follows a client's sequence numbers on one connection."""

from typing import Final

from optiq_sim.oeg.fix.stream import Stream

_SERVED_AHEAD_MAX: Final = 1024


class Gaps:
    """Gap-fill mode lasts from a number that is too high until every number up to the highest seen has come.

    Nothing waits in a buffer meanwhile, as it would in a standard engine: the client must send it again.
    """

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._highest_seen = 0
        self._served_ahead: set[int] = set()

    @property
    def open(self) -> bool:
        return self._stream.last_received < self._highest_seen

    @property
    def first_missing(self) -> int | None:
        number = self._stream.last_received + 1
        while number in self._served_ahead:
            number += 1
        return number if number <= self._highest_seen else None

    def expected(self, number: int) -> int:
        """The number that the message now arriving should have.

        Admin messages are served even when they come ahead of a gap. Some engines then cover their numbers
        with a gap fill and others count them as delivered, so they are stepped over only when a client does.
        """
        stream = self._stream
        while stream.last_received + 1 < number and stream.last_received + 1 in self._served_ahead:
            stream.last_received += 1
        return stream.last_received + 1

    def note_ahead(self, number: int, *, served: bool) -> None:
        if not self.open:
            self._served_ahead.clear()
        self._highest_seen = max(self._highest_seen, number)
        if served and len(self._served_ahead) < _SERVED_AHEAD_MAX:
            self._served_ahead.add(number)
