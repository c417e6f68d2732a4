"""The market data feed's datagrams: a 16-byte header, then whole SBE frames, plain or in raw LZ4."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import lz4.block

from optiq_codecs.sbe.errors import DecodeError, EncodeError
from optiq_codecs.sbe.framing import TEMPLATE_ID_OFFSET, FrameSplitter

_HEADER: Final = struct.Struct("<QIHH")

PACKET_HEADER_SIZE: Final = _HEADER.size
PACKET_SIZE_MAX: Final = 1400
BODY_SIZE_MAX: Final = PACKET_SIZE_MAX - PACKET_HEADER_SIZE
"""The most bytes of frames in a plain packet, and so the size of the longest message."""
EXPANDED_SIZE_MAX: Final = 8192
EXPANDED_BODY_SIZE_MAX: Final = EXPANDED_SIZE_MAX - PACKET_HEADER_SIZE
"""The most bytes of frames that we compress: a handler may count the header in its 8,192 bytes."""
COMPRESSION_RATIO_MAX: Final = 64
"""A published feed decoder expands a packet into a buffer this many times the datagram's size."""
SEQUENCE_NUMBER_MAX: Final = 2**35 - 1

COMPRESSED: Final = 0x0001
HOLDS_START_OF_SNAPSHOT: Final = 0x0080
HOLDS_END_OF_SNAPSHOT: Final = 0x0100
HOLDS_STATUS: Final = 0x0200
"""The packet holds a StartOfDay, an EndOfDay or a HealthStatus."""

_RESTART_SHIFT: Final = 1
_SEQUENCE_HIGH_SHIFT: Final = 4
_THREE_BITS: Final = 0b111
_CONTENT_FLAGS: Final = {
    2101: HOLDS_START_OF_SNAPSHOT,
    2102: HOLDS_END_OF_SNAPSHOT,
    1101: HOLDS_STATUS,
    1102: HOLDS_STATUS,
    1103: HOLDS_STATUS,
}


class PacketError(DecodeError):
    """The datagram is not a packet. In a compressed one, `offset` counts expanded bytes."""


class PacketOverflowError(EncodeError):
    """The frames do not fit in one packet."""


@dataclass(frozen=True, slots=True)
class Packet:
    send_time_ns: int
    sequence_number: int
    channel_id: int
    flags: int
    frames: list[bytes]

    @property
    def restart_count(self) -> int:
        return self.flags >> _RESTART_SHIFT & _THREE_BITS

    @property
    def compressed(self) -> bool:
        return bool(self.flags & COMPRESSED)


def encode_packet(
    frames: Sequence[bytes],
    *,
    channel_id: int,
    sequence_number: int,
    send_time_ns: int,
    restart_count: int = 0,
    compress: bool = False,
) -> bytes:
    """One datagram, with the content flags that its frames call for. `restart_count` wraps at 8.

    With `compress`, the body goes plain only when its LZ4 form would break a limit. Frames of up to
    `BODY_SIZE_MAX` bytes in all always fit; more may raise `PacketOverflowError`.
    """
    if not 0 <= sequence_number <= SEQUENCE_NUMBER_MAX:
        raise EncodeError(f"the packet sequence number {sequence_number} does not fit in 35 bits")
    flags = (restart_count & _THREE_BITS) << _RESTART_SHIFT | sequence_number >> 32 << _SEQUENCE_HIGH_SHIFT
    for frame in frames:
        template_id = frame[TEMPLATE_ID_OFFSET] + 256 * frame[TEMPLATE_ID_OFFSET + 1]
        if template_id in _CONTENT_FLAGS:
            flags |= _CONTENT_FLAGS[template_id]
    body = b"".join(frames)
    if len(body) > BODY_SIZE_MAX and (longest := max(map(len, frames))) > BODY_SIZE_MAX:
        raise PacketOverflowError(f"a message of {longest} bytes is above the limit of {BODY_SIZE_MAX}")
    if compress and (compressed := _compress(body)):
        body = compressed
        flags |= COMPRESSED
    elif len(body) > BODY_SIZE_MAX:
        raise PacketOverflowError(f"{len(body)} bytes of messages do not fit in one packet")
    return _HEADER.pack(send_time_ns, sequence_number & 0xFFFFFFFF, flags, channel_id) + body


def decode_packet(datagram: bytes) -> Packet:
    """The header's fields and the frames, which `Schema.decode` reads."""
    if len(datagram) < PACKET_HEADER_SIZE:
        raise PacketError(len(datagram), f"the datagram ends inside the {PACKET_HEADER_SIZE}-byte header")
    if len(datagram) > PACKET_SIZE_MAX:
        cause = f"a datagram of {len(datagram)} bytes is above the limit of {PACKET_SIZE_MAX}"
        raise PacketError(PACKET_SIZE_MAX, cause)
    send_time_ns, sequence_low, flags, channel_id = _HEADER.unpack_from(datagram)
    sequence_number = (flags >> _SEQUENCE_HIGH_SHIFT & _THREE_BITS) << 32 | sequence_low
    body = datagram[PACKET_HEADER_SIZE:]
    frames = _split(_expand(body) if flags & COMPRESSED else body)
    return Packet(send_time_ns, sequence_number, channel_id, flags, frames)


def _compress(body: bytes) -> bytes | None:
    """The body in LZ4, unless that would break a limit."""
    if not 0 < len(body) <= EXPANDED_BODY_SIZE_MAX:
        return None
    compressed: bytes = lz4.block.compress(body, store_size=False)
    size = PACKET_HEADER_SIZE + len(compressed)
    if size > PACKET_SIZE_MAX or PACKET_HEADER_SIZE + len(body) > COMPRESSION_RATIO_MAX * size:
        return None
    return compressed


def _expand(body: bytes) -> bytes:
    try:
        expanded: bytes = lz4.block.decompress(body, uncompressed_size=EXPANDED_SIZE_MAX)
    except lz4.block.LZ4BlockError:
        cause = f"the body is not a raw LZ4 block of at most {EXPANDED_SIZE_MAX} bytes"
        raise PacketError(PACKET_HEADER_SIZE, cause) from None
    return expanded


def _split(body: bytes) -> list[bytes]:
    splitter = FrameSplitter()
    try:
        frames = list(splitter.feed(body))
        if not splitter.pending_size:
            return frames
        cause = f"the last {splitter.pending_size} bytes are not a whole frame"
    except DecodeError as error:
        cause = error.cause
    raise PacketError(PACKET_HEADER_SIZE + len(body) - splitter.pending_size, cause)
