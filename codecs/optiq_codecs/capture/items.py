"""What a capture is read as, and the judging of each message."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final, Literal

from optiq_codecs import fix
from optiq_codecs.capture.network import Address
from optiq_codecs.fix.framing import checksum
from optiq_codecs.fix.model import Field
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.packets import Packet
from optiq_codecs.sbe import DecodeError, Message, Schema, market_data_schema, order_entry_schema
from optiq_codecs.sbe.diagnosis import explain
from optiq_codecs.sbe.framing import TEMPLATE_ID_OFFSET

SOH: Final = b"\x01"

# An "mdg" item is a whole datagram that is broken. The messages of a good one are "sbe".
Protocol = Literal["sbe", "fix", "mdg"]


@dataclass(frozen=True, slots=True)
class Origin:
    """Where in the file something was found, as far as its format tells."""

    frame: int | None = None  # from 1, as Wireshark counts
    line: int | None = None
    time_ns: int | None = None
    source: Address | None = None
    destination: Address | None = None


@dataclass(frozen=True, slots=True)
class Decoded:
    """A message, or bytes that should have been one. The fault's offset is in `data`."""

    origin: Origin
    protocol: Protocol
    data: bytes
    message: Message | fix.Fields | None
    fault: DecodeError | None
    packet: Packet | None = None


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the capture lacks, through no fault of the sender."""

    origin: Origin
    text: str


Item = Decoded | Notice


@dataclass(frozen=True)
class Schemas:
    order_entry: Schema = field(default_factory=order_entry_schema)
    market_data: Schema = field(default_factory=market_data_schema)

    def of(self, frame: bytes) -> Schema:
        template_id = int.from_bytes(frame[TEMPLATE_ID_OFFSET : TEMPLATE_ID_OFFSET + 2], "little")
        return self.market_data if template_id in self.market_data.by_id else self.order_entry


def decode_sbe(frame: bytes, origin: Origin, schemas: Schemas, packet: Packet | None = None) -> Decoded:
    schema = schemas.of(frame)
    try:
        message = schema.decode(frame)
    except DecodeError as fault:
        return Decoded(origin, "sbe", frame, None, fault, packet)
    # Only what members send is judged: the exchange itself leaves some required fields null.
    from_member = message.message_name == "Logon" or hasattr(message, "clMsgSeqNum")
    illegal = from_member and schema.checker(message.message_name)(message)
    return Decoded(origin, "sbe", frame, message, explain(frame, schema).fault if illegal else None, packet)


def decode_fix(frame: bytes, origin: Origin) -> Decoded:
    if fault := _framing_fault(frame):
        return Decoded(origin, "fix", frame, None, fault)
    try:
        return Decoded(origin, "fix", frame, fix.decode(frame), None)
    except fix.FixError as error:
        return Decoded(origin, "fix", frame, None, DecodeError(_blamed_offset(frame, error), str(error)))


def fix_pairs(frame: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The offset, tag and value of each field, however broken."""
    offset = 0
    for pair in frame.removesuffix(SOH).split(SOH):
        tag, _, value = pair.partition(b"=")
        yield offset, tag, value
        offset += len(pair) + 1


def fix_field(tag: bytes) -> Field | None:
    return dictionary().fields.get(int(tag)) if tag.isdigit() and len(tag) < 10 else None


def _framing_fault(frame: bytes) -> DecodeError | None:
    if not frame.startswith(b"8=FIX"):
        return DecodeError(0, "a message must open with BeginString (8)")
    length_at, trailer_at = frame.find(SOH) + 1, frame.rfind(b"\x0110=") + 1
    if not (trailer_at and frame.endswith(SOH)):
        return DecodeError(len(frame), "the message ends before its CheckSum (10)")
    if not frame.startswith(b"9=", length_at):
        return DecodeError(length_at, "BodyLength (9) must be the second field")
    body_at = frame.index(SOH, length_at) + 1
    stated, length = frame[length_at + 2 : body_at - 1], trailer_at - body_at
    if not (stated.isdigit() and len(stated) <= 18 and int(stated) == length):
        return DecodeError(length_at + 2, f"BodyLength (9) should be {length}")
    if frame[trailer_at + 3 : -1] != b"%03d" % (expected := checksum(frame[:trailer_at])):
        return DecodeError(trailer_at + 3, f"CheckSum (10) should be {expected:03d}")
    return None


def _blamed_offset(frame: bytes, error: fix.FixError) -> int:
    """The value that is wrong, or else the tag that is. A tag that is missing is blamed on the trailer."""
    pairs = list(fix_pairs(frame))
    if error.tag is None:
        return next((at for at, tag, _ in pairs if not fix_field(tag) or tag.startswith(b"0")), 0)
    named = [(at, tag, value) for at, tag, value in pairs if tag == b"%d" % error.tag]
    for at, tag, value in named:
        if (known := fix_field(tag)) and not _is_legal(known, value):
            return at + len(tag) + 1
    if not named or error.reason is fix.RejectReason.REQUIRED_TAG_MISSING:
        return pairs[-1][0]
    return named[-1 if error.reason is fix.RejectReason.TAG_REPEATED else 0][0]


def _is_legal(known: Field, value: bytes) -> bool:
    try:
        known.kind.read(value)
    except ValueError:
        return False
    return bool(value)
