"""The subcommands of `ctl` for total return futures."""

from typing import Annotated

from typer import Context, Option, Typer, echo

from optiq_sim.cli.ctl.operator import ContractName, operator_of

app = Typer()
PANEL = "Total return futures"


@app.command(rich_help_panel=PANEL)
def total_return(
    context: Context,
    contract: ContractName,
    dividend_index: str | None = None,
    funding_index: str | None = None,
) -> None:
    """Set the indices that a total return future's next close will use."""
    operator = operator_of(context)
    path = f"contracts/{operator.contract(contract)}/total-return"
    operator.show(operator.patch(path, dividend_index=dividend_index, funding_index=funding_index))


@app.command(rich_help_panel=PANEL)
def conversion_parameters(
    context: Context,
    contract: ContractName,
    final: Annotated[bool, Option("--final", help="The file of after the close.")] = False,
) -> None:
    """Print a total return future's conversion parameter file, as CSV."""
    operator = operator_of(context)
    stage = "final" if final else "preliminary"
    echo(operator.get(f"contracts/{operator.contract(contract)}/conversion-parameters/{stage}"), nl=False)
