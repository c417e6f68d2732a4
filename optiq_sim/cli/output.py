"""What every command prints in the same way."""

from collections.abc import Sequence
from typing import NoReturn

import typer


def fail(message: str, status: int = 1) -> NoReturn:
    """Ends the command with one line on standard error."""
    typer.echo(f"optiq-sim: {message}", err=True)
    raise typer.Exit(status)


def print_columns(rows: Sequence[Sequence[object]]) -> None:
    """Aligned, and never cut to fit the terminal, so that `grep` and `awk` can read it."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "; ".join(map(_cell, value)) or "-"
    if isinstance(value, dict):
        return " ".join(map(_cell, value.values()))
    text = "-" if value is None else str(value)
    return text if text.isprintable() else repr(text)
