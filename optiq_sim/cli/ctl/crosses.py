"""The subcommands of `ctl` for requests for cross."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import InstrumentName, OptionalTarget, operator_of, spelt

app = Typer()
PANEL = "Request for cross"
COLUMNS = "product symbol_index firm quantity price tolerable_price ends_at_ns"

Firm = Annotated[str | None, Option(help="In whose name. The dealer with the highest id by default.")]
Account = Annotated[str | None, Option(help="client or house.")]


@app.command(rich_help_panel=PANEL)
def crosses(context: Context, target: OptionalTarget = None) -> None:
    """List the crosses that are in their response period."""
    operator = operator_of(context)
    operator.show(operator.get("crosses", symbol_index=operator.target(target)), COLUMNS)


@app.command(rich_help_panel=PANEL)
def request_cross(
    context: Context,
    instrument: InstrumentName,
    quantity: int,
    price: str,
    firm: Firm = None,
    buyer: Account = None,
    seller: Account = None,
    tolerable_price: Annotated[str | None, Option(help="For autojoin.")] = None,
) -> None:
    """Start a request for cross: a client buys from the house, unless told otherwise."""
    operator = operator_of(context)
    cross = operator.post(
        "crosses",
        symbol_index=operator.instrument(instrument),
        quantity=quantity,
        price=price,
        firm=firm,
        buyer=spelt(buyer),
        seller=spelt(seller),
        tolerable_price=tolerable_price,
    )
    operator.show([cross], COLUMNS)


@app.command(rich_help_panel=PANEL)
def respond(
    context: Context,
    instrument: InstrumentName,
    side: Annotated[str, Argument(help="buy or sell.")],
    quantity: int,
    price: str,
    firm: Firm = None,
    account_type: Account = None,
) -> None:
    """Respond to an instrument's request for cross, and list its responses."""
    operator = operator_of(context)
    path = f"crosses/{operator.instrument(instrument)}/responses"
    cross = operator.post(
        path, side=spelt(side), quantity=quantity, price=price, firm=firm, account_type=spelt(account_type)
    )
    operator.show(cross["responses"])
