"""Puts the segments of one direction of a TCP connection in order, each byte once."""

import heapq
from collections.abc import Iterator
from typing import Final

from optiq_codecs.capture.network import SYN, Segment

AHEAD_BYTES_MAX: Final = 4 << 20


class Reassembler:
    """It gives out the stream's bytes and, where the capture lacks some, their number."""

    def __init__(self, first: Segment) -> None:
        self.first_number = first.number
        self._position = first.number + bool(first.flags & SYN)  # unlike TCP's numbers, it never wraps
        self._ahead: list[tuple[int, int, bytes]] = []  # a heap of each segment's start, end and payload
        self._ahead_bytes = 0

    @property
    def waiting(self) -> bool:
        return bool(self._ahead)

    def add(self, segment: Segment) -> Iterator[bytes | int]:
        if segment.size:
            start = self._unwrapped(segment.number + bool(segment.flags & SYN))
            heapq.heappush(self._ahead, (start, start + segment.size, segment.payload))
            self._ahead_bytes += segment.size
        return self._release(self._position)

    def acknowledge(self, number: int) -> Iterator[bytes | int]:
        """What the other side has received will not be sent again, so there is no use in waiting for it."""
        return self._release(self._unwrapped(number))

    def finish(self) -> Iterator[bytes | int]:
        return self._release(max(self._ahead, default=(0,))[0])

    def _unwrapped(self, number: int) -> int:
        return self._position + (number - self._position + 2**31) % 2**32 - 2**31

    def _release(self, awaited_from: int) -> Iterator[bytes | int]:
        ahead = self._ahead
        while ahead and (
            ahead[0][0] <= max(self._position, awaited_from) or self._ahead_bytes > AHEAD_BYTES_MAX
        ):
            start, end, payload = heapq.heappop(ahead)
            self._ahead_bytes -= end - start
            if start > self._position:
                yield start - self._position
                self._position = start
            if fresh := payload[self._position - start :]:
                yield fresh
                self._position += len(fresh)
            if end > self._position:  # the capture kept only the start of the segment
                yield end - self._position
                self._position = end
