"""Finds the TCP or UDP payload in a captured frame. Checksums are ignored, as cards fill them in later."""

import socket
import struct
from typing import Final, NamedTuple

Address = tuple[str, int]

ETHERNET: Final = 1
RAW_IP: Final = 101
IPV4: Final = 0x0800
IPV6: Final = 0x86DD
TCP: Final = 6
UDP: Final = 17
FIN: Final = 0x01
SYN: Final = 0x02
RST: Final = 0x04
PSH: Final = 0x08
ACK: Final = 0x10

# For each link type: where it names the next protocol, if it does, and the size of its header.
LINK_HEADERS: Final[dict[int, tuple[int | None, int]]] = {
    ETHERNET: (12, 14),
    113: (14, 16),  # Linux cooked, as `tcpdump -i any` writes
    276: (0, 20),  # its second version
    **dict.fromkeys((0, 108), (None, 4)),  # the loopback of BSD, macOS and Windows
    **dict.fromkeys((12, RAW_IP, 228, 229), (None, 0)),
}

_VLAN_TAGS: Final = frozenset({0x8100, 0x88A8, 0x9100})
_IPV6_OPTIONS: Final = frozenset({0, 43, 60})
_FRAGMENT_OFFSET: Final = 0x1FFF


class Segment(NamedTuple):
    """A TCP segment or a UDP datagram. `size` is that of the payload as sent, which may have been cut."""

    protocol: int
    source: Address
    destination: Address
    payload: bytes
    size: int
    flags: int = 0
    number: int = 0
    acknowledged: int = 0


def unwrap(link_type: int, frame: bytes) -> Segment | None:
    """None for any other protocol, and for headers that make no sense."""
    kind_at, start = LINK_HEADERS[link_type]
    try:
        if kind_at is not None:
            (kind,) = struct.unpack_from("!H", frame, kind_at)
            while kind in _VLAN_TAGS:
                (kind,) = struct.unpack_from("!H", frame, start + 2)
                start += 4
            if kind not in (IPV4, IPV6):
                return None
        version = frame[start] >> 4
        return _ipv4(frame[start:]) if version == 4 else _ipv6(frame[start:]) if version == 6 else None
    except (struct.error, IndexError):
        return None


def _ipv4(packet: bytes) -> Segment | None:
    first, size, fragment, protocol, source, destination = struct.unpack_from("!BxH2xHxB2x4s4s", packet)
    start = 4 * (first & 0x0F)
    size = size or len(packet)  # a card that cuts the segments itself is handed a length of 0
    if start < 20 or fragment & _FRAGMENT_OFFSET:
        return None
    hosts = socket.inet_ntoa(source), socket.inet_ntoa(destination)
    return _transport(protocol, *hosts, packet[start:size], size - start)


def _ipv6(packet: bytes) -> Segment | None:
    size, protocol, source, destination = struct.unpack_from("!4xHBx16s16s", packet)
    start, end = 40, 40 + size if size else len(packet)
    while protocol in _IPV6_OPTIONS:
        protocol, start = packet[start], start + 8 + 8 * packet[start + 1]
    hosts = socket.inet_ntop(socket.AF_INET6, source), socket.inet_ntop(socket.AF_INET6, destination)
    return _transport(protocol, *hosts, packet[start:end], end - start)


def _transport(protocol: int, sender: str, receiver: str, data: bytes, size: int) -> Segment | None:
    source_port, destination_port = struct.unpack_from("!HH", data)
    ends = (sender, source_port), (receiver, destination_port)
    if protocol == UDP:
        (size,) = struct.unpack_from("!H", data, 4)
        return Segment(UDP, *ends, data[8:size], size - 8) if size >= 8 else None
    if protocol == TCP:
        number, acknowledged, words, flags = struct.unpack_from("!IIBB", data, 4)
        if 20 <= (start := 4 * (words >> 4)) <= size:
            return Segment(TCP, *ends, data[start:], size - start, flags, number, acknowledged)
    return None
