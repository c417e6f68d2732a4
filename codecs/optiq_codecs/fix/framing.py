"""Where FIX messages begin and end in a byte stream."""

import re
from dataclasses import dataclass
from typing import Final
from zlib import adler32

MESSAGE_BYTES_MAX: Final = 65_535

_START: Final = b"8=FIX"
_OPENING: Final = re.compile(rb"8=FIX[^\x01=]{0,8}\x019=(\d{1,18})\x01")
_PARTIAL_OPENING: Final = re.compile(rb"8=FIX[^\x01=]{0,8}(?:\x01(?:9(?:=\d{0,18})?)?)?")
_TRAILERS: Final = tuple(b"10=%03d\x01" % value for value in range(256))
_TRAILER_BYTES: Final = len(_TRAILERS[0])
_ANY_TRAILER: Final = re.compile(rb"\x0110=\d{3}\x01")


def checksum(data: bytes) -> int:
    # The low half of Adler-32 is the sum of the bytes modulo 65,521, and far quicker to get than sum().
    # 512 ASCII bytes cannot reach the modulus.
    if len(data) <= 512 and data.isascii():
        return adler32(data, 0) & 255
    return sum(adler32(data[start : start + 256], 0) & 255 for start in range(0, len(data), 256)) & 255


def seal(content: bytes) -> bytes:
    """Puts BeginString, BodyLength and CheckSum around the fields from MsgType on."""
    message = b"8=FIXT.1.1\x019=%d\x01%b" % (len(content), content)
    return message + _TRAILERS[checksum(message)]


def peek(frame: bytes, tag: int) -> bytes | None:
    """The first value of a tag, from a frame that may be too faulty to decode."""
    _, found, rest = (b"\x01" + frame).partition(b"\x01%d=" % tag)
    return rest.partition(b"\x01")[0] if found else None


@dataclass(frozen=True, slots=True)
class Garbled:
    """Bytes that were dropped because they are no message."""

    explanation: str
    oversized: bool = False


class Splitter:
    """Cuts a stream into frames with a right length and checksum. After a fault it finds the next frame."""

    def __init__(self, message_bytes_max: int = MESSAGE_BYTES_MAX) -> None:
        self._message_bytes_max = message_bytes_max
        self._pending = b""
        self._skipping = False  # one stretch of garbage is reported once, however it arrives

    def feed(self, data: bytes) -> list[bytes | Garbled]:
        data = self._pending + data
        found: list[bytes | Garbled] = []
        start = 0
        while start < len(data):
            outcome = self._frame_at(data, start)
            if outcome is None:
                break
            if isinstance(outcome, bytes):
                found.append(outcome)
                start += len(outcome)
                self._skipping = False
                continue
            if not self._skipping or data.startswith(_START, start):
                found.append(outcome)
            self._skipping = True
            start = _next_start(data, start + 1)
        self._pending = data[start:]
        return found

    def _frame_at(self, data: bytes, start: int) -> bytes | Garbled | None:
        """None while more bytes are needed."""
        opening = _OPENING.match(data, start)
        if opening is None:
            if _START.startswith(data[start : start + 6]) or _PARTIAL_OPENING.fullmatch(data, start):
                return None
            return Garbled("a message must open with BeginString (8) and then BodyLength (9)")
        length = int(opening[1])
        trailer = opening.end() + length
        end = trailer + _TRAILER_BYTES
        if end - start > self._message_bytes_max:
            limit = f"{self._message_bytes_max} bytes"
            return Garbled(
                f"BodyLength (9) of {length} makes the message longer than {limit}", oversized=True
            )
        if end > len(data):
            return None
        if not _ANY_TRAILER.match(data, trailer - 1):
            return Garbled(f"BodyLength (9) of {length} does not end at a CheckSum (10) of three digits")
        expected = checksum(data[start:trailer])
        if not data.startswith(_TRAILERS[expected], trailer):
            return Garbled(
                f"CheckSum (10) is {data[trailer + 3 : end - 1].decode()} and should be {expected:03d}"
            )
        if not data.startswith(b"35=", opening.end()):
            return Garbled("MsgType (35) must be the third field")
        return data[start:end]


def _next_start(data: bytes, position: int) -> int:
    """Where a frame may begin, counting a beginning that the end of the data cuts short."""
    start = data.find(_START, position)
    if start >= 0:
        return start
    tail = range(max(position, len(data) - len(_START)), len(data) + 1)
    return next(index for index in tail if _START.startswith(data[index:]))
