"""The day's outbound messages of one session, kept for replay."""

import logging
import marshal
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO, Final, Protocol

log = logging.getLogger(__name__)

BLOCK_MESSAGES: Final = 512


class History(Protocol):
    """Messages are numbered from 1, in the order of their arrival."""

    last: int  # 0 when there is none

    def append(self, message: bytes) -> None: ...

    def read(self, first: int, last: int) -> Iterator[list[bytes]]:
        """Both ends are included. Each piece is small, and is fetched only when it is asked for."""

    def close(self) -> None:
        """Drops every message."""


class SpillingHistory:
    """Keeps the newest messages in memory, and each full block of them in a file that has no name."""

    def __init__(self) -> None:
        self.last = 0
        self._tail: list[bytes] = []
        self._blocks: list[range | list[bytes]] = []  # a block's place in the file, or the block itself
        self._file: IO[bytes] | None = None
        self._file_bytes = 0

    def append(self, message: bytes) -> None:
        self.last += 1
        self._tail.append(message)
        if not self.last % BLOCK_MESSAGES:
            self._blocks.append(self._spill(self._tail))
            self._tail = []

    def read(self, first: int, last: int) -> Iterator[list[bytes]]:
        while first <= min(last, self.last):
            block, start = divmod(first - 1, BLOCK_MESSAGES)
            piece = self._block(block)[start : start + last - first + 1]
            first += len(piece)
            yield piece

    def close(self) -> None:
        if self._file:
            self._file.close()
        self.last, self._tail, self._blocks, self._file, self._file_bytes = 0, [], [], None, 0

    def _spill(self, block: list[bytes]) -> range | list[bytes]:
        packed = marshal.dumps(block)
        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            self._file.seek(self._file_bytes)
            if self._file.write(packed) != len(packed):
                raise OSError("the disk is full")
        except OSError as error:
            log.warning("replay history stays in memory, as no temporary file takes it: %s", error)
            return block
        self._file_bytes += len(packed)
        return range(self._file_bytes - len(packed), self._file_bytes)

    def _block(self, index: int) -> list[bytes]:
        block = self._blocks[index] if index < len(self._blocks) else self._tail
        if isinstance(block, list):
            return block
        assert self._file
        self._file.seek(block.start)
        messages: list[bytes] = marshal.loads(self._file.read(len(block)))
        return messages
