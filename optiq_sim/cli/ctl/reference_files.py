"""The subcommand of `ctl` that fetches the day's reference files."""

from typing import Annotated
from urllib.parse import quote

from typer import Context, Option, Typer

from optiq_sim.cli.ctl.operator import operator_of
from optiq_sim.cli.ctl.queries import PANEL
from optiq_sim.cli.output import fail
from optiq_sim.cli.reference_files import USUAL_FOLDER, Environment, Folder, save

app = Typer()


@app.command(rich_help_panel=PANEL)
def reference_files(
    context: Context,
    folder: Folder = USUAL_FOLDER,
    segment: Annotated[str | None, Option(metavar="NAME", help="Only this segment.")] = None,
    environment: Environment = None,
) -> None:
    """Save today's reference files, with the strikes and strategies that earlier days added."""
    operator = operator_of(context)
    rows = operator.get("reference-files", segment=segment and segment.upper(), environment=environment)
    if not rows:
        fail("there are no reference files until the morning's standing data has been sent")
    names = [row["name"] for row in rows]
    save(folder, ((name, operator.get(f"reference-files/{quote(name)}").encode()) for name in names))
