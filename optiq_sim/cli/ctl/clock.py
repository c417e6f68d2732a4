"""The subcommands of `ctl` for the market clock."""

import re
from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import operator_of
from optiq_sim.cli.output import fail

app = Typer()
PANEL = "Clock"

UNIT_SECONDS = {"": 1, "s": 1, "ms": 0.001, "m": 60, "h": 3600, "d": 86_400}


@app.command(rich_help_panel=PANEL)
def clock(context: Context) -> None:
    """Read the market clock."""
    operator = operator_of(context)
    operator.show(operator.get("clock"))


@app.command(rich_help_panel=PANEL)
def advance(
    context: Context,
    duration: Annotated[str | None, Argument(help="Seconds, or 600ms, 5m, 2h, 1d.")] = None,
    to: Annotated[
        str | None, Option(metavar="TIME", help="17:30 on the clock's date, or an ISO time.")
    ] = None,
) -> None:
    """Move the clock ahead, firing every timer on the way."""
    operator = operator_of(context)
    if (duration is None) == (to is None):
        fail("give either a duration or --to")
    if to is not None and re.match(r"\d\d:", to):
        to = f"{operator.get('clock')['time'][:10]}T{to}"
    operator.show(
        operator.post("clock/advance", seconds=None if duration is None else _seconds(duration), to=to)
    )


@app.command(rich_help_panel=PANEL)
def next_day(
    context: Context,
    at: Annotated[str | None, Option(metavar="TIME", help="In place of the present time of day.")] = None,
) -> None:
    """End the day, and go to the next trading day."""
    operator = operator_of(context)
    operator.show(operator.post("clock/next-day", at=at))


@app.command(rich_help_panel=PANEL)
def reset(context: Context) -> None:
    """Go back to the state at start-up."""
    operator = operator_of(context)
    operator.show(operator.post("reset"))


def _seconds(duration: str) -> float:
    match = re.fullmatch(r"(\d+(?:\.\d+)?)(ms|[smhd]?)", duration)
    if match is None:
        fail(f"{duration!r} is not a duration, such as 10, 600ms, 5m, 2h or 1d")
    return float(match[1]) * UNIT_SECONDS[match[2]]
