"""The ten bytes in front of every message, and the cutting of a TCP stream into frames."""

import struct
from collections.abc import Iterator
from typing import Final, NamedTuple

from optiq_codecs.sbe.errors import LengthError

Buffer = bytes | bytearray | memoryview

HEADER: Final = struct.Struct("<5H")
HEADER_SIZE: Final = HEADER.size
FRAME_SIZE_MAX: Final = 0xFFFF
BLOCK_SIZE_OFFSET: Final = 2
TEMPLATE_ID_OFFSET: Final = 4
SCHEMA_ID_OFFSET: Final = 6


class Header(NamedTuple):
    """Optiq's frame size, which counts its own two bytes, and then SBE's message header."""

    frame_size: int
    block_size: int
    template_id: int
    schema_id: int
    version: int


def read_header(buffer: Buffer, offset: int = 0) -> Header:
    """The header alone, which can be read even when the message cannot."""
    try:
        return Header(*HEADER.unpack_from(buffer, offset))
    except struct.error:
        raise cut_header(buffer) from None


def cut_header(buffer: Buffer) -> LengthError:
    return LengthError(len(buffer), f"the data ends inside the {HEADER_SIZE}-byte header")


def short_frame(offset: int, frame_size: int) -> LengthError:
    return LengthError(offset, f"a frame of {frame_size} bytes is shorter than its {HEADER_SIZE}-byte header")


class FrameSplitter:
    """Cuts a stream into frames, however the reads fall. Between reads it holds less than one frame."""

    __slots__ = ("_buffer", "_offset")

    def __init__(self) -> None:
        self._buffer = b""
        self._offset = 0

    @property
    def pending_size(self) -> int:
        """How many bytes were fed but not yet given out."""
        return len(self._buffer) - self._offset

    def feed(self, data: bytes) -> Iterator[bytes]:
        """The frames that `data` completes. Those not taken come first from the next call.

        A frame shorter than its header raises `LengthError` in its turn, after the good frames ahead
        of it. The stream cannot be followed past it.
        """
        self._buffer = self._buffer[self._offset :] + data
        self._offset = 0
        return self._frames()

    def _frames(self) -> Iterator[bytes]:
        # A slice of a message's size costs less than a memoryview of it, and a read that is exactly
        # one frame is handed on as it is.
        buffer, start = self._buffer, self._offset
        size = len(buffer)
        while start + 1 < size:
            frame_size = buffer[start] + 256 * buffer[start + 1]
            if frame_size < HEADER_SIZE:
                raise short_frame(0, frame_size)
            end = start + frame_size
            if end > size:
                return
            self._offset = end
            yield buffer[start:end]
            start = end
