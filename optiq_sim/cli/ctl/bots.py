"""The subcommands of `ctl` for the bots and the auto-responder."""

from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Context, Typer

from optiq_sim.cli.ctl.operator import Operator, operator_of, spelt

app = Typer()
PANEL = "Bots"


class Switch(StrEnum):
    ON = "on"
    OFF = "off"


@app.command(rich_help_panel=PANEL)
def bots(
    context: Context,
    switch: Annotated[Switch | None, Argument(case_sensitive=False, help="Leave it out to look.")] = None,
    names: Annotated[
        list[str] | None,
        Argument(
            help="underlyings, makers, takers, provider, cross-responder or auto-responder. "
            "All but the last, if none is named."
        ),
    ] = None,
) -> None:
    """Show the bots, or switch them on or off."""
    operator = operator_of(context)
    if switch is None:
        _show(operator, operator.get("bots"))
    else:
        keys = {str(spelt(name)): switch is Switch.ON for name in names or ["market"]}
        _show(operator, operator.patch("bots", **keys))


@app.command(rich_help_panel=PANEL)
def crash(context: Context) -> None:
    """Start a flash crash."""
    operator = operator_of(context)
    _show(operator, operator.post("bots/crash"))


def _show(operator: Operator, answer: dict[str, Any]) -> None:
    responses = [] if operator.as_json else answer.pop("responses")
    operator.show(answer)
    if responses:
        operator.show(responses, "product symbol_index firm client_order_id quantity due filled obstacle")
