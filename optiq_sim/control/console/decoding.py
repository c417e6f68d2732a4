"""Turns connections' bytes into entries of the message log, with names and values that people can read."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from optiq_codecs.capture.cutting import Cutter
from optiq_codecs.capture.items import Decoded, Item, Origin, Schemas, fix_field, fix_pairs
from optiq_codecs.fix.framing import peek
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.fix.values import Choice
from optiq_codecs.sbe import Message, order_entry_schema
from optiq_codecs.sbe.message import Record
from optiq_codecs.sbe.model import Block
from optiq_sim.control.console.entries import Entry, Pair, remark
from optiq_sim.runtime.tap import Carried, Closed, Link, Opened


class Decoder:
    def __init__(self, template: Path | None) -> None:
        self._schemas = Schemas(order_entry_schema(template))
        self._cutters: dict[tuple[Link, bool], Cutter] = {}  # by link and `from_client`

    def lose_track(self) -> None:
        """The next bytes of any connection may be from the middle of a message."""
        self._cutters.clear()

    def entries(self, traffic: Opened | Carried | Closed) -> Iterator[Entry]:
        link, time_ns, session = traffic.link, traffic.time_ns, _session(traffic.link)
        if isinstance(traffic, Opened):
            self._cutters |= {(link, way): Cutter(self._schemas, expected=True) for way in (True, False)}
            yield remark(time_ns, "note", session, "Connected from {}:{}".format(*link.client))
        elif isinstance(traffic, Carried):
            key = link, traffic.from_client
            if key not in self._cutters:
                self._cutters[key] = Cutter(self._schemas, from_start=False, expected=True)
            for item in self._cutters[key].feed(traffic.data, Origin()):
                yield self._entry(item, time_ns, session, traffic.from_client)
        else:
            for from_client in (True, False):
                if cutter := self._cutters.pop((link, from_client), None):
                    yield from (self._entry(item, time_ns, session, from_client) for item in cutter.finish())
            closer = "client" if traffic.by_client else "exchange"
            yield remark(time_ns, "note", session, f"Closed by the {closer}")

    def _entry(self, item: Item, time_ns: int, session: str, from_client: bool) -> Entry:
        if isinstance(item, Decoded):
            return Entry(time_ns, "in" if from_client else "out", session, partial(self._describe, item))
        return remark(time_ns, "note", session, item.text)

    def _describe(self, item: Decoded) -> tuple[str, list[Pair]]:
        fault = [("fault", str(item.fault))] if item.fault else []
        if item.protocol == "fix":
            known = dictionary().messages.get(_text(peek(item.data, 35) or b""))
            fields = [_fix_field(tag, value) for _, tag, value in fix_pairs(item.data)]
            return known.name if known else "Unreadable", fault + fields
        if not isinstance(message := item.message, Message):
            return "Unreadable", [*fault, ("bytes", item.data.hex(" "))]
        layout = self._schemas.of(item.data).by_id[message.template_id]
        fields = list(_sbe_fields(message, layout, ""))
        for name, group in layout.used_groups.items():
            for index, entry in enumerate(getattr(message, name)):
                fields += _sbe_fields(entry, group, f"{name}[{index}].")
        return message.message_name, fault + fields


def _session(link: Link) -> str:
    """As the gateway names it in a refusal, so that one search finds both."""
    member = "a new connection to" if link.access is None else f"access {link.access} on"
    return f"{member} partition {link.partition} ({link.protocol.upper().replace('DROP_COPY', 'drop copy')})"


def _sbe_fields(record: Record, block: Block, prefix: str) -> Iterator[Pair]:
    """Null fields and empty bit sets are left out."""
    for field in block.fields:
        value = getattr(record, field.name)
        if value or (value == 0 and field.type.kind != "set"):
            yield prefix + field.name, value if field.type.kind == "text" else field.type.describe(value)


def _fix_field(tag: bytes, raw: bytes) -> Pair:
    field, value = fix_field(tag), _text(raw)
    if field and isinstance(field.kind, Choice):
        value = " ".join([value, *(name for key, name in field.kind.meanings.items() if str(key) == value)])
    return str(field or _text(tag)), value


def _text(raw: bytes) -> str:
    return raw.decode(errors="backslashreplace")
