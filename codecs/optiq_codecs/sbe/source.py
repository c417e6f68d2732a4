"""Builds one function from generated source, so that the hot path never consults the schema."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Final

# Bytes that are not UTF-8 become lone surrogates, and turn back into the same bytes when echoed.
TEXT_CODEC: Final = ("utf-8", "surrogateescape")


class FunctionSource:
    """The generated code's own names start with an underscore, which a schema's names cannot."""

    def __init__(self, name: str, parameters: str) -> None:
        self._name = name
        self._lines = [f"def {name}({parameters}):"]
        self._depth = 1
        self._globals: dict[str, Any] = {}

    def add(self, *lines: str) -> None:
        self._lines += ["    " * self._depth + line for line in lines]

    @contextmanager
    def block(self, opening: str) -> Iterator[None]:
        self.add(f"{opening}:")
        self._depth += 1
        yield
        self._depth -= 1

    def bind(self, value: object) -> str:
        """The name under which the generated code can use `value`."""
        name = f"_bound{len(self._globals)}"
        self._globals[name] = value
        return name

    def build(self) -> Callable[..., Any]:
        exec(compile("\n".join(self._lines), f"<sbe {self._name}>", "exec"), self._globals)
        function: Callable[..., Any] = self._globals[self._name]
        return function
