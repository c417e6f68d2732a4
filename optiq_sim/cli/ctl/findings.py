"""The subcommand of `ctl` for findings."""

from typing import Annotated

from typer import Context, Exit, Option, Typer, echo

from optiq_sim.cli.ctl.operator import operator_of

app = Typer()

FOUND_STATUS = 3


@app.command(rich_help_panel="Conformance")
def findings(
    context: Context,
    clear: Annotated[bool, Option("--clear", help="Forget them once they are shown.")] = False,
    strict: Annotated[bool, Option("--strict", help=f"Exit with {FOUND_STATUS} if there are any.")] = False,
) -> None:
    """List members' bad habits, such as late heartbeats and reused client order ids."""
    operator = operator_of(context)
    rows = operator.delete("findings") if clear else operator.get("findings")
    operator.show(rows, "kind session count example")
    if not operator.as_json:
        for kind, advice in {row["kind"]: row["advice"] for row in rows}.items():
            echo(f"{kind}: {advice}")
    if strict and rows:
        raise Exit(FOUND_STATUS)
