"""The two kinds of message, and the tables that the client and scenario files work from.

A request is a dataclass with `to_sbe` and `to_fix`; `@action` gives it a verb in scenarios. A report is a
dataclass with one reader for each protocol; `@expectation` gives it a noun in scenarios.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, IntEnum
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from optiq_codecs.sbe import Message
from optiq_sim.testkit.errors import NotOffered
from optiq_sim.testkit.instruments import Scales
from optiq_sim.testkit.tags import Pair, Tags

# The default of a field whose sensible value depends on the others. None would mean "send a null".
AUTO: Any = object()

SbeBody = tuple[str, dict[str, Any]]  # the template's name and fields
FixBody = tuple[str, list[Pair]]  # MsgType and tags


def describe(value: Any) -> str:
    """A value as people, and scenario files, write it."""
    if isinstance(value, Enum):
        return (value.name or str(value.value)).lower()
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(describe, value))}]"
    return "none" if value is None else str(value)


@dataclass(kw_only=True, repr=False)
class Described:
    """Shows only the fields that hold something."""

    def __repr__(self) -> str:
        values = ((each.name, getattr(self, each.name)) for each in fields(self) if each.repr)
        shown = (f"{name}={describe(value)}" for name, value in values if value is not None and value != ())
        return f"{type(self).__name__}({', '.join(shown)})"


@dataclass(kw_only=True, repr=False)
class Report(Described):
    """A message from the exchange. `raw` is the SBE `Message` or the `simplefix.FixMessage`."""

    routine: ClassVar[bool] = False  # routine messages go only to the member's history

    symbol_index: int | None = None
    client_order_id: int | None = None
    sequence_number: int | None = field(default=None, compare=False, repr=False)
    raw: Any = field(default=None, compare=False, repr=False)

    @property
    def refuses(self) -> bool:
        return False


@dataclass(kw_only=True)
class Request:
    """A message to the exchange. The member fills in the id and the firm, unless they are given.

    `overrides` has the last word on the wire, for tests of bad input: SBE fields by name and FIX tags by
    number. None makes the field null, or leaves the tag out.
    """

    client_order_id: int | None = None
    firm: str | None = None
    overrides: Mapping[Any, Any] = field(default_factory=dict)

    @classmethod
    def build(cls, **values: Any) -> Self:
        """For requests that take what is left unsaid from somewhere else."""
        return cls(**values)

    def sent_by(self, access: int, partition: int) -> None:
        """For requests that name the sender's session, unless they are told otherwise."""

    def to_sbe(self) -> SbeBody:
        """Without clMsgSeqNum, firmID, sendingTime and clientOrderID, which the session adds."""
        raise NotOffered(f"SBE has no {type(self).__name__}")

    def to_fix(self) -> FixBody:
        """Without the header and trailer."""
        raise NotOffered(f"FIX has no {type(self).__name__}")

    def is_answered_by(self, report: Report) -> bool:
        return report.client_order_id == self.client_order_id

    def outcome(self, answer: Any) -> Any:
        """What the caller keeps once the request is accepted."""
        return answer


class Phrase(NamedTuple):
    """How a scenario writes a message: the fields given without their names, and those its word implies."""

    kind: type[Any]
    positional: tuple[str, ...]
    implied: Mapping[str, Any]


SbeReader = Callable[[Message, Scales], Report]
FixReader = Callable[[Tags, Scales], Report]

ACTIONS: dict[str, Phrase] = {}
EXPECTATIONS: dict[str, Phrase] = {}
PARTS: dict[type[Any], Phrase] = {}
SBE_READERS: dict[str, SbeReader] = {}
FIX_READERS: dict[str, FixReader] = {}

Registered = TypeVar("Registered")
Known = TypeVar("Known", bound=IntEnum)


def _register(table: dict[Any, Any], key: Any, row: Any) -> None:
    assert key not in table, f"{key} is registered twice"
    table[key] = row


def _phrase(
    table: dict[Any, Phrase], word: str | None, positional: str, implied: Mapping[str, Any]
) -> Callable[[type[Registered]], type[Registered]]:
    def register(kind: type[Registered]) -> type[Registered]:
        _register(table, word or kind, Phrase(kind, tuple(positional.split()), implied))
        return kind

    return register


def action(verb: str, positional: str = "", **implied: Any) -> Callable[[type[Registered]], type[Registered]]:
    """`@action("buy", "quantity instrument price", side=BUY)` reads "A buys 5 M1 at 7500"."""
    return _phrase(ACTIONS, verb, positional, implied)


def expectation(noun: str, positional: str = "") -> Callable[[type[Registered]], type[Registered]]:
    """`@expectation("fill", "quantity price")` reads "fill 5 at 7500 leaves=0"."""
    return _phrase(EXPECTATIONS, noun, positional, {})


def part(positional: str) -> Callable[[type[Registered]], type[Registered]]:
    """For the entries of a tuple field: "legs=[buy 5 M1 at 95, sell 5 M2 at 94]"."""
    return _phrase(PARTS, None, positional, {})


def reads_sbe(name: str) -> Callable[[SbeReader], SbeReader]:
    def register(reader: SbeReader) -> SbeReader:
        _register(SBE_READERS, name, reader)
        return reader

    return register


def reads_fix(*keys: str) -> Callable[[FixReader], FixReader]:
    """A key is a MsgType, or "8/" and an ExecType."""

    def register(reader: FixReader) -> FixReader:
        for key in keys:
            _register(FIX_READERS, key, reader)
        return reader

    return register


def known(kind: type[Known], value: int | None) -> Any:
    """The enumeration's member, or the bare number if it has none."""
    return next((member for member in kind if member == value), value)
