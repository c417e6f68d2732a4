"""The subcommands of `ctl` for strategies."""

import re
from typing import Annotated, Final

from typer import Argument, Context, Typer

from optiq_sim.cli.ctl.operator import ContractName, Operator, operator_of
from optiq_sim.cli.output import fail

app = Typer()
PANEL = "Strategies"
COLUMNS = "product symbol_index strategy_code phase reference_price low_collar high_collar"

_LEG: Final = re.compile(r"(buy|sell) ([0-9]{1,9}) (\S+)(?: at (\S+))?")
_LEG_EXAMPLE: Final = "'buy 1 FCE/1', or for a hedge leg its delta and price: 'sell 50 FCE/2 at 7510'"


@app.command(rich_help_panel=PANEL)
def strategy_types(context: Context, contract: ContractName) -> None:
    """List a contract's strategy codes, with their structures."""
    operator = operator_of(context)
    operator.show(operator.get(f"contracts/{operator.contract(contract)}/strategy-types"))


@app.command(rich_help_panel=PANEL)
def create_strategy(
    context: Context,
    contract: ContractName,
    code: Annotated[str, Argument(help="Such as E, a calendar spread.")],
    legs: Annotated[list[str], Argument(help=f"As the buyer sees them. Each is like {_LEG_EXAMPLE}.")],
) -> None:
    """Create a strategy, or show the one that already has these legs."""
    operator = operator_of(context)
    path = f"contracts/{operator.contract(contract)}/strategies"
    operator.show([operator.post(path, code=code, legs=[_leg(operator, leg) for leg in legs])], COLUMNS)


def _leg(operator: Operator, text: str) -> dict[str, object]:
    match = _LEG.fullmatch(" ".join(text.lower().split()))
    if match is None:
        fail(f"{text!r} is not a leg, such as {_LEG_EXAMPLE}")
    side, ratio, name, price = match.groups()
    return {"symbol_index": operator.instrument(name), "side": side, "ratio": int(ratio), "price": price}
