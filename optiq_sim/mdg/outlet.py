"""One channel: its waiting messages, its packet sequence numbers, and packing."""

from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from itertools import accumulate
from typing import Final

from optiq_codecs.packets import (
    BODY_SIZE_MAX,
    EXPANDED_BODY_SIZE_MAX,
    PACKET_HEADER_SIZE,
    PacketOverflowError,
    encode_packet,
)
from optiq_sim.reference import Channel

Send = Callable[[Channel, bytes], None]

# Below this, LZ4 saves a few bytes at most, and may add some.
COMPRESSED_BODY_SIZE_MIN: Final = 128
_AIMED_BODY_SIZE: Final = BODY_SIZE_MAX * 9 // 10


class Outlet:
    __slots__ = ("_appetite", "_packets", "_restart_count", "_send", "channel", "frames", "latest")

    def __init__(self, channel: Channel, send: Send) -> None:
        self.channel = channel
        self.frames: list[bytes] = []
        self.latest: dict[Hashable, int] = {}  # the newest message number of each information type
        self._send = send
        self.restart(0)

    def restart(self, count: int) -> None:
        self.frames.clear()
        self.latest.clear()
        self._restart_count = count
        self._packets = 0
        # How many bytes of messages are expected to compress into one packet.
        self._appetite = EXPANDED_BODY_SIZE_MAX if self.channel.compressed else BODY_SIZE_MAX

    def flush(self, now: int) -> None:
        """Sends the waiting messages in as few packets as hold them."""
        frames, self.frames = self.frames, []
        if (size := sum(map(len, frames))) <= BODY_SIZE_MAX:
            self._send_packet(frames, size, now)
            return
        ends = [0, *accumulate(map(len, frames))]
        start = 0
        while start < len(frames):
            stop = max(start + 1, bisect_right(ends, ends[start] + self._appetite) - 1)
            size = ends[stop] - ends[start]
            try:
                sent = self._send_packet(frames[start:stop], size, now)
            except PacketOverflowError:
                if stop == start + 1:
                    raise
                self._appetite = max(BODY_SIZE_MAX, size * 3 // 4)
                continue
            if self.channel.compressed and stop < len(frames):
                expected = size * _AIMED_BODY_SIZE // sent
                self._appetite = max(BODY_SIZE_MAX, min(expected, EXPANDED_BODY_SIZE_MAX))
            start = stop

    def send_alone(self, frame: bytes, now: int) -> None:
        if self.frames:
            self.flush(now)
        self._send_packet((frame,), len(frame), now)

    def _send_packet(self, frames: Sequence[bytes], size: int, now: int) -> int:
        """Returns the size of the body as sent."""
        channel = self.channel
        compress = channel.compressed and size >= COMPRESSED_BODY_SIZE_MIN
        datagram = encode_packet(
            frames,
            channel_id=channel.id,
            sequence_number=self._packets + 1,
            send_time_ns=now,
            restart_count=self._restart_count,
            compress=compress,
        )
        self._packets += 1
        self._send(channel, datagram)
        return len(datagram) - PACKET_HEADER_SIZE
