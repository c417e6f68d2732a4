"""Compiles a message's layout into a function from its field values to bytes."""

from collections.abc import Callable
from struct import Struct, calcsize

from optiq_codecs.sbe.framing import BLOCK_SIZE_OFFSET, HEADER, HEADER_SIZE
from optiq_codecs.sbe.model import ENTRY_COUNT_MAX, Field, GroupLayout, MessageLayout
from optiq_codecs.sbe.source import TEXT_CODEC, FunctionSource

Encoder = Callable[..., bytes]

# A struct code, and the expression that it packs.
_Item = tuple[str, str]


def compile_encoder(layout: MessageLayout, current: MessageLayout, schema_id: int, version: int) -> Encoder:
    """`current` is the layout that callers write for: what only it has is accepted and dropped.

    Most messages carry no group entry or just one. Those shapes take a single pack, which saves a
    quarter of the time; any other is put together group by group.
    """
    source = FunctionSource(f"encode_{layout.name}", _parameters(current, layout))
    header = HEADER.pack(0, layout.size, layout.template_id, schema_id, version)[BLOCK_SIZE_OFFSET:]
    root = [_constant(header), *(_field(field, field.name) for field in layout.fields)]
    groups = layout.used_groups
    length = source.bind(len)

    with source.block(f"if not ({' or '.join(groups) or False})"):
        source.add(f"return {_whole_frame(source, root + _group_items(layout, None))}")
    for name, group in groups.items():
        others_empty = [f"not {other}" for other in groups if other != name]
        with source.block(f"if {' and '.join([name, *others_empty, f'{length}({name}) == 1'])}"):
            source.add(f"({_targets(group)}), = {_entries(group, current)}")
            source.add(f"return {_whole_frame(source, root + _group_items(layout, group))}")

    source.add("_tail = b''")
    for group in layout.groups:
        _append_group(source, group, current)
    frame_size = ("H", f"{HEADER_SIZE + layout.size} + {length}(_tail)")
    source.add(f"return {_pack(source, [frame_size, *root])} + _tail")
    return source.build()


def _parameters(*layouts: MessageLayout) -> str:
    names = dict.fromkeys(
        name for layout in layouts for name in (*(field.name for field in layout.fields), *layout.used_groups)
    )
    return ", ".join(f"{name}=None" for name in names)


def _constant(data: bytes) -> _Item:
    return f"{len(data)}s", repr(data)


def _field(field: Field, variable: str) -> _Item:
    value = f"{variable}.encode{TEXT_CODEC}" if field.type.is_text else variable
    return field.type.struct_code, f"{field.type.null!r} if {variable} is None else {value}"


def _pack(source: FunctionSource, items: list[_Item]) -> str:
    codes, values = zip(*items, strict=True)
    return f"{source.bind(Struct('<' + ''.join(codes)).pack)}({', '.join(values)})"


def _whole_frame(source: FunctionSource, items: list[_Item]) -> str:
    frame_size = calcsize("<H" + "".join(code for code, _ in items))
    return _pack(source, [("H", str(frame_size)), *items])


def _group_header(group: GroupLayout, count: int) -> bytes:
    return bytes((group.size, count))


def _group_items(layout: MessageLayout, filled: GroupLayout | None) -> list[_Item]:
    """Every group, empty but for the one entry of `filled`."""
    items = []
    for group in layout.groups:
        items.append(_constant(_group_header(group, int(group is filled))))
        if group is filled:
            items += _entry_items(group)
    return items


def _targets(group: GroupLayout) -> str:
    return "".join(f"_{index}, " for index in range(len(group.fields)))


def _entry_items(group: GroupLayout) -> list[_Item]:
    return [_field(field, f"_{index}") for index, field in enumerate(group.fields)]


def _entries(group: GroupLayout, current: MessageLayout) -> str:
    """The caller's entries, cut or padded when this version has another number of fields."""
    count = len(group.fields)
    if count == len(current.used_groups.get(group.name, group).fields):
        return group.name
    return f"[(*_entry, *{(None,) * count})[:{count}] for _entry in {group.name}]"


def _append_group(source: FunctionSource, group: GroupLayout, current: MessageLayout) -> None:
    append_empty = f"_tail += {_group_header(group, 0)!r}"
    if not group.fields:
        source.add(append_empty)
        return
    headers = source.bind([_group_header(group, count) for count in range(ENTRY_COUNT_MAX + 1)])
    with source.block(f"if {group.name}"):
        source.add(f"_tail += {headers}[{source.bind(len)}({group.name})]")
        with source.block(f"for {_targets(group)} in {_entries(group, current)}"):
            source.add(f"_tail += {_pack(source, _entry_items(group))}")
    with source.block("else"):
        source.add(append_empty)
