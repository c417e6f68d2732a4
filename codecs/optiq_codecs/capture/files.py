"""The frames of a pcap or pcapng file, read one at a time."""

import struct
from collections.abc import Iterator
from io import BufferedIOBase
from typing import Final, NamedTuple

PCAP_MICROSECONDS: Final = 0xA1B2C3D4
PCAP_NANOSECONDS: Final = 0xA1B23C4D
RECORD_BYTES_MAX: Final = 16 << 20

# By a file's first bytes: its byte order, and the nanoseconds in its unit of time.
_PCAP_FORMS: Final = {
    struct.pack(f"{order}I", magic): (order, unit_ns)
    for order in "<>"
    for magic, unit_ns in ((PCAP_MICROSECONDS, 1000), (PCAP_NANOSECONDS, 1))
}
_SECTION: Final = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDERS: Final = {struct.pack(f"{order}I", 0x1A2B3C4D): order for order in "<>"}
_INTERFACE: Final = 1
_SIMPLE_PACKET: Final = 3
_PACKET_HEADERS: Final = {6: "IIII4x", 2: "H2xIII4x"}  # the enhanced block, and the one that it replaced
_RESOLUTION_OPTION: Final = 9
_OFFSET_OPTION: Final = 14

MAGICS: Final = frozenset({*_PCAP_FORMS, _SECTION})


class CaptureError(ValueError):
    """The file itself cannot be read any further."""


class Frame(NamedTuple):
    time_ns: int | None
    link_type: int
    data: bytes


class _Interface(NamedTuple):
    link_type: int
    units_per_second: int
    offset_seconds: int


class _Cursor:
    def __init__(self, file: BufferedIOBase, offset: int) -> None:
        self._file = file
        self._offset = self._record_at = offset

    def begin(self, size: int) -> bytes:
        """A record's first bytes, or none at the end of the file."""
        self._record_at = self._offset
        data = self._file.read(size)
        self._offset += len(data)
        return data and data + self.take(size - len(data))

    def take(self, size: int) -> bytes:
        if not 0 <= size <= RECORD_BYTES_MAX:
            raise self.fault("the record's length is impossible")
        data = self._file.read(size)
        if len(data) < size:
            raise self.fault("the file ends inside this record")
        self._offset += size
        return data

    def fault(self, cause: str) -> CaptureError:
        return CaptureError(f"byte {self._record_at}: {cause}")


def read_frames(magic: bytes, file: BufferedIOBase) -> Iterator[Frame]:
    """`magic`, one of `MAGICS`, has already been read from the file."""
    cursor = _Cursor(file, len(magic))
    return _pcapng(cursor) if magic == _SECTION else _pcap(cursor, *_PCAP_FORMS[magic])


def _pcap(cursor: _Cursor, order: str, unit_ns: int) -> Iterator[Frame]:
    (link_type,) = struct.unpack(f"{order}16xI", cursor.take(20))
    while header := cursor.begin(16):
        seconds, fraction, size = struct.unpack(f"{order}III4x", header)
        # The high bits of the link type tell of a frame check sequence.
        yield Frame(seconds * 10**9 + fraction * unit_ns, link_type & 0xFFFF, cursor.take(size))


def _pcapng(cursor: _Cursor) -> Iterator[Frame]:
    kind, order = _SECTION, ""
    interfaces: list[_Interface] = []
    while kind:
        opening = cursor.take(8)  # the length, and a word of the body: no block is shorter
        if kind == _SECTION:
            if opening[4:] not in _BYTE_ORDERS:
                raise cursor.fault("the section does not say its byte order")
            order, interfaces = _BYTE_ORDERS[opening[4:]], []
        block_type, size = struct.unpack_from(f"{order}II", kind + opening)
        body = opening[4:] + cursor.take(size - 12)
        if body[-4:] != opening[:4]:
            raise cursor.fault("the block's two lengths differ")
        try:
            if block_type == _INTERFACE:
                interfaces.append(_interface(order, body[:-4]))
            elif block_type in _PACKET_HEADERS or block_type == _SIMPLE_PACKET:
                yield _packet(order, block_type, body[:-4], interfaces)
        except struct.error:
            raise cursor.fault("the block is too short for its kind") from None
        except IndexError:
            raise cursor.fault("the packet's interface has not been described") from None
        kind = cursor.begin(4)


def _interface(order: str, body: bytes) -> _Interface:
    (link_type,) = struct.unpack_from(f"{order}H6x", body)
    units, offset, at = 10**6, 0, 8
    while at + 4 <= len(body):
        code, size = struct.unpack_from(f"{order}HH", body, at)
        if code == _RESOLUTION_OPTION:
            (power,) = struct.unpack_from("B", body, at + 4)
            units = 2 ** (power & 0x7F) if power & 0x80 else 10**power
        elif code == _OFFSET_OPTION:
            (offset,) = struct.unpack_from(f"{order}q", body, at + 4)
        at += 4 + size + -size % 4
    return _Interface(link_type, units, offset)


def _packet(order: str, block_type: int, body: bytes, interfaces: list[_Interface]) -> Frame:
    if block_type == _SIMPLE_PACKET:
        (size,) = struct.unpack_from(f"{order}I", body)
        return Frame(None, interfaces[0].link_type, body[4 : 4 + size])
    index, high, low, size = struct.unpack_from(order + _PACKET_HEADERS[block_type], body)
    link_type, units, offset = interfaces[index]
    return Frame((high << 32 | low) * 10**9 // units + offset * 10**9, link_type, body[20 : 20 + size])
