"""The grammar of a line: a verb or noun, values in a fixed order, then `key=value` pairs."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Final

from optiq_sim.reference.reading import suggest

Value = str | list["Words"]  # a list is written in brackets, with commas between its entries
Words = list[Value]

_TOKEN: Final = re.compile(r"""\s*("[^"]*"|'[^']*'|[\[\],=@]|[^\s\[\],=@"']+)""")
_FILLERS: Final = frozenset({"at", "@", "to", "for", "of", "on", "in", "the", "by", "with"})
_DEPTH_MAX: Final = 8


class Quoted(str):
    """Text in quotes, which is never a filler, a name or a sign."""


def split(line: str) -> Words:
    tokens, position = [], 0
    while line[position:].strip():
        if not (match := _TOKEN.match(line, position)):
            raise ValueError("a quotation mark is not closed")
        tokens.append(Quoted(match[1][1:-1]) if match[1][0] in "\"'" else match[1])
        position = match.end()
    entries = _entries(iter(tokens), 0)
    if not entries:
        raise ValueError("the line is empty")
    return [word for entry in entries for word in entry]


def _entries(tokens: Iterator[str], depth: int) -> list[Words]:
    if depth > _DEPTH_MAX:
        raise ValueError("the brackets are nested too deeply")
    entries: list[Words] = [[]]
    closed = False
    for token in tokens:
        if closed := is_word(token, "]"):
            break
        if is_word(token, ","):
            entries.append([])
        else:
            entries[-1].append(_entries(tokens, depth + 1) if is_word(token, "[") else token)
    if closed != (depth > 0):
        raise ValueError("the brackets do not match")
    return [entry for entry in entries if entry]


def is_word(value: Value, *words: str) -> bool:
    return isinstance(value, str) and not isinstance(value, Quoted) and value.lower() in words


def take_head(words: Words, known: Collection[str], what: str) -> tuple[str, Words]:
    """Finds the verb or noun that the words start with: "mass cancels" is `mass_cancel`."""
    for name in sorted(known, key=len, reverse=True):
        for parts in (name.split("_"), [name]):
            forms = [(part, f"{part}s", f"{part}es", f"{part[:-1]}ies") for part in parts]
            if len(words) >= len(parts) and all(is_word(w, *f) for w, f in zip(words, forms, strict=False)):
                return name, words[len(parts) :]
    choices = ", ".join(sorted(name.replace("_", " ") for name in known))
    raise ValueError(f"{words[0] if words else ''!r} is not {what}; there are: {choices}")


def take_label(words: Words) -> tuple[str | None, Words]:
    """Splits "... as NAME"."""
    if len(words) >= 2 and is_word(words[-2], "as") and isinstance(words[-1], str):
        return words[-1], words[:-2]
    return None, words


def arguments(
    words: Words, positional: Sequence[str], keys: Collection[str] | None = None
) -> dict[str, Value]:
    """Each value under its key. With `keys`, any other key is a mistake."""
    values: dict[str, Value] = {}
    waiting, rest = list(positional), list(words)
    while rest:
        word = rest.pop(0)
        if rest and is_word(rest[0], "="):
            if len(rest) < 2:
                raise ValueError(f"{word}= has no value")
            key, word, rest = str(word), rest[1], rest[2:]
        elif is_word(word, *_FILLERS):
            continue
        elif waiting:
            key = waiting.pop(0)
        else:
            order = f"after {', '.join(positional)}, " if positional else ""
            raise ValueError(f"{word!r} is one value too many; {order}write key=value")
        if keys is not None and key not in keys:
            raise ValueError(f"{key}: unknown key; {suggest(key, sorted(keys))}")
        if key in values:
            raise ValueError(f"{key} is given twice")
        values[key] = word
    return values


def single(value: Value) -> str:
    if not isinstance(value, str):
        raise ValueError("expected one value, not a list")
    return value
