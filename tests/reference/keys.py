"""Writes the tables of keys in docs/configuration.md from the models: python -m tests.reference.keys"""

from datetime import time
from decimal import Decimal
from enum import Enum
from pathlib import Path
from typing import get_args, get_origin

from optiq_sim.reference.config.fields import Table
from optiq_sim.reference.config.market import MarketConfig

PAGE = Path(__file__).parents[2] / "docs" / "configuration.md"
HEADING = "## Every key\n"


def table_in(annotation):
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)


def spelled(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, Enum):
        return f'"{value.name.lower()}"'
    if isinstance(value, time):
        return f'"{value:%H:%M}"'
    return str(value).lower() if isinstance(value, int | float | Decimal) else f'"{value}"'


def default_of(field):
    if field.is_required():
        return "required"
    # A default that is a code on the wire, or follows from other keys, is given by the description.
    hidden = field.default in (None, "", (), {}) or isinstance(field.default, Table)
    return "" if hidden or "default" in field.description else f"`{spelled(field.default)}`"


def tables(model, path):
    yield path, model
    for name, field in model.model_fields.items():
        if inner := table_in(field.annotation):
            suffix = {dict: ".*", tuple: "[]"}.get(get_origin(field.annotation), "")
            yield from tables(inner, f"{path}.{name}{suffix}".removeprefix("."))


def section():
    lines = [HEADING, "`*` stands for an entry's name, and `[]` for a list of tables."]
    first_paths = {}
    for path, model in tables(MarketConfig, ""):
        lines += ["", f"### `{path}`" if path else "### Top level", ""]
        if first_paths.setdefault(model, path) != path:
            lines.append(f"The same keys as `{first_paths[model]}`.")
            continue
        lines += ["| Key | Default | Meaning |", "| --- | --- | --- |"]
        lines += [
            f"| `{name}` | {default_of(field)} | {field.description} |"
            for name, field in model.model_fields.items()
        ]
    return "\n".join(lines) + "\n"


def page():
    return PAGE.read_text("utf-8").partition(HEADING)[0] + section()


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
