"""Lays one market file over another: tables merge, `like` copies an entry, and `false` drops one."""

from collections.abc import Callable
from typing import Any, Final

from optiq_sim.reference.config.fields import code, firm_id
from optiq_sim.reference.config.members import MAX_ACCESS_ID
from optiq_sim.reference.reading import ConfigError, blame, find

Document = dict[str, Any]

# What makes an entry itself, and so is never copied.
_IDENTITY: Final = frozenset({"id", "isin", "name", "number", "partitions", "symbol_index"})


def _access_id(given: object) -> str:
    text = str(given).strip()
    if not (text.isascii() and text.isdigit() and 0 < int(text) <= MAX_ACCESS_ID):
        raise ValueError(f"an access id is a number from 1 to {MAX_ACCESS_ID}")
    return str(int(text))


_name: Final = code(
    r"[A-Z][A-Z0-9 ._-]{0,39}", "a name of up to 40 letters and digits that starts with a letter"
)

# The sections whose entries have names, each with what puts a name in its one true spelling.
SECTIONS: Final[dict[str, Callable[[object], str]]] = {
    "segments": _name,
    "firms": firm_id,
    "accesses": _access_id,
    "patterns": _name,
    "tick_tables": _name,
    "spread_tables": _name,
    "underlyings": _name,
    "contracts": code(r"[A-Z0-9]{1,4}", "a product code of up to 4 letters or digits"),
    "warrants": code(r"[A-Z0-9]{1,9}", "a code of up to 9 letters or digits"),
}


def extend(base: Document, layer: Document) -> Document:
    """A new document; neither argument is changed."""
    extended = _merge(base, {name: value for name, value in layer.items() if name not in SECTIONS})
    for section in SECTIONS.keys() & layer.keys():
        with blame(section):
            extended[section] = _extend_section(base.get(section, {}), layer[section], SECTIONS[section])
    return extended


def _merge(base: Document, layer: Document) -> Document:
    merged = dict(base)
    for name, value in layer.items():
        if isinstance(value, dict) and isinstance(base.get(name), dict):
            merged[name] = _merge(base[name], value)
        elif value is False and isinstance(base.get(name), dict):
            del merged[name]
        else:
            merged[name] = value
    return merged


def _extend_section(base: Document, section: object, spell: Callable[[object], str]) -> Document:
    if section is False:
        return {}
    if not isinstance(section, dict):
        raise ValueError("expected a table of named entries")
    layer = _spelled(section, spell)
    entries = _merge(base, {name: entry for name, entry in layer.items() if entry is not False})
    waiting = {name: entry for name, entry in layer.items() if entry and "like" in entry}
    while waiting:
        waiting = _copy_ready(entries, base, waiting, spell)
    for name in (name for name, entry in layer.items() if entry is False):
        with blame(name):
            find(entries, name, "entry to drop called")
        del entries[name]
    return entries


def _spelled(section: Document, spell: Callable[[object], str]) -> Document:
    entries = {}
    for written, entry in section.items():
        with blame(written):
            if (name := spell(written)) in entries:
                raise ValueError(f"{name} appears twice")
            if entry is not False and not isinstance(entry, dict):
                raise ValueError("expected a table, or false to drop the entry")
        entries[name] = entry
    return entries


def _copy_ready(
    entries: Document, base: Document, waiting: Document, spell: Callable[[object], str]
) -> Document:
    """Makes each copy whose original is complete, and returns those that must wait for theirs."""
    left = dict(waiting)
    for name, entry in waiting.items():
        with blame(name, "like"):
            original = find(entries, like := spell(entry["like"]), "entry")
        if like not in left:
            copied = {key: value for key, value in original.items() if key not in _IDENTITY}
            kept = {key: value for key, value in base.get(name, {}).items() if key in _IDENTITY}
            entries[name] = _merge(
                copied | kept, {key: value for key, value in entry.items() if key != "like"}
            )
            del left[name]
    if len(left) == len(waiting):
        raise ConfigError("entries copy each other in a circle", (next(iter(left)), "like"))
    return left
