"""The parts of a FIX dictionary."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from optiq_codecs.fix.values import Kind

Fields = dict[str, Any]
Flow = Literal["session", "in", "out"]


@dataclass(frozen=True, eq=False)
class Field:
    tag: int
    name: str
    kind: Kind

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


@dataclass(frozen=True, eq=False)
class Member:
    """A field's place in a message or group. A group is the member for its count field."""

    field: Field
    required: bool
    group: "Group | None" = None


@dataclass(frozen=True, eq=False)
class Layout:
    """Members in the order in which they are written."""

    name: str
    members: tuple[Member, ...]

    @cached_property
    def by_tag(self) -> dict[int, Member]:
        return {member.field.tag: member for member in self.members}

    @cached_property
    def by_name(self) -> dict[str, Member]:
        return {member.field.name: member for member in self.members}

    @cached_property
    def nested_tags(self) -> frozenset[int]:
        """The tags that belong inside its groups, at any depth."""
        groups = [member.group for member in self.members if member.group]
        return frozenset(tag for group in groups for tag in (*group.by_tag, *group.nested_tags))


@dataclass(frozen=True, eq=False)
class Group(Layout):
    entries_min: int
    entries_max: int
    count_optional: bool  # a single entry may stand among its parent's tags


@dataclass(frozen=True, eq=False)
class Message(Layout):
    type: str
    flow: Flow


@dataclass(frozen=True, eq=False)
class Dictionary:
    fields: dict[int, Field]
    header: Layout
    trailer: Layout
    messages: dict[str, Message]  # by MsgType

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {field.name: field for field in self.fields.values()}
