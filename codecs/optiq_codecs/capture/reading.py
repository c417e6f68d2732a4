"""Finds Optiq's messages in a file of any of the known formats, by their content and not by their ports."""

import gzip
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from io import BufferedIOBase, BufferedReader
from typing import Final

from optiq_codecs.capture import text
from optiq_codecs.capture.cutting import Cutter, is_sbe_header
from optiq_codecs.capture.files import MAGICS, CaptureError, Frame, read_frames
from optiq_codecs.capture.items import Decoded, Item, Notice, Origin, Schemas, decode_fix, decode_sbe
from optiq_codecs.capture.network import (
    ACK,
    ETHERNET,
    FIN,
    LINK_HEADERS,
    RAW_IP,
    RST,
    SYN,
    UDP,
    Address,
    Segment,
    unwrap,
)
from optiq_codecs.capture.reassembly import Reassembler
from optiq_codecs.packets import PACKET_HEADER_SIZE, PacketError, decode_packet

TEXT_BYTES_MAX: Final = 1 << 30
STREAMS_MAX: Final = 10_000

_GZIP: Final = b"\x1f\x8b\x08"


class _Stream:
    def __init__(self, first: Segment, cutter: Cutter, origin: Origin) -> None:
        self.reassembler = Reassembler(first)
        self.cutter = cutter
        self.origin = origin

    def cut(self, pieces: Iterable[bytes | int]) -> Iterator[Item]:
        for piece in pieces:
            if isinstance(piece, int):
                yield from self.cutter.interrupt(piece, self.origin)
            else:
                yield from self.cutter.feed(piece, self.origin)


class CaptureReader:
    """With `ports`, only their traffic is read, and all of it is taken to be meant as Optiq's."""

    def __init__(self, schemas: Schemas | None = None, ports: Collection[int] = ()) -> None:
        self.foreign_bytes = 0  # of TCP and UDP payloads in which no message was found
        self._schemas = schemas or Schemas()
        self._ports = frozenset(ports)
        self._streams: dict[tuple[Address, Address], _Stream] = {}  # the longest quiet first
        self._channels: set[Address] = set()
        self._unknown_link_types: set[int] = set()

    def read(self, file: BufferedReader) -> Iterator[Item]:
        """Raises CaptureError where the file is damaged, after giving out all that came before."""
        try:
            zipped = file.peek(len(_GZIP)).startswith(_GZIP)
            yield from self._read(gzip.GzipFile(fileobj=file) if zipped else file)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            damage: CaptureError | None = CaptureError(f"its gzip compression is damaged: {error}")
        except CaptureError as error:
            damage = error
        else:
            damage = None
        while self._streams:
            yield from self._close(next(iter(self._streams)))
        if damage:
            raise damage

    def _read(self, file: BufferedIOBase) -> Iterator[Item]:
        if (magic := file.read(4)) in MAGICS:
            for number, frame in enumerate(read_frames(magic, file), 1):
                yield from self._frame(frame, number)
            return
        data = bytearray(magic)
        while piece := file.read(1 << 16):
            data += piece
            if len(data) > TEXT_BYTES_MAX:
                raise CaptureError(f"a log or a dump may have {TEXT_BYTES_MAX} bytes at most; split it")
        written = text.without_mark(bytes(data))
        if text.is_fix_log(written):
            for line, message in text.fix_messages(written):
                yield decode_fix(message, Origin(line=line))
        elif text.is_binary(written):
            yield from self._block(bytes(data), Origin())
        else:
            for line, block in text.hex_blocks(written):
                yield from self._block(block, Origin(line=line))

    def _block(self, data: bytes, origin: Origin) -> Iterator[Item]:
        """Bytes with no account of what they are: a frame, an IP packet, a datagram or a stream."""
        if not is_sbe_header(data, 0, self._schemas):
            if self._is_packet(data):
                yield from self._packet(data, origin)
                return
            if segment := unwrap(ETHERNET, data) or unwrap(RAW_IP, data):
                yield from self._segment(segment, origin)
                return
        cutter = Cutter(self._schemas, expected=True)
        yield from cutter.feed(data, origin)
        yield from cutter.finish()

    def _frame(self, frame: Frame, number: int) -> Iterator[Item]:
        origin = Origin(frame=number, time_ns=frame.time_ns)
        if frame.link_type in LINK_HEADERS:
            if segment := unwrap(frame.link_type, frame.data):
                yield from self._segment(segment, origin)
        elif frame.link_type not in self._unknown_link_types:
            self._unknown_link_types.add(frame.link_type)
            yield Notice(origin, f"frames of link type {frame.link_type} cannot be read")

    def _segment(self, segment: Segment, origin: Origin) -> Iterator[Item]:
        if self._ports and self._ports.isdisjoint((segment.source[1], segment.destination[1])):
            return iter(())
        origin = replace(origin, source=segment.source, destination=segment.destination)
        return self._udp(segment, origin) if segment.protocol == UDP else self._tcp(segment, origin)

    def _udp(self, datagram: Segment, origin: Origin) -> Iterator[Item]:
        data = datagram.payload
        if not (self._ports or datagram.destination in self._channels or self._is_packet(data)):
            self.foreign_bytes += len(data)
            return
        self._channels.add(datagram.destination)
        if len(data) < datagram.size:
            yield Notice(origin, f"only {len(data)} of the datagram's {datagram.size} bytes were captured")
        else:
            yield from self._packet(data, origin)

    def _is_packet(self, data: bytes) -> bool:
        body = data[PACKET_HEADER_SIZE:]
        with suppress(PacketError):
            body = b"".join(decode_packet(data).frames[:1])
        return self._schemas.of(body) is self._schemas.market_data and is_sbe_header(body, 0, self._schemas)

    def _packet(self, data: bytes, origin: Origin) -> Iterator[Item]:
        try:
            packet = decode_packet(data)
        except PacketError as fault:
            yield Decoded(origin, "mdg", data, None, fault)
        else:
            for frame in packet.frames:
                yield decode_sbe(frame, origin, self._schemas, packet)

    def _tcp(self, segment: Segment, origin: Origin) -> Iterator[Item]:
        ends, opens = (segment.source, segment.destination), bool(segment.flags & SYN)
        if segment.flags & ACK and (other := self._streams.get((segment.destination, segment.source))):
            yield from other.cut(other.reassembler.acknowledge(segment.acknowledged))
        if opens and ends in self._streams and self._streams[ends].reassembler.first_number != segment.number:
            yield from self._close(ends)
        stream = self._streams.pop(ends, None)
        if stream is None:
            if not (opens or segment.size):
                return
            if len(self._streams) >= STREAMS_MAX:
                yield from self._close(next(iter(self._streams)))
            cutter = Cutter(self._schemas, from_start=opens, expected=bool(self._ports))
            stream = _Stream(segment, cutter, origin)
        self._streams[ends], stream.origin = stream, origin
        yield from stream.cut(stream.reassembler.add(segment))
        # The stream is remembered, so that a segment sent again is not taken for a new one.
        if segment.flags & (FIN | RST) and not stream.reassembler.waiting:
            yield from stream.cutter.finish()

    def _close(self, ends: tuple[Address, Address]) -> Iterator[Item]:
        stream = self._streams.pop(ends)
        yield from stream.cut(stream.reassembler.finish())
        yield from stream.cutter.finish()
        self.foreign_bytes += stream.cutter.foreign_bytes
