"""The subcommands of `ctl` for members' orders, trades and sessions."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import InstrumentName, OptionalTarget, in_path, operator_of, spelt

app = Typer()
PANEL = "Members"

Access = Annotated[int, Argument(help="A logical access id.")]


@app.command(rich_help_panel=PANEL)
def cancel(
    context: Context,
    target: OptionalTarget = None,
    firm: str | None = None,
    access: int | None = None,
    order_id: int | None = None,
) -> None:
    """Cancel the orders that match every filter given."""
    operator = operator_of(context)
    index = operator.target(target)
    operator.show(
        operator.post("orders/cancel", symbol_index=index, firm=firm, access=access, order_id=order_id)
    )


@app.command(rich_help_panel=PANEL)
def bust(context: Context, instrument: InstrumentName, execution_id: int) -> None:
    """Cancel a trade, and correct the statistics."""
    operator = operator_of(context)
    index = operator.instrument(instrument)
    operator.show(operator.post("trades/bust", symbol_index=index, execution_id=execution_id))


@app.command(rich_help_panel=PANEL)
def kill_switch(
    context: Context,
    firm: str,
    action: Annotated[str, Argument(help="suspend, kill (which also cancels orders) or clear.")],
    execution_code: Annotated[int | None, Option(help="Only the trader with this short code.")] = None,
    client_code: Annotated[int | None, Option(help="Only the DEA client with this short code.")] = None,
) -> None:
    """Stop a firm, a trader or a DEA client from trading, or let them back."""
    operator = operator_of(context)
    path = f"firms/{in_path(firm)}/kill-switch"
    operator.show(
        operator.post(path, action=spelt(action), execution_code=execution_code, client_code=client_code)
    )


@app.command(rich_help_panel=PANEL)
def logout(
    context: Context,
    access: Access,
    partition: Annotated[int | None, Option(help="Only on this one.")] = None,
) -> None:
    """Log an access's sessions out."""
    operator = operator_of(context)
    operator.show(operator.post(f"accesses/{access}/logout", partition=partition))


@app.command(rich_help_panel=PANEL)
def disable(context: Context, access: Access) -> None:
    """Refuse an access's logons."""
    operator = operator_of(context)
    operator.show(operator.patch(f"accesses/{access}", enabled=False))


@app.command(rich_help_panel=PANEL)
def enable(context: Context, access: Access) -> None:
    """Accept an access's logons."""
    operator = operator_of(context)
    operator.show(operator.patch(f"accesses/{access}", enabled=True))
