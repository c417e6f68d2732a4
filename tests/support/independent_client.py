"""An SBE client that knows only Euronext's template, as the `sbe` package reads it."""

import asyncio
import struct

import sbe

from tests.support.official import independent_decode, independent_schema

PATIENCE_SECONDS = 10


def _pack_field(field, value):
    kind = field.type
    if isinstance(kind, sbe.Type) and kind.primitiveType is sbe.PrimitiveType.CHAR:
        return (value or "").encode().ljust(kind.length, b"\0")
    if isinstance(kind, sbe.Type):
        return struct.pack("<" + sbe.FORMAT[kind.primitiveType], kind.nullValue if value is None else value)
    encoding = getattr(kind.encodingType, "primitiveType", kind.encodingType)
    size = sbe.FORMAT_SIZES[sbe.PrimitiveType(encoding.value)]
    if value is None:
        return (b"\0" if isinstance(kind, sbe.Set) else b"\xff") * size
    return value.to_bytes(size, "little")


def _pack_block(fields, values):
    return b"".join(_pack_field(f, values.get(f.name)) for f in fields if not isinstance(f, sbe.Group))


def encode(name, **values):
    """The package's own encoder needs block lengths, which Euronext's template leaves out."""
    schema = independent_schema("oeg")
    message = next(each for each in schema.messages.values() if each.name == name)
    assert values.keys() <= {field.name for field in message.fields}
    body = block = _pack_block(message.fields, values)
    for group in (field for field in message.fields if isinstance(field, sbe.Group)):
        entries = [_pack_block(group.fields, entry) for entry in values.get(group.name, ())]
        body += bytes([len(_pack_block(group.fields, {})), len(entries)]) + b"".join(entries)
    header = (10 + len(body), len(block), message.id, int(schema.id), int(schema.version))
    return struct.pack("<5H", *header) + body


class IndependentClient:
    def __init__(self, reader, writer):
        self._reader, self._writer = reader, writer
        self.frames = []  # all that it has received

    @classmethod
    async def connect(cls, endpoint):
        return cls(*await asyncio.open_connection(endpoint["host"], endpoint["port"]))

    def send(self, *frames):
        self._writer.write(b"".join(frames))

    async def receive(self, name):
        """The next message's fields, which must be a `name`. Enum values and set bits come by their names."""
        async with asyncio.timeout(PATIENCE_SECONDS):
            size = await self._reader.readexactly(2)
            self.frames.append(size + await self._reader.readexactly(int.from_bytes(size, "little") - 2))
        message = independent_decode("oeg", self.frames[-1])
        assert message.message_name == name, message
        return message.value

    async def rest(self):
        """Every byte up to the end of the stream."""
        async with asyncio.timeout(PATIENCE_SECONDS):
            return await self._reader.read()

    def close(self):
        self._writer.close()
