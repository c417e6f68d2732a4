"""Decoded messages and group entries: slotted objects with an attribute for each field."""

from typing import TYPE_CHECKING, Any, ClassVar

from optiq_codecs.sbe.model import Block, Field, GroupLayout, MessageLayout


class Record:
    """What messages and entries share."""

    __slots__ = ()
    _layout: ClassVar[Block]
    _group_names: ClassVar[tuple[str, ...]] = ()

    if TYPE_CHECKING:
        # The attributes come from the schema. At run time this hook would slow every one of them.
        def __getattr__(self, name: str) -> Any: ...

    def to_dict(self) -> dict[str, Any]:
        """Every field and group, in the form that `Schema.encode` takes."""
        values = {field.name: getattr(self, field.name) for field in self._layout.fields}
        for name in self._group_names:
            values[name] = [entry.to_dict() for entry in getattr(self, name)]
        return values

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Record):
            return NotImplemented
        return self._layout.name == other._layout.name and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        """Leaves out null fields and empty groups, which are most of a message."""
        parts = [
            f"{field.name}={field.type.describe(value)}"
            for field in self._layout.fields
            if (value := getattr(self, field.name)) is not None
        ]
        parts += [f"{name}={entries!r}" for name in self._group_names if (entries := getattr(self, name))]
        return f"{self._layout.name}({', '.join(parts)})"


class Entry(Record):
    """One entry of a repeating group."""

    __slots__ = ()


class Message(Record):
    """One message. `acting_version` is the schema version that its sender stated."""

    __slots__ = ("acting_version",)
    template_id: ClassVar[int]
    message_name: ClassVar[str]
    acting_version: int


def absent_value(field: Field) -> int | None:
    """What a field that is not on the wire reads as.

    A bit set that a sender may leave out reads as no bits, so that a checked message's sets are
    always safe to mask.
    """
    return 0 if field.type.kind == "set" and (field.optional or field.since) else None


def entry_class(group: GroupLayout, current: GroupLayout) -> type[Entry]:
    return type(group.name, (Entry,), _class_body(group, current))


def message_class(layout: MessageLayout, current: MessageLayout) -> type[Message]:
    body = _class_body(layout, current)
    body["__slots__"] += tuple(layout.used_groups)
    body |= {name: () for name in current.used_groups if name not in layout.used_groups}
    body |= {
        "_group_names": tuple(layout.used_groups),
        "template_id": layout.template_id,
        "message_name": layout.name,
    }
    return type(layout.name, (Message,), body)


def _class_body(block: Block, current: Block) -> dict[str, Any]:
    """Fields that only the current version has read as absent, so one reader serves every version."""
    names = tuple(field.name for field in block.fields)
    newer = {field.name: absent_value(field) for field in current.fields if field.name not in names}
    return {"__slots__": names, "_layout": block, **newer}
