"""Compiles a plan into a function. A loop over the plan would cost as much again as the work itself."""

from collections.abc import Callable
from typing import Any


class Source:
    """Only the dictionary's own names and numbers go into the text; nothing from the wire ever does."""

    def __init__(self) -> None:
        self._namespace: dict[str, Any] = {}

    def name(self, helper: object) -> str:
        """The name by which the text can use an object."""
        name = f"helper{len(self._namespace)}"
        self._namespace[name] = helper
        return name

    def compile(self, parameters: str, result: str) -> Callable[..., Any]:
        function: Callable[..., Any] = eval(f"lambda {parameters}: {result}", self._namespace)
        return function
