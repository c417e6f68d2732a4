"""The subcommands of `ctl` for failover."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import operator_of

app = Typer()
PANEL = "Faults"

PartitionId = Annotated[int, Argument(help="A partition's id, such as 110.")]


@app.command(rich_help_panel=PANEL)
def failover(
    context: Context,
    partition: PartitionId,
    clear: Annotated[list[str] | None, Option(help="Wipe the books of this contract or instrument.")] = None,
    clear_all: Annotated[bool, Option("--clear-all", help="Wipe every book of the partition.")] = False,
) -> None:
    """Have a partition's standby take over."""
    operator = operator_of(context)
    books = clear_all or [operator.target(each) for each in clear or ()]
    operator.show(operator.post(f"partitions/{partition}/failover", clear_books=books))


@app.command(rich_help_panel=PANEL)
def stall_standby(context: Context, partition: PartitionId) -> None:
    """Make the next failover lose all that happens from now on."""
    operator = operator_of(context)
    operator.show(operator.post(f"partitions/{partition}/stall-standby"))
