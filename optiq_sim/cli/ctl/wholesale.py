"""The subcommands of `ctl` for wholesales."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import ContractName, InstrumentName, OptionalTarget, operator_of, spelt

app = Typer()
PANEL = "Wholesales"
COLUMNS = "transaction_id product type strategy_code side quantity price firms complete"

Firm = Annotated[str | None, Option(help="Act for this firm, not for the dealer with the highest id.")]


@app.command(rich_help_panel=PANEL)
def wholesales(context: Context, target: OptionalTarget = None) -> None:
    """List the pending wholesale transactions."""
    operator = operator_of(context)
    operator.show(operator.get("wholesales", symbol_index=operator.target(target)), COLUMNS)


@app.command(rich_help_panel=PANEL)
def initiate_wholesale(
    context: Context,
    instrument: InstrumentName,
    side: Annotated[str, Argument(help="buy, sell or cross.")],
    quantity: int,
    price: str,
    kind: Annotated[str | None, Option("--type", help="against-actuals or exchange-for-swaps.")] = None,
    price_notation: Annotated[str | None, Option(help="price, basis-points or spread.")] = None,
    firm: Firm = None,
) -> None:
    """Enter a wholesale on an outright, for a member to react to."""
    operator = operator_of(context)
    operator.show(
        operator.post(
            "wholesales",
            symbol_index=operator.instrument(instrument),
            side=spelt(side),
            quantity=quantity,
            price=price,
            type=spelt(kind),
            price_notation=spelt(price_notation),
            firm=firm,
        )
    )


@app.command(rich_help_panel=PANEL)
def react_to_wholesale(
    context: Context,
    contract: ContractName,
    transaction_id: int,
    leg: Annotated[str | None, Option(help="Only this instrument.")] = None,
    quantity: Annotated[int | None, Option(help="Less than all that is missing.")] = None,
    firm: Firm = None,
) -> None:
    """Take the other side of a pending wholesale."""
    operator = operator_of(context)
    operator.show(
        operator.post(
            "wholesales/react",
            symbol_index=operator.contract(contract),
            transaction_id=transaction_id,
            leg_symbol_index=leg and operator.instrument(leg),
            quantity=quantity,
            firm=firm,
        )
    )


@app.command(rich_help_panel=PANEL)
def cancel_wholesale(context: Context, contract: ContractName, transaction_id: int) -> None:
    """Cancel a pending wholesale."""
    operator = operator_of(context)
    index = operator.contract(contract)
    operator.show(operator.post("wholesales/cancel", symbol_index=index, transaction_id=transaction_id))
