"""The subcommands of `ctl` about market makers."""

from typing import Annotated

from typer import Context, Exit, Option, Typer, echo

from optiq_sim.cli.ctl.operator import ContractName, operator_of

app = Typer()
PANEL = "Market makers"
OBLIGATION_COLUMNS = (
    "firm role expiry met presence_percent required_percent obliged_seconds series_required series_quoted"
)


@app.command(rich_help_panel=PANEL)
def sign_ins(context: Context, contract: ContractName) -> None:
    """The short codes that have signed in today, and their protections."""
    operator = operator_of(context)
    operator.show(operator.get(f"contracts/{operator.contract(contract)}/sign-ins"))


@app.command(rich_help_panel=PANEL)
def obligations(
    context: Context,
    contract: ContractName,
    firm: Annotated[str | None, Option(help="Only this firm, with where it fell short.")] = None,
    limit: Annotated[int, Option(min=1, help="The most gaps and faults to show for an expiry.")] = 10,
) -> None:
    """Whether market makers have met their obligations today. With --firm, a miss gives status 3."""
    operator = operator_of(context)
    report = operator.get(f"contracts/{operator.contract(contract)}/obligations", firm=firm)
    rows = report["obligations"]
    operator.show(report if operator.as_json else rows, OBLIGATION_COLUMNS)
    if firm is None:
        return
    for row in rows:
        if row["gaps"] and not operator.as_json:
            echo(f"\nWhen and why {row['expiry']} ({row['role']}) had too few series quoted:")
            operator.show(row["gaps"][-limit:])
            operator.show(row["faults"][:limit])
    if not report["met"]:
        raise Exit(3)


@app.command(rich_help_panel=PANEL)
def restart_obligations(context: Context, contract: ContractName) -> None:
    """Measure market makers' presence from now on."""
    operator = operator_of(context)
    report = operator.post(f"contracts/{operator.contract(contract)}/obligations/restart")
    operator.show(report if operator.as_json else report["obligations"], OBLIGATION_COLUMNS)
