"""The subcommands of `ctl` that only read."""

from collections import Counter
from itertools import zip_longest
from typing import Annotated

from typer import Argument, Context, Option, Typer, echo

from optiq_sim.cli.ctl.operator import (
    CONTRACT_COLUMNS,
    INSTRUMENT_COLUMNS,
    InstrumentName,
    OptionalTarget,
    TargetName,
    operator_of,
)
from optiq_sim.cli.output import print_columns

app = Typer()
PANEL = "Look"

Limit = Annotated[int, Option(help="The most rows to show.")]


@app.command(rich_help_panel=PANEL)
def endpoints(context: Context) -> None:
    """Where to connect."""
    operator = operator_of(context)
    answer = operator.get("endpoints")
    if operator.as_json:
        operator.show(answer)
        return
    for section in ("order_entry", "drop_copy", "market_data"):
        operator.show(answer[section])
        echo()
    echo(f"Control API: {answer['control']}")


@app.command(rich_help_panel=PANEL)
def contracts(context: Context, segment: str | None = None) -> None:
    """The contracts and their phases."""
    operator = operator_of(context)
    operator.show(operator.get("contracts", segment=segment and segment.upper()), CONTRACT_COLUMNS)


@app.command(rich_help_panel=PANEL)
def instruments(context: Context, product: Annotated[str | None, Argument()] = None) -> None:
    """The instruments of a product, or all."""
    operator = operator_of(context)
    rows = operator.get("instruments", product=product and product.upper())
    if not operator.as_json:
        places: Counter[str] = Counter()
        for row in rows:
            places[row["product"]] += 1
            row["name"] = f"{row['product']}/{places[row['product']]}"
    operator.show(rows, INSTRUMENT_COLUMNS.replace("product", "name"))


@app.command(rich_help_panel=PANEL)
def show(context: Context, target: TargetName) -> None:
    """All about one contract or instrument."""
    operator = operator_of(context)
    operator.show(operator.get(operator.path(target)))


@app.command(rich_help_panel=PANEL)
def book(context: Context, instrument: InstrumentName) -> None:
    """The explicit orders of an instrument, by price."""
    operator = operator_of(context)
    answer = operator.get(f"books/{operator.instrument(instrument)}")
    if operator.as_json:
        operator.show(answer)
        return
    bids = [(level["orders"], level["quantity"], level["price"]) for level in answer["bids"]]
    offers = [(level["price"], level["quantity"], level["orders"]) for level in answer["offers"]]
    rows = [(*bid, *offer) for bid, offer in zip_longest(bids, offers, fillvalue=("", "", ""))]
    print_columns([("ORDERS", "QUANTITY", "BID", "OFFER", "QUANTITY", "ORDERS"), *rows])


@app.command(rich_help_panel=PANEL)
def orders(
    context: Context,
    target: OptionalTarget = None,
    firm: str | None = None,
    access: int | None = None,
    limit: Limit = 100,
) -> None:
    """Live orders."""
    operator = operator_of(context)
    rows = operator.get("orders", symbol_index=operator.target(target), firm=firm, access=access, limit=limit)
    operator.show(
        rows, "order_id product symbol_index firm side order_type time_in_force price quantity leaves"
    )


@app.command(rich_help_panel=PANEL)
def trades(context: Context, target: OptionalTarget = None, limit: Limit = 100) -> None:
    """The day's last trades."""
    operator = operator_of(context)
    rows = operator.get("trades", symbol_index=operator.target(target), limit=limit)
    operator.show(rows, "execution_id product symbol_index price quantity trade_type busted parties")


@app.command(rich_help_panel=PANEL)
def underlyings(context: Context) -> None:
    """The inputs of the fair value pricer."""
    operator = operator_of(context)
    operator.show(operator.get("underlyings"))


@app.command(rich_help_panel=PANEL)
def patterns(context: Context) -> None:
    """The rows of each trading pattern."""
    operator = operator_of(context)
    answer = operator.get("patterns")
    rows = [{"pattern": pattern["name"], **row} for pattern in answer for row in pattern["rows"]]
    operator.show(answer if operator.as_json else rows, "pattern at phase event order_entry")


@app.command(rich_help_panel=PANEL)
def sessions(context: Context) -> None:
    """Members' sessions."""
    operator = operator_of(context)
    operator.show(operator.get("sessions"))
