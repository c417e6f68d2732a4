"""The feed's messages in the SBE version that it publishes."""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from struct import Struct
from typing import Any, Final, TypeVar

from optiq_codecs.packets import BODY_SIZE_MAX
from optiq_codecs.sbe import Encoder, SchemaError, market_data_schema
from optiq_codecs.sbe.framing import HEADER_SIZE
from optiq_codecs.sbe.model import ENTRY_COUNT_MAX, Block, FieldType
from optiq_sim.reference import ConfigError
from optiq_sim.reference.config.settings import FeedSettings

_Item = TypeVar("_Item")
_EPOCH: Final = date(1970, 1, 1).toordinal()


def wire_date(day: date) -> int:
    return day.toordinal() - _EPOCH


def chunks(items: Sequence[_Item], size: int) -> Iterator[Sequence[_Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))


def field_spans(block: Block) -> dict[str, slice]:
    """Where each field of a message's root lies in its frame."""
    spans, at = {}, HEADER_SIZE
    for field in block.fields:
        spans[field.name] = slice(at, at := at + field.type.size)
    return spans


class Wire:
    """Generated decoders throw on a value that their template lacks, so an older version withholds it."""

    def __init__(self, settings: FeedSettings) -> None:
        self._current = market_data_schema()
        try:
            schema = market_data_schema(settings.template)
        except SchemaError as error:
            raise ConfigError(str(error), ("feed", "template")) from None
        self.schema: Final = schema.at_version(settings.sbe_version or schema.version)
        theirs, ours = (each.encoder("MarketUpdate")()[HEADER_SIZE:] for each in (self.schema, self._current))
        if theirs != ours:
            # Its entries are written by the built-in layout, which no version so far has changed.
            raise ConfigError("its MarketUpdate differs from version 367's", ("feed", "template"))

    def withheld(self, enum: str) -> frozenset[int | str]:
        """The values of an enum that are newer than the published version."""
        known = self.schema.types[enum].values.values() if enum in self.schema.types else ()
        return frozenset(self._current.types[enum].values.values()).difference(known)

    def capacity(self, name: str) -> int:
        """How many entries a message can hold and still fit a packet."""
        (group,) = self.schema.messages[name].used_groups.values()
        return min(ENTRY_COUNT_MAX, (BODY_SIZE_MAX - len(self.schema.encoder(name)())) // group.size)

    def encoder(self, name: str) -> Encoder:
        """An encoder that writes null for an enum value that is too new, and clears such bits."""
        encode = self.schema.encoder(name)
        if self.schema.version >= self._current.version:
            return encode
        layout = self.schema.messages[name]
        types = {field.name: field.type for field in layout.fields}

        def encode_known(**values: Any) -> bytes:
            for key, value in values.items():
                if key in types:
                    values[key] = _known(types[key], value)
                elif group := layout.used_groups.get(key):
                    kinds = [field.type for field in group.fields]
                    values[key] = [(*map(_known, kinds, entry), *entry[len(kinds) :]) for entry in value]
            return encode(**values)

        return encode_known


def _known(kind: FieldType, value: Any) -> Any:
    if value is None or not kind.choices:
        return value
    if kind.kind == "set":
        return value & sum(map(int, kind.values.values()))
    return value if value in kind.values.values() else None


class Stencil:
    """Writes a long message fast, when only a few of its fields change from one to the next.

    `pack` takes a constant piece before each changing field, in the layout's order, and one at the end.
    """

    def __init__(self, frame_size: int, block: Block, changing: Collection[str]) -> None:
        spans = field_spans(block)
        codes = {field.name: field.type.struct_code for field in block.fields}
        self._pieces: list[slice] = []
        layout, at = "<", 0
        for name in changing:
            # Only text is ever missing, from an older version, and `0s` writes none of it.
            span = spans.get(name, slice(at, at))
            self._pieces.append(slice(at, span.start))
            layout += f"{span.start - at}s{codes.get(name, '0s')}"
            at = span.stop
        self._pieces.append(slice(at, frame_size))
        self.pack: Final[Callable[..., bytes]] = Struct(f"{layout}{frame_size - at}s").pack

    def pieces(self, frame: bytes) -> tuple[bytes, ...]:
        return tuple(frame[piece] for piece in self._pieces)
