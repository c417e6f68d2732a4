"""The subcommands of `ctl` for warrants."""

from typing import Annotated

from typer import Argument, Context, Typer, echo

from optiq_sim.cli.ctl.operator import InstrumentName, in_path, operator_of

app = Typer()
PANEL = "Warrants"


@app.command(rich_help_panel=PANEL)
def warrant(context: Context, instrument: InstrumentName) -> None:
    """Show a warrant's provider, trading side and barrier state."""
    operator = operator_of(context)
    operator.show(operator.get(f"warrants/{operator.instrument(instrument)}"))


@app.command(rich_help_panel=PANEL)
def knock_in(context: Context, instrument: InstrumentName) -> None:
    """Activate a warrant, or take back its knock-out."""
    operator = operator_of(context)
    operator.show(operator.post(f"warrants/{operator.instrument(instrument)}/knock-in"))


@app.command(rich_help_panel=PANEL)
def knock_out(context: Context, instrument: InstrumentName) -> None:
    """Suspend a warrant, as when its barrier is reached."""
    operator = operator_of(context)
    operator.show(operator.post(f"warrants/{operator.instrument(instrument)}/knock-out"))


@app.command(rich_help_panel=PANEL)
def bilateral(
    context: Context, firm: str, kind: Annotated[str, Argument(help="trades, positions or instructions.")]
) -> None:
    """Print a bilateral member's file for the day before, as CSV."""
    echo(operator_of(context).get(f"firms/{in_path(firm)}/bilateral/{in_path(kind).lower()}"), nl=False)
