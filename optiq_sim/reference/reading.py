"""Reads TOML as people save it, and words what is wrong with it."""

import codecs
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Final, TypeVar

from pydantic import BaseModel, ValidationError

MAX_FILE_BYTES: Final = 32 * 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it must be tried first.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORDING: Final = {
    "missing": "this key is required",
    "model_type": "expected a table",
    "dict_type": "expected a table",
    "tuple_type": "expected a list",
    "string_type": "expected text in quotes",
}

T = TypeVar("T")
Model = TypeVar("Model", bound=BaseModel)


class ConfigError(ValueError):
    """A fault in a user's file. Its text is "file: key: cause"."""

    def __init__(self, cause: str, key: tuple[str | int, ...] = (), source: str = "") -> None:
        self.cause, self.key, self.source = cause, key, source
        path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{_printable(part)}" for part in key)
        super().__init__(": ".join(filter(None, (source, path.removeprefix("."), cause))))


def _printable(name: str) -> str:
    return name if name and name.isprintable() else repr(name)


@contextmanager
def blame(*key: str | int, source: str = "") -> Iterator[None]:
    """Puts a ValueError down to a key. Uses nest; an integer is a position in a list, from 0."""
    try:
        yield
    except ConfigError as error:
        raise ConfigError(error.cause, key + error.key, error.source or source) from None
    except ValueError as error:
        raise ConfigError(str(error), key, source) from None


def find(entries: Mapping[str, T], name: str, what: str) -> T:
    """Follows a reference by name, or says which names there are."""
    if name not in entries:
        known = ", ".join(map(_printable, list(entries)[:20])) + (", ..." if len(entries) > 20 else "")
        raise ValueError(f"there is no {what} {name!r} (there are: {known or 'none'})")
    return entries[name]


def suggest(name: str, names: list[str]) -> str:
    matches = get_close_matches(name.lower(), names, n=1)
    return f"did you mean {matches[0]}?" if matches else f"the keys here are {', '.join(names)}"


def read_text(path: Path) -> str:
    """A file's text, from UTF-8, UTF-16 or UTF-32."""
    with blame(source=str(path)):
        try:
            with path.open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise ValueError(f"cannot be read: {error.strerror}") from None
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(f"is larger than {MAX_FILE_BYTES >> 20} MiB")
        return _decode(data)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        # TOML starts with an ASCII character, so a zero byte gives away UTF-16 without a mark.
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not valid {encoding.upper()}; save the file as UTF-8") from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Numbers with a point come back as Decimal, so that no price passes through a float."""
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text, parse_float=_decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise ConfigError(f"not valid TOML: {error}", source=source) from None


def _decimal(text: str) -> Decimal:
    # Turning 1e999999999 into an integer would take minutes.
    if abs((value := Decimal(text)).adjusted()) > 1000:
        raise ValueError(f"{text:.60} is out of range")
    return value


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), str(path))


def validate(model: type[Model], data: object, source: str = "") -> Model:
    """Builds a model, or raises a ConfigError for the first fault."""
    try:
        return model.model_validate(data)
    except ValidationError as errors:
        error = errors.errors(include_url=False)[0]
    key = tuple(part for part in error["loc"] if part != "[key]")
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, ConfigError):
        raise ConfigError(raised.cause, key + raised.key, source)
    cause = str(raised) if raised else _WORDING.get(error["type"], error["msg"][0].lower() + error["msg"][1:])
    if not raised and isinstance(given := error["input"], str | int | Decimal):
        cause += f" (got {given if isinstance(given, Decimal) else repr(given)!s:.60})"
    raise ConfigError(cause, key, source)
