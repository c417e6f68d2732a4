"""Items as text and as JSON. Whatever a sender wrote is escaped, so it can neither pose nor command."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Final

from optiq_codecs.capture.items import SOH, Decoded, Item, Notice, Origin, Schemas, fix_field, fix_pairs
from optiq_codecs.capture.network import Address
from optiq_codecs.fix.framing import peek
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.values import Choice
from optiq_codecs.sbe import Message
from optiq_codecs.sbe.diagnosis import explain
from optiq_codecs.sbe.framing import HEADER_SIZE, read_header

_ROW_BYTES: Final = 16
_SECONDS_MAX: Final = 2**35  # a damaged time can lie beyond the calendar


def as_text(item: Item, schemas: Schemas, *, verbose: bool = False) -> str:
    """One line for a good message. A broken one, or any with `verbose`, has a line for each field."""
    place = _place(item.origin)
    if isinstance(item, Notice):
        return f"{place}({item.text})"
    if packet := item.packet:
        place += f"channel {packet.channel_id} packet {packet.sequence_number} "
    if not (verbose or item.fault):
        summary = f"{_name(item, schemas)} {_fix_text(item.data)}" if item.protocol == "fix" else item.message
        return f"{place}{summary}"
    if item.protocol == "sbe":
        lines = str(replace(explain(item.data, schemas.of(item.data)), fault=item.fault)).split("\n")
    else:
        lines = [f"{_name(item, schemas) or 'Unknown message'}, {len(item.data)} bytes"]
        lines += _fix_rows(item) if item.protocol == "fix" else ()
        lines += [f"Fault at {item.fault}"] if item.fault else ()
    if item.fault and not any(line.startswith(">") for line in lines):
        lines += _around(item.data, item.fault.offset)
    return place + "\n  ".join(map(_printable, lines))


def as_json(item: Item, schemas: Schemas) -> str:
    """One line of ASCII. What is not known is left out."""
    origin = item.origin
    values: dict[str, Any] = {
        "frame": origin.frame,
        "line": origin.line,
        "time": _time(origin.time_ns),
        "source": _address(origin.source),
        "destination": _address(origin.destination),
    }
    values |= {"notice": item.text} if isinstance(item, Notice) else _content(item, schemas)
    return json.dumps({key: value for key, value in values.items() if value is not None}, default=str)


def _content(item: Decoded, schemas: Schemas) -> dict[str, Any]:
    packet, fault = item.packet, item.fault
    return {
        "protocol": item.protocol,
        "packet": packet
        and {
            "channel": packet.channel_id,
            "sequence_number": packet.sequence_number,
            "restart_count": packet.restart_count,
            "send_time_ns": packet.send_time_ns,
            "compressed": packet.compressed,
        },
        "message": _name(item, schemas),
        "fields": item.message.to_dict() if isinstance(item.message, Message) else item.message,
        "fault": fault and {"offset": fault.offset, "cause": fault.cause},
        "hex": fault and item.data.hex(),
    }


def _name(item: Decoded, schemas: Schemas) -> str | None:
    if item.protocol == "fix":
        known = dictionary().messages.get((peek(item.data, 35) or b"").decode("latin-1"))
        return known.name if known else None
    if item.protocol == "mdg":
        return "Packet"
    if len(item.data) < HEADER_SIZE:
        return None
    layout = schemas.of(item.data).by_id.get(read_header(item.data).template_id)
    return layout.name if layout else None


def _place(origin: Origin) -> str:
    parts = [
        origin.frame and f"#{origin.frame}",
        origin.line and f"line {origin.line}:",
        _time(origin.time_ns),
        origin.source and f"{_address(origin.source)} > {_address(origin.destination)}",
    ]
    return "".join(f"{part} " for part in parts if part)


def _time(time_ns: int | None) -> str | None:
    if time_ns is None or not 0 <= time_ns // 10**9 < _SECONDS_MAX:
        return None
    seconds, fraction = divmod(time_ns, 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{fraction:09d}Z"


def _address(address: Address | None) -> str | None:
    if address is None:
        return None
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _fix_text(data: bytes) -> str:
    """A bar in a value is escaped, so that it cannot pass for a separator."""
    escaped = data.replace(b"\\", b"\\\\").replace(b"|", b"\\x7c").replace(SOH, b"|")
    return _printable(escaped.decode(errors="backslashreplace"))


def _fix_rows(item: Decoded) -> list[str]:
    rows = []
    for offset, tag, value in fix_pairs(item.data):
        blamed = item.fault and offset <= item.fault.offset <= offset + len(tag) + 1 + len(value)
        field, meaning = fix_field(tag), None
        if field and isinstance(field.kind, Choice):
            meaning = {str(key).encode(): name for key, name in field.kind.meanings.items()}.get(value)
        shown = _fix_text(tag + b"=" + value) + (f" ({meaning})" if meaning else "")
        rows.append(f"{'>' if blamed else ' '}{offset:5}  {field.name if field else '':30}  {shown}")
    return rows


def _around(data: bytes, offset: int) -> list[str]:
    """A row of bytes with a mark under one, or just past the last."""
    start = max(0, min(offset, len(data)) - _ROW_BYTES // 2)
    row = f" {start:5}  {data[start : start + _ROW_BYTES].hex(' ')}"
    return [row, " " * (8 + 3 * (offset - start)) + "^^"] if offset <= len(data) else []


def _printable(text: str) -> str:
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
