"""Makes a pcap from payloads, with the Ethernet, IP, TCP and UDP headers that would have carried them."""

import struct
from functools import lru_cache
from ipaddress import ip_address
from typing import BinaryIO, Final

from optiq_codecs.capture.files import PCAP_NANOSECONDS
from optiq_codecs.capture.network import ACK, ETHERNET, FIN, IPV4, IPV6, PSH, SYN, TCP, UDP, Address

SNAP_BYTES: Final = 262_144
SEGMENT_BYTES_MAX: Final = 65_000

_TTL: Final = 64
_DO_NOT_FRAGMENT: Final = 0x4000
# The largest segment size and window scale, so that no analyser finds a big write out of place.
_SYN_OPTIONS: Final = struct.pack("!BBHBBBB", 2, 4, SEGMENT_BYTES_MAX, 1, 3, 3, 14)


class PcapWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        file.write(struct.pack("<IHHiIII", PCAP_NANOSECONDS, 2, 4, 0, 0, SNAP_BYTES, ETHERNET))

    def datagram(self, time_ns: int, source: Address, destination: Address, payload: bytes) -> None:
        header = struct.pack("!HHH", source[1], destination[1], 8 + len(payload))
        self.packet(time_ns, UDP, source[0], destination[0], header, payload)

    def packet(
        self, time_ns: int, protocol: int, source: str, destination: str, before: bytes, after: bytes
    ) -> None:
        """`before` and `after` are the bytes on either side of the TCP or UDP checksum."""
        ethernet, addresses = _route(source, destination)
        size = len(before) + 2 + len(after)
        checksum = _checksum(addresses + struct.pack("!HH", protocol, size) + before + after)
        if len(addresses) == 8:
            start = struct.pack("!BBHHHBB", 0x45, 0, 20 + size, 0, _DO_NOT_FRAGMENT, _TTL, protocol)
            start += _checksum(start + addresses).to_bytes(2)
        else:
            start = struct.pack("!IHBB", 6 << 28, size, protocol, _TTL)
        # In UDP a checksum of 0 means that there is none.
        sent = checksum or (0xFFFF if protocol == UDP else 0)
        frame = b"".join((ethernet, start, addresses, before, sent.to_bytes(2), after))
        self._file.write(struct.pack("<IIII", *divmod(time_ns, 10**9), len(frame), len(frame)) + frame)


class Conversation:
    """One TCP connection in a pcap. Making it writes the handshake."""

    def __init__(self, writer: PcapWriter, time_ns: int, client: Address, server: Address) -> None:
        self._writer = writer
        self._ends = {True: client, False: server}
        # A port that is used again must not start from the same number, or its bytes look resent.
        self._numbers = {True: time_ns // 1000, False: time_ns // 999}
        self._segment(time_ns, True, SYN)
        self._segment(time_ns, False, SYN | ACK)
        self._segment(time_ns, True, ACK)

    def send(self, time_ns: int, from_client: bool, data: bytes) -> None:
        for start in range(0, len(data), SEGMENT_BYTES_MAX):
            self._segment(time_ns, from_client, PSH | ACK, data[start : start + SEGMENT_BYTES_MAX])

    def close(self, time_ns: int, by_client: bool) -> None:
        self._segment(time_ns, by_client, FIN | ACK)
        self._segment(time_ns, not by_client, FIN | ACK)
        self._segment(time_ns, by_client, ACK)

    def _segment(self, time_ns: int, from_client: bool, flags: int, payload: bytes = b"") -> None:
        source, destination = self._ends[from_client], self._ends[not from_client]
        options = _SYN_OPTIONS if flags & SYN else b""
        header = struct.pack(
            "!HHIIBBH",
            source[1],
            destination[1],
            self._numbers[from_client] % 2**32,
            self._numbers[not from_client] % 2**32 if flags & ACK else 0,
            (20 + len(options)) // 4 << 4,
            flags,
            0xFFFF,
        )
        self._numbers[from_client] += len(payload) + bool(flags & (SYN | FIN))
        self._writer.packet(time_ns, TCP, source[0], destination[0], header, b"\0\0" + options + payload)


@lru_cache(maxsize=1024)
def _route(source: str, destination: str) -> tuple[bytes, bytes]:
    """The Ethernet header, and the two addresses as IP writes them."""
    sender, receiver = ip_address(source), ip_address(destination)
    target = bytes(6)  # as on the loopback interface
    if receiver.version == 4 and receiver.is_multicast:
        target = (0x01005E000000 | int(receiver) & 0x7FFFFF).to_bytes(6)
    kind = IPV4 if receiver.version == 4 else IPV6
    return target + bytes(6) + kind.to_bytes(2), sender.packed + receiver.packed


def _checksum(data: bytes) -> int:
    """RFC 1071. As 2**16 is 1 modulo 65,535, the words add up to the same as the whole number."""
    return -(int.from_bytes(data) << 8 * (len(data) % 2)) % 0xFFFF
