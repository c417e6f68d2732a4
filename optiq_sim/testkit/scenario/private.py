"""The messages that a member expects: "fill 5 at 7500 leaves=0 order=bid"."""

from dataclasses import fields
from typing import Any

from optiq_sim.reference.reading import blame
from optiq_sim.testkit.messages.base import EXPECTATIONS, PARTS, Phrase, Report, describe
from optiq_sim.testkit.messages.reports import Reject
from optiq_sim.testkit.scenario.matching import Test, all_of, each_of, equal_to, having, same_as
from optiq_sim.testkit.scenario.phrases import Value, Words, arguments, single, split, take_head
from optiq_sim.testkit.scenario.values import (
    Names,
    convert,
    entries_of,
    entry_type,
    field_types,
    is_variable,
)


def parse_report(line: str, names: Names) -> Test[Report]:
    noun, words = take_head(split(line), EXPECTATIONS, "a message")
    phrase = EXPECTATIONS[noun]
    return all_of([lambda report, _: type(report) is phrase.kind, _fields_test(phrase, words, names)])


def _fields_test(phrase: Phrase, words: Words, names: Names) -> Test[Any]:
    types = field_types(phrase.kind)
    shorthands = {"instrument": "symbol_index", "order": "order_id"}
    keys = [*types, *(short for short, name in shorthands.items() if name in types)]
    tests = []
    for key, value in arguments(words, phrase.positional, keys).items():
        with blame(key):
            if key == "order":
                order = names.order(single(value))
                tests.append(having("order_id", equal_to(order.order_id)))
                tests.append(having("symbol_index", equal_to(order.symbol_index)))
            else:
                name = shorthands.get(key, key)
                tests.append(having(name, _value_test(name, value, types[name], names)))
    return all_of(tests)


def _value_test(name: str, value: Value, hint: Any, names: Names) -> Test[Any]:
    if is_variable(value):
        return same_as(single(value))
    if (entry := entry_type(hint)) in PARTS:
        return each_of([_fields_test(PARTS[entry], words, names) for words in entries_of(value)])
    return equal_to(convert(name, value, hint, names))


def show_report(report: Report, names: Names, expected: str = "") -> str:
    """As a line of a file. Minor fields are shown only if the `expected` text speaks of them."""
    noun = next((noun for noun, phrase in EXPECTATIONS.items() if phrase.kind is type(report)), None)
    if noun is None:
        return repr(report)
    return f"{noun.replace('_', ' ')} {_show_fields(report, EXPECTATIONS[noun], names, expected)}"


def _show_fields(message: Any, phrase: Phrase, names: Names, expected: str) -> str:
    symbols = names.symbols()
    labels = {(order.symbol_index, order.order_id): label for label, order in names.orders.items()}

    def show(name: str) -> tuple[str, str]:
        value = getattr(message, name)
        if name == "order_id" and (label := labels.get((message.symbol_index, value))):
            return "order", label
        if name.endswith("symbol_index"):
            return "instrument" if name == "symbol_index" else name, symbols.get(value, describe(value))
        if name == "code" and isinstance(message, Reject):
            return name, message.reason or describe(value)
        if isinstance(value, tuple) and value and type(value[0]) in PARTS:
            return (
                name,
                f"[{', '.join(_show_fields(each, PARTS[type(each)], names, expected) for each in value)}]",
            )
        return name, describe(value)

    words = [("at " if name == "price" else "") + show(name)[1] for name in phrase.positional]
    for each in fields(message):
        is_major = (
            each.repr and each.name != "client_order_id" and getattr(message, each.name) not in (None, ())
        )
        if each.name not in phrase.positional and (is_major or f" {each.name}=" in expected):
            words.append("=".join(show(each.name)))
    return " ".join(words)
