"""Compiles a message's layout into a function from keyword arguments to bytes."""

from collections.abc import Callable
from struct import Struct

from optiq_codecs.sbe.framing import BLOCK_SIZE_OFFSET, HEADER, HEADER_SIZE
from optiq_codecs.sbe.model import ENTRY_COUNT_MAX, Field, GroupLayout, MessageLayout
from optiq_codecs.sbe.source import TEXT_CODEC, FunctionSource

Encoder = Callable[..., bytes]


def compile_encoder(layout: MessageLayout, current: MessageLayout, schema_id: int, version: int) -> Encoder:
    """`current` is the layout that callers write for: what only it has is accepted and dropped."""
    source = FunctionSource(f"encode_{layout.name}", _parameters(layout, current))
    header = HEADER.pack(0, layout.size, layout.template_id, schema_id, version)[BLOCK_SIZE_OFFSET:]
    codes = f"<H{len(header)}s{layout.struct_codes}"
    values = ", ".join([repr(header), *(_packable(field, field.name) for field in layout.fields)])
    size = HEADER_SIZE + layout.size

    if not layout.used_groups:
        tail = b"".join(map(_empty, layout.groups))
        pack = source.bind(Struct(f"{codes}{len(tail)}s").pack)
        source.add(f"return {pack}({size + len(tail)}, {values}, {tail!r})")
        return source.build()

    source.add("_tail = b''")
    for group in layout.groups:
        _append_group(source, group, current.used_groups.get(group.name, group))
    pack, length = source.bind(Struct(codes).pack), source.bind(len)
    source.add(f"return {pack}({size} + {length}(_tail), {values}) + _tail")
    return source.build()


def _parameters(*layouts: MessageLayout) -> str:
    names = dict.fromkeys(
        name for layout in layouts for name in (*(field.name for field in layout.fields), *layout.used_groups)
    )
    return ", ".join(["*", *(f"{name}=None" for name in names)]) if names else ""


def _packable(field: Field, variable: str) -> str:
    value = f"{variable}.encode{TEXT_CODEC}" if field.type.is_text else variable
    return f"{field.type.null!r} if {variable} is None else {value}"


def _empty(group: GroupLayout) -> bytes:
    return bytes((group.size, 0))


def _append_group(source: FunctionSource, group: GroupLayout, current: GroupLayout) -> None:
    if not group.fields:
        source.add(f"_tail += {_empty(group)!r}")
        return
    variables = [f"_{index}" for index in range(len(group.fields))]
    entries = group.name
    if len(group.fields) != len(current.fields):
        entries = f"[(*_entry, *{(None,) * len(variables)})[:{len(variables)}] for _entry in {group.name}]"
    headers = source.bind([bytes((group.size, count)) for count in range(ENTRY_COUNT_MAX + 1)])
    pack = source.bind(Struct(f"<{group.struct_codes}").pack)
    with source.block(f"if {group.name}"):
        source.add(f"_tail += {headers}[{source.bind(len)}({group.name})]")
        with source.block(f"for {', '.join(variables)}, in {entries}"):
            source.add(f"_tail += {pack}({', '.join(map(_packable, group.fields, variables))})")
    with source.block("else"):
        source.add(f"_tail += {_empty(group)!r}")
