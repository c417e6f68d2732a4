"""Compiles the checks that a schema alone can make: required fields, enum values and set bits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from optiq_codecs.sbe.message import Message
from optiq_codecs.sbe.model import Block, Field, MessageLayout
from optiq_codecs.sbe.source import FunctionSource


@dataclass(frozen=True, slots=True)
class Fault:
    """A field that is missing, or invalid because it holds `value`. `group` is None in the block.

    With `entry_counts`, `field` is a group and `value` is its number of entries.
    """

    field: str
    group: str | None
    value: int | str | None
    entry_counts: range | None = None

    @property
    def missing(self) -> bool:
        return self.value is None

    def __str__(self) -> str:
        if allowed := self.entry_counts:
            return f"{self.field} has {self.value} entries, not {allowed[0]} to {allowed[-1]}"
        place = f"{self.group}.{self.field}" if self.group else self.field
        return f"{place} is required" if self.missing else f"{place} cannot be {self.value!r}"


Checker = Callable[[Message], Fault | None]


def compile_checker(layout: MessageLayout, entry_counts: Mapping[str, range]) -> Checker:
    source = FunctionSource(f"check_{layout.name}", "_message")
    _check_block(source, layout, "_message", None)
    for name, group in layout.used_groups.items():
        if any(_fault_condition(field, "_entry") for field in group.fields):
            with source.block(f"if _message.{name}"), source.block(f"for _entry in _message.{name}"):
                _check_block(source, group, "_entry", name)
    for name, allowed in entry_counts.items():
        count = f"{source.bind(len)}(_message.{name})"
        guard = f"_message.{name} and " if 0 in allowed else ""
        with source.block(f"if {guard}not {allowed[0]} <= {count} <= {allowed[-1]}"):
            source.add(f"return {source.bind(Fault)}({name!r}, None, {count}, {source.bind(allowed)})")
    source.add("return None")
    return source.build()


def _check_block(source: FunctionSource, block: Block, record: str, group: str | None) -> None:
    for field in block.fields:
        if condition := _fault_condition(field, record):
            with source.block(f"if {condition}"):
                source.add(f"return {source.bind(partial(Fault, field.name, group))}({record}.{field.name})")


def _fault_condition(field: Field, record: str) -> str | None:
    value = f"{record}.{field.name}"
    legal: list[int | str | None] = list(field.type.values.values())
    if field.type.kind == "set":
        undefined = field.type.numbers[-1] & ~sum({1 << int(choice.value) for choice in field.type.choices})
        return f"{value} is None or {value} & {undefined}" if undefined else f"{value} is None"
    if field.type.kind == "enum":
        legal += [None] * field.optional
        condition = f"{value} not in {{{', '.join(map(repr, legal))}}}"
    elif field.optional:
        return None
    else:
        condition = f"{value} is None"
    if field.since and not field.optional:
        # A sender older than the field has no way to give it.
        condition += f" and ({value} is not None or _message.acting_version >= {field.since})"
    return condition
