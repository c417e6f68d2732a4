"""Cuts one direction of a connection into messages, without being told its protocol or where it begins."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Final

from optiq_codecs.capture.items import (
    Decoded,
    Item,
    Notice,
    Origin,
    Protocol,
    Schemas,
    decode_fix,
    decode_sbe,
)
from optiq_codecs.fix.framing import MESSAGE_BYTES_MAX
from optiq_codecs.sbe import DecodeError, read_header
from optiq_codecs.sbe.framing import HEADER_SIZE, TEMPLATE_ID_OFFSET

_FIX_OPENING: Final = re.compile(rb"8=FIXT?\.\d")
_NEXT_FIX_MESSAGE: Final = re.compile(rb"8=FIXT?\.\d\.\d\x019=")
_FIX_TRAILER: Final = re.compile(rb"\x0110=[^\x01]{0,8}\x01")
_VERSION_MAX: Final = 2000  # far beyond any that Euronext has published


def is_sbe_header(data: bytes, at: int, schemas: Schemas) -> bool:
    """Strict enough that other bytes do not pass by chance."""
    if at + HEADER_SIZE > len(data):
        return False
    frame_size, block_size, template_id, schema_id, version = read_header(data, at)
    schema = schemas.of(data[at : at + HEADER_SIZE])
    layout = schema.by_id.get(template_id)
    if not layout or schema_id != schema.schema_id or version > _VERSION_MAX:
        return False
    least = sum(field.type.size for field in layout.fields if field.since <= version)
    return least <= block_size <= frame_size - HEADER_SIZE and (
        block_size <= layout.size or version > schema.version
    )


@lru_cache(maxsize=8)
def _template_ids(schemas: Schemas) -> re.Pattern[bytes]:
    """Matches a known template id and its schema's id."""
    pairs = (
        re.escape(id.to_bytes(2, "little") + schema.schema_id.to_bytes(2, "little"))
        for schema in (schemas.order_entry, schemas.market_data)
        for id in schema.by_id
    )
    return re.compile(b"|".join(pairs))


class Cutter:
    """Bytes that are no message are reported once the stream is known to be Optiq's, or with `expected`."""

    def __init__(self, schemas: Schemas, *, from_start: bool = True, expected: bool = False) -> None:
        self.protocol: Protocol | None = None
        self.foreign_bytes = 0
        self._schemas = schemas
        self._expected = expected
        self._joined_late = not from_start  # what comes first may be the tail of a message
        self._buffer = b""
        self._origin = self._stray_origin = Origin()
        self._stray = bytearray()  # the beginning of a stretch that is no message
        self._stray_size = 0

    def feed(self, data: bytes, origin: Origin) -> Iterator[Item]:
        """A message has the origin of the bytes that complete it."""
        self._buffer += data
        self._origin = origin
        return self._cut(last=False)

    def interrupt(self, missing: int, origin: Origin) -> Iterator[Item]:
        """The capture lacks the stream's next bytes, and so the message under way is lost."""
        if self.protocol or self._expected:
            yield from self._report_stray()
            yield Notice(origin, f"{missing} bytes of this stream were not captured")
        self._buffer, self._joined_late = b"", True

    def finish(self) -> Iterator[Item]:
        yield from self._cut(last=True)
        yield from self._report_stray()

    def _cut(self, *, last: bool) -> Iterator[Item]:
        buffer, at = self._buffer, 0
        while len(buffer) - at >= (1 if last else HEADER_SIZE):
            if protocol := self._protocol_at(at):
                end = self._fix_end(at, last) if protocol == "fix" else self._sbe_end(at, last)
                if end is None:
                    break
                self.protocol = protocol
                yield from self._report_stray()
                self._joined_late = False
                yield self._decode(buffer[at:end], self._origin)
            else:
                # The last bytes may be the beginning of a header.
                end = self._next_start(at + 1, len(buffer)) or len(buffer) - (0 if last else HEADER_SIZE - 1)
                self._keep_stray(buffer[at:end])
            at = end
        self._buffer = buffer[at:]

    def _protocol_at(self, at: int) -> Protocol | None:
        buffer = self._buffer
        if self.protocol != "sbe" and _FIX_OPENING.match(buffer, at):
            return "fix"
        if self.protocol == "fix" or len(buffer) - at < HEADER_SIZE:
            return None
        # After a whole message the next one begins here, whatever else its header says.
        in_step = self.protocol and not (self._joined_late or self._stray_size)
        framed = in_step and read_header(buffer, at).frame_size >= HEADER_SIZE
        return "sbe" if framed or is_sbe_header(buffer, at, self._schemas) else None

    def _fix_end(self, at: int, last: bool) -> int | None:
        """By the trailer, since BodyLength is what most often is wrong."""
        limit = min(len(self._buffer), at + MESSAGE_BYTES_MAX)
        trailer = _FIX_TRAILER.search(self._buffer, at, limit)
        end = trailer.end() if trailer else limit
        if following := _NEXT_FIX_MESSAGE.search(self._buffer, at + 1, end):
            return following.start()
        return end if trailer or last or limit - at == MESSAGE_BYTES_MAX else None

    def _sbe_end(self, at: int, last: bool) -> int | None:
        """A frame whose size is too large must not take the messages behind it along."""
        buffer = self._buffer
        end = at + read_header(buffer, at).frame_size
        if end > len(buffer) and not last:
            return None
        if end <= len(buffer) and self._decodes(buffer[at:end]):
            return end
        end = min(end, len(buffer))
        return self._next_start(at + 1, end) or end

    def _decodes(self, frame: bytes) -> bool:
        try:
            self._schemas.of(frame).decode(frame)
        except DecodeError:
            return False
        return True

    def _next_start(self, at: int, before: int) -> int | None:
        buffer, fix_start = self._buffer, None
        if self.protocol != "sbe" and (opening := _FIX_OPENING.search(buffer, at, before)):
            fix_start = before = opening.start()
        pattern, at = _template_ids(self._schemas), at + TEMPLATE_ID_OFFSET
        while self.protocol != "fix" and (found := pattern.search(buffer, at, before + HEADER_SIZE)):
            start = found.start() - TEMPLATE_ID_OFFSET
            if start < before and is_sbe_header(buffer, start, self._schemas):
                return start
            at = found.start() + 1
        return fix_start

    def _keep_stray(self, data: bytes) -> None:
        if not self._stray_size:
            self._stray_origin = self._origin
        self._stray += data[: MESSAGE_BYTES_MAX - len(self._stray)]
        self._stray_size += len(data)

    def _report_stray(self) -> Iterator[Item]:
        stray, size, self._stray, self._stray_size = self._stray, self._stray_size, bytearray(), 0
        if not (self.protocol or self._expected):
            self.foreign_bytes += size
        elif size and self._joined_late:
            yield Notice(self._stray_origin, f"{size} bytes were skipped, up to where a message begins")
        elif size:
            yield self._decode_stray(bytes(stray))

    def _decode_stray(self, data: bytes) -> Item:
        """Its first bytes may pass for a message, but the rest then belongs to none."""
        item = self._decode(data, self._stray_origin)
        if self.protocol != "fix" and not item.fault and (size := read_header(data).frame_size) < len(data):
            return replace(item, fault=DecodeError(size, "the bytes after this frame are no message"))
        return item

    def _decode(self, data: bytes, origin: Origin) -> Decoded:
        return decode_fix(data, origin) if self.protocol == "fix" else decode_sbe(data, origin, self._schemas)
