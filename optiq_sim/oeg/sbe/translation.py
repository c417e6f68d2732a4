"""The tables that a feature fills in to speak SBE."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optiq_codecs.sbe import Message
from optiq_sim.engine.events import Event, Reject
from optiq_sim.engine.requests import MemberRequest, SessionId
from optiq_sim.oeg.sbe.writing import Stamp


@dataclass(frozen=True, slots=True)
class Reader:
    """How one inbound message becomes a request.

    `read` sees only messages whose required fields, enumerations and group counts are right. It may raise a
    technical `Refusal` for any other fault of form.
    """

    request_type: type[MemberRequest]
    read: Callable[[Message, SessionId], MemberRequest]
    group_counts: Mapping[str, range] = field(default_factory=dict)  # 0 or 1 for a group not named
    own_partition_only: bool = False
    id_field: str = "clientOrderID"  # what a Reject returns as its client order id


@dataclass(frozen=True, slots=True)
class Translation:
    readers: Mapping[str, Reader] = field(default_factory=dict)  # by template name
    writers: Mapping[type[Event], Callable[[Any, Stamp], bytes]] = field(default_factory=dict)
    # For requests whose refusal is not always the plain Reject message.
    refusal_writers: Mapping[type[MemberRequest], Callable[[Reject, Stamp], bytes]] = field(
        default_factory=dict
    )

    @staticmethod
    def join(parts: Sequence["Translation"]) -> "Translation":
        return Translation(
            {name: reader for part in parts for name, reader in part.readers.items()},
            {kind: writer for part in parts for kind, writer in part.writers.items()},
            {kind: writer for part in parts for kind, writer in part.refusal_writers.items()},
        )
