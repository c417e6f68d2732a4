"""The faults that can be injected, as the control API takes them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from optiq_sim.reference import Channel
from optiq_sim.runtime.tap import Link


def _upper(value: Any) -> Any:
    return value.upper() if isinstance(value, str) else value


Milliseconds = Annotated[float, Field(ge=0, le=60_000, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1, le=10**9, description="The fault ends once it has struck this often")]
Direction = Literal["to_client", "from_client", "both"]


class Fault(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class SessionFault(Fault):
    """It applies to the connections that match every filter given."""

    access: int | None = None
    partition: int | None = None

    def covers(self, link: Link) -> bool:
        return self.access in (None, link.access) and self.partition in (None, link.partition)


class Latency(SessionFault):
    """Bytes arrive late, but in order."""

    kind: Literal["latency"]
    milliseconds: Milliseconds
    jitter_milliseconds: Milliseconds = Field(0, description="Up to this much more, at random")
    direction: Direction = "to_client"


class SplitWrites(SessionFault):
    """What the client gets is cut at random, and the pieces come a millisecond apart."""

    kind: Literal["split_writes"]
    max_bytes: int = Field(16, ge=1, le=65_535)


class Silence(SessionFault):
    """The connections that are open now stay open, but carry nothing until the fault is cleared."""

    kind: Literal["silence"]
    direction: Direction = "both"


class Disconnect(SessionFault):
    """The connections that are open now are dropped, with no Logout."""

    kind: Literal["disconnect"]


class SequenceGap(SessionFault):
    """FIX application messages are numbered and stored, but not sent until the client asks again."""

    kind: Literal["sequence_gap"]
    count: Count = 1


class RefuseLogons(Fault):
    kind: Literal["refuse_logons"]
    access: int | None = None
    reason: Literal["unavailable", "disabled", "already_logged_on"] = "unavailable"
    count: Count | None = None


class RejectOrders(Fault):
    """The next new orders of an access are refused, whatever they say."""

    kind: Literal["reject_orders"]
    access: int
    code: int = Field(ge=1, le=65_534)
    count: Count = 1


class FeedFault(Fault):
    """It applies to the packets that match every filter given."""

    segment: Annotated[str, BeforeValidator(_upper)] | None = None
    channel: int | None = None
    line: Annotated[Literal["A", "B"], BeforeValidator(_upper)] | None = Field(
        None, description="By default, a packet meets the same fate on both"
    )

    def covers(self, channel: Channel) -> bool:
        return self.segment in (None, channel.segment.name) and self.channel in (None, channel.id)


class LineDown(FeedFault):
    kind: Literal["line_down"]


class PacketFault(FeedFault):
    """Packets are lost, sent twice, or overtaken by the next one."""

    kind: Literal["loss", "duplication", "reordering"]
    probability: float = Field(1, gt=0, le=1)
    count: Count | None = None


AnyFault = Annotated[
    Latency
    | SplitWrites
    | Silence
    | Disconnect
    | SequenceGap
    | RefuseLogons
    | RejectOrders
    | LineDown
    | PacketFault,
    Field(discriminator="kind"),
]
