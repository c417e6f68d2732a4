"""What a feature hands to the FIX gateway and the drop copy: its rows of the translation tables."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from optiq_codecs.fix import Fields
from optiq_sim.engine.refusals import Reason
from optiq_sim.engine.requests import MemberRequest, SessionId
from optiq_sim.reference.members import Access


@dataclass(slots=True)
class Arrival:
    """Where and when a message came in."""

    session: SessionId
    access: Access
    time: int = 0  # on the market's clock
    qualifiers: int = 0


@dataclass(slots=True)
class Delivery:
    """What a writer needs beyond the event."""

    derivatives: bool
    owner: str  # the firm that owns the access
    error_code: Callable[[Reason], int]
    book_out: int = 0
    kills_hidden: bool = False  # within a mass cancel that asked for no report of each order


Outbound = tuple[str, Fields]  # MsgType and fields
Reader = Callable[[Fields, Arrival], MemberRequest]  # raises FixError to get a session Reject
Writer = Callable[[Any, Delivery], Outbound | None]  # None sends nothing


@dataclass(frozen=True, slots=True)
class Feature:
    """Writers are found by the class of the event, and then by its base classes.

    A `Reject` or `RequestAck` has no FIX form of its own, so its writer is found by the class of the request.
    """

    readers: Mapping[str, Reader] = field(default_factory=dict)  # by MsgType
    own_partition_only: Collection[str] = ()  # the types that never cross to another partition
    writers: Mapping[type, Writer] = field(default_factory=dict)
    acceptances: Mapping[type, Writer] = field(default_factory=dict)
    refusals: Mapping[type, Writer] = field(default_factory=dict)
