"""Optiq's SBE messages, for order entry and for market data.

A parser (`notation` for the built-in schemas, `template` for Euronext's XML) gives the neutral
`model`. From it `encoder`, `decoder` and `checker` compile the fast codecs, and `diagnosis`, which is
imported only by those who want it, builds the slow one that explains a frame to a person.
"""

from optiq_codecs.sbe.checker import Checker, Fault
from optiq_codecs.sbe.encoder import Encoder
from optiq_codecs.sbe.errors import (
    DecodeError,
    EncodeError,
    LengthError,
    SchemaError,
    UnknownTemplateError,
    WrongSchemaError,
)
from optiq_codecs.sbe.framing import FrameSplitter, Header, read_header
from optiq_codecs.sbe.message import Entry, Message
from optiq_codecs.sbe.schema import Schema, market_data_schema, order_entry_schema

__all__ = [
    "Checker",
    "DecodeError",
    "EncodeError",
    "Encoder",
    "Entry",
    "Fault",
    "FrameSplitter",
    "Header",
    "LengthError",
    "Message",
    "Schema",
    "SchemaError",
    "UnknownTemplateError",
    "WrongSchemaError",
    "market_data_schema",
    "order_entry_schema",
    "read_header",
]
