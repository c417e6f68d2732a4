"""What a member says of itself, which picks its cases."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Activity = Literal[
    "orders",
    "throttling",
    "quoting",
    "strategies",
    "wholesales",
    "crosses",
    "risk_management",
    "warrants",
    "warrant_provision",
    "drop_copy",
    "feed",
]
Name = Annotated[str, Field(max_length=100)]


class Firms(BaseModel):
    """Who the member is in each of its roles, and who trades against it."""

    model_config = ConfigDict(extra="forbid")

    trader: Name = "00001001"
    throttled: Name = "00001005"
    maker: Name = "00002001"
    risk_manager: Name = "00003001"
    copy_reader: Name = "00003002"
    counterparty: Name = "00009001"


class Profile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Name = Field(default="", description="For the report's heading")
    protocol: Literal["sbe", "fix"] = "sbe"
    segments: list[Name] = Field(
        default=["IDD"], min_length=1, description="A case runs on the first that suits it"
    )
    does: list[Activity] = Field(default=["orders"], min_length=1)
    cases: list[Name] = Field(default=["*"], max_length=200, description="Patterns for ids, such as orders.*")
    skip: list[Name] = Field(default=[], max_length=200, description="The same, for cases to leave out")
    firms: Firms = Firms()
    timeout_seconds: float = Field(default=30, gt=0, le=86_400, description="For each instruction")
    reset: bool = Field(
        default=True, description="Reset the exchange first, so that sequence numbers start at 1"
    )
