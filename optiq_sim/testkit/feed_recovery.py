"""One channel's picture, made whole from its snapshots after a late join or a loss. No sockets."""

from collections import deque
from typing import Final

from optiq_codecs.sbe import Message
from optiq_sim.testkit.feed_books import Picture

QUEUED_MAX: Final = 200_000

_STATUS_MESSAGES: Final = frozenset({"StartOfDay", "EndOfDay", "HealthStatus"})


class Follower:
    """Real-time messages are always applied at once. Until the picture is whole they are also queued,
    to be applied again on top of the first image that reaches the oldest of them.
    """

    def __init__(self) -> None:
        self.picture = Picture()
        self.synchronised = False
        self.restart_count = 0  # real time's: an image with another count is numbered differently
        self._queued: deque[Message] = deque(maxlen=QUEUED_MAX)
        self._image: Picture | None = None
        self._image_number = -1  # an image can overtake real-time messages that it already reflects

    def on_message(self, message: Message) -> None:
        if message.message_name == "StartOfDay":
            # It is sent only while nothing else has been, so nothing was missed.
            self.picture = Picture()
            self._go_live()
        if message.mDSeqNum > self._image_number:
            self.picture.apply(message)
        if not self.synchronised:
            self._queued.append(message)

    def on_gap(self) -> None:
        self.synchronised = False
        self.on_restart()

    def on_restart(self) -> None:
        """Earlier numbers no longer compare with those of an image."""
        self._queued.clear()
        self._image_number = -1
        self._image = None

    def on_snapshot_message(self, message: Message) -> None:
        name = message.message_name
        if name == "StartOfSnapshot":
            self._image = Picture()
        elif self._image is None or name in _STATUS_MESSAGES:
            return
        elif name == "EndOfSnapshot":
            image, self._image = self._image, None
            self._adopt(image, message.lastMDSeqNum)
        else:
            self._image.apply(message)

    def on_snapshot_gap(self) -> None:
        self._image = None

    def _adopt(self, image: Picture, last: int | None) -> None:
        if last is None or not self._queued or last < self._queued[0].mDSeqNum:
            return
        for message in self._queued:
            if message.mDSeqNum > last:
                image.apply(message)
        self.picture = image
        self._go_live()
        self._image_number = last

    def _go_live(self) -> None:
        self.synchronised = True
        self.on_restart()
