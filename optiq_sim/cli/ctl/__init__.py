"""`optiq-sim ctl`: the control API from a shell."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from optiq_sim.cli.ctl import (
    bots,
    clock,
    crosses,
    faults,
    findings,
    market,
    market_making,
    members,
    partitions,
    queries,
    reference_files,
    risk,
    strategies,
    total_return,
    warrants,
    wholesale,
)
from optiq_sim.cli.ctl.operator import Operator
from optiq_sim.cli.remote import ControlOption, ReadyFileOption, TokenOption, control_url

SUBJECTS = (
    queries.app,
    reference_files.app,
    clock.app,
    market.app,
    members.app,
    strategies.app,
    crosses.app,
    risk.app,
    faults.app,
    findings.app,
    bots.app,
    partitions.app,
    market_making.app,
    warrants.app,
    wholesale.app,
    total_return.app,
)
OPTIONS_WITH_VALUES = ("--control", "--ready-file", "--token")


class _Group(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """People put the group's options after the subcommand as often as before it."""
        ours: list[str] = []
        rest: list[str] = []
        for previous, word in zip(["", *args], args, strict=False):
            if previous in OPTIONS_WITH_VALUES:
                ours += [rest.pop(), word] if rest else [word]
            else:
                shared = word == "--json" or word.startswith(
                    tuple(f"{name}=" for name in OPTIONS_WITH_VALUES)
                )
                (ours if shared else rest).append(word)
        return super().parse_args(ctx, ours + rest)


app = typer.Typer(cls=_Group, no_args_is_help=True)
for subject in SUBJECTS:
    app.add_typer(subject)


@app.callback()
def ctl(
    context: typer.Context,
    control: ControlOption = None,
    ready_file: ReadyFileOption = None,
    token: TokenOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's whole answer as JSON.")] = False,
) -> None:
    """Inspect and drive a running exchange.

    Name a contract by its product code (FCE), and an instrument by its place in `instruments` (FCE/2).
    A symbol index serves for both.
    """
    context.obj = Operator(control_url(control, ready_file), token, as_json)
