"""Captures that people make by copying: FIX logs and hex dumps."""

import codecs
import re
from collections.abc import Iterator
from typing import Final

from optiq_codecs.capture.files import CaptureError

DUMP_BYTES_MAX: Final = 64 << 20

# What stands between BeginString and BodyLength is the log's separator. Dots are a hex dump's margin.
_FIX_OPENING: Final = re.compile(rb"8=FIXT?\.\d\.\d([^.\r\n=]{1,6}?)(?:9|35)=")
_OFFSET: Final = re.compile(r"(?:0x)?([0-9a-f]{4,16})(:\s+|\s\s+|(?<=[0-9a-f]{6}) (?=[0-9a-f]{2,4}\b))")
# Some dumps have a wider space after the eighth byte. Any other wide space starts the margin.
_GROUPS: Final = re.compile(
    r"(?:[0-9a-f]{2} ){8}(?: [0-9a-f]{2}){1,8}(?!\S)|[0-9a-f]+(?: [0-9a-f]+)*(?=\s\s|\t|$)"
)
_DECORATION: Final = re.compile(r"""0x|\\x|^b(?=['"])|[\s,:;'"{}\[\]-]""")
_NOT_HEX: Final = re.compile(r"[^0-9a-f]")
_BINARY: Final = re.compile(rb"[\x00-\x08]")


def without_mark(data: bytes) -> bytes:
    """UTF-8 with no byte-order mark, for text that Windows has saved."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def is_fix_log(data: bytes) -> bool:
    return bool(_FIX_OPENING.search(data))


def is_binary(data: bytes) -> bool:
    return bool(_BINARY.search(data))


def fix_messages(log: bytes) -> Iterator[tuple[int, bytes]]:
    """Each message with its line number, and with SOH for separators. Other text is passed over."""
    for number, line in enumerate(log.splitlines(), 1):
        openings = list(_FIX_OPENING.finditer(line))
        ends = [each.start() for each in openings[1:]]
        for opening, end in zip(openings, [*ends, len(line)], strict=False):
            message = line[opening.start() : end].replace(opening[1], b"\x01")
            trailer = re.search(rb"\x0110=\d*", message)
            yield number, message[: trailer.end()] + b"\x01" if trailer else message


def hex_blocks(text: bytes) -> Iterator[tuple[int, bytes]]:
    """Each block with its first line's number. A blank line, or an offset of 0, begins a new one."""
    block, room = _Block(), DUMP_BYTES_MAX
    for number, raw in enumerate([*text.splitlines(), b""], 1):
        line = raw.decode(errors="replace").strip().lower()
        offset = _OFFSET.match(line)
        if not line or (offset and block.next_offset is not None and not int(offset[1], 16)):
            if block.data:
                yield block.line, bytes(block.data)
            block, room = _Block(), room - len(block.data)
        if line and not line.startswith(("#", "//")):
            block.line = block.line or number
            try:
                block.add(line, offset, room)
            except ValueError as error:
                raise CaptureError(f"line {number}: {error}") from None


class _Block:
    def __init__(self) -> None:
        self.line = 0
        self.data = bytearray()
        self.next_offset: int | None = None  # None unless the lines begin with offsets
        self._row = b""
        self._repeating = False

    def add(self, line: str, offset: re.Match[str] | None, room: int) -> None:
        if offset and (self.next_offset is not None or not self.data):
            self._go_to(int(offset[1], 16), room)
            self._add_row(line[offset.end() :], words=":" not in offset[2])
        elif self.next_offset is None:
            self.data += _from_hex(_DECORATION.sub("", line))
        elif line == "*":
            self._repeating = True
        elif not _NOT_HEX.search(line):
            self._go_to(int(line, 16), room)
        else:
            raise ValueError("the dump's other lines begin with an offset, but this one does not")

    def _add_row(self, text: str, *, words: bool) -> None:
        found = _GROUPS.match(text)
        groups = (found[0] if found else text).split()
        # Plain `hexdump` prints 16-bit words, low byte last. `xxd`, which has a colon, keeps the order.
        swapped = words and all(len(group) == 4 for group in groups)
        self._row = b"".join(_from_hex(group)[:: -1 if swapped else 1] for group in groups)
        self.data += self._row
        self.next_offset = (self.next_offset or 0) + len(self._row)

    def _go_to(self, offset: int, room: int) -> None:
        step = 0 if self.next_offset is None else offset - self.next_offset
        if self._repeating and self._row and step > 0 and not step % len(self._row):
            if len(self.data) + step > room:
                raise ValueError(f"the dump stands for more than {DUMP_BYTES_MAX} bytes")
            self.data += self._row * (step // len(self._row))
        elif step == -1 and self.data.endswith(b"\0"):  # the padding of a last word
            self.data.pop()
        elif step:
            raise ValueError(f"the offset should be {self.next_offset:x}, in hexadecimal")
        self.next_offset, self._repeating = offset, False


def _from_hex(digits: str) -> bytes:
    if wrong := _NOT_HEX.search(digits):
        raise ValueError(f"{wrong[0]!r} is not a hex digit, and the file is no pcap, pcapng or FIX log")
    if len(digits) % 2:
        raise ValueError("the hex digits are odd in number")
    return bytes.fromhex(digits)
