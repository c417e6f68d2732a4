"""Compares the lines that a step expects with what came."""

from collections.abc import Callable, Sequence
from typing import Any, Final, TypeVar

from optiq_sim.reference.reading import blame
from optiq_sim.testkit.errors import KitError

ANYTHING: Final = "..."
_LINES_SHOWN: Final = 40

Actual = TypeVar("Actual")
Variables = dict[str, Any]
Test = Callable[[Actual, Variables], bool]  # it may add to the variables


class ScenarioFailure(KitError, AssertionError):
    """The market did not do what the scenario expects."""


def difference(what: str, expected: Sequence[str], actual: Sequence[str]) -> str:
    def block(title: str, lines: Sequence[str]) -> list[str]:
        more = [f"and {len(lines) - _LINES_SHOWN} more"] if len(lines) > _LINES_SHOWN else []
        shown = [*lines[:_LINES_SHOWN], *more] or ["nothing"]
        return [f"    {title if at == 0 else '':<10}{line}" for at, line in enumerate(shown)]

    return "\n".join([f"  {what}", *block("expected:", expected), *block("actual:", actual)])


def match_lines(
    lines: Sequence[str], parse: Callable[[str], Test[Actual]], actual: Sequence[Actual], variables: Variables
) -> bool:
    """Each line must match one item, in order; "..." stands for any number of them."""
    tests: list[Test[Actual] | None] = []
    for position, line in enumerate(lines):
        with blame(position):
            tests.append(None if line.strip() == ANYTHING else parse(line))
    line_at = item_at = 0
    learnt = dict(variables)
    retry: tuple[int, int, Variables] | None = None  # the last "...", with one more item given to it
    while line_at < len(tests) or item_at < len(actual):
        if line_at < len(tests) and (test := tests[line_at]) is None:
            retry = line_at, item_at + 1, dict(learnt)
            line_at += 1
        elif line_at < len(tests) and item_at < len(actual) and test and test(actual[item_at], learnt):
            line_at, item_at = line_at + 1, item_at + 1
        elif retry and retry[1] <= len(actual):
            line_at, item_at, learnt = retry
        else:
            return False
    variables.update(learnt)
    return True


def all_of(tests: Sequence[Test[Actual]]) -> Test[Actual]:
    return lambda actual, variables: all(test(actual, variables) for test in tests)


def each_of(tests: Sequence[Test[Actual]]) -> Test[Sequence[Actual]]:
    """One test for each item."""
    return lambda items, variables: (
        len(items) == len(tests)
        and all(test(item, variables) for test, item in zip(tests, items, strict=True))
    )


def having(name: str, test: Test[Any]) -> Test[Any]:
    return lambda actual, variables: test(getattr(actual, name), variables)


def equal_to(value: object) -> Test[Any]:
    return lambda actual, _: bool(actual == value)


def same_as(variable: str) -> Test[Any]:
    """The first use of a variable remembers the value, and later ones compare with it."""
    return lambda actual, variables: actual is not None and variables.setdefault(variable, actual) == actual
