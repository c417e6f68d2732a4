"""The subcommands of `ctl` for market operations on contracts, instruments and underlyings."""

from typing import Annotated

from typer import Argument, Context, Option, Typer

from optiq_sim.cli.ctl.operator import (
    INSTRUMENT_COLUMNS,
    ContractName,
    InstrumentName,
    TargetName,
    in_path,
    operator_of,
    spelt,
)
from optiq_sim.cli.output import fail

app = Typer()
PHASES, PRICES = "Phases", "Prices and listings"

OrderEntry = Annotated[str | None, Option(help="enabled, disabled, cancel-only or cancel-and-modify.")]
Mechanism = Annotated[str | None, Option(help="central-book, wholesale or rfc.")]
Delay = Annotated[float | None, Option(metavar="SECONDS", help="Announce it now, and do it later.")]
Price = Annotated[str | None, Option(metavar="PRICE")]


@app.command(rich_help_panel=PHASES)
def phase(
    context: Context,
    contract: ContractName,
    phase: Annotated[str, Argument(help="call, continuous, closed, suspended or halted.")],
    order_entry: OrderEntry = None,
    mechanism: Mechanism = None,
) -> None:
    """Put a contract in a phase. Going to continuous uncrosses at once."""
    operator = operator_of(context)
    path = f"contracts/{operator.contract(contract)}/phase"
    operator.show(
        operator.post(path, phase=spelt(phase), order_entry=spelt(order_entry), mechanism=spelt(mechanism))
    )


@app.command(rich_help_panel=PHASES)
def halt(context: Context, contract: ContractName) -> None:
    """Halt a contract."""
    phase(context, contract, "halted")


@app.command(rich_help_panel=PHASES)
def suspend(context: Context, target: TargetName, order_entry: OrderEntry = None) -> None:
    """Suspend a contract or an instrument."""
    operator = operator_of(context)
    path = operator.path(target)
    if path.startswith("contracts"):
        phase(context, target, "suspended", order_entry)
    else:
        operator.show(operator.post(f"{path}/suspend", order_entry=spelt(order_entry)))


@app.command(rich_help_panel=PHASES)
def reserve(context: Context, instrument: InstrumentName) -> None:
    """Reserve an instrument until it is reopened."""
    operator = operator_of(context)
    operator.show(operator.post(f"instruments/{operator.instrument(instrument)}/reserve"))


@app.command(rich_help_panel=PHASES)
def reopen(context: Context, target: TargetName, delay: Delay = None) -> None:
    """End the suspension, halt or reservation of a contract or an instrument."""
    operator = operator_of(context)
    operator.show(operator.post(f"{operator.path(target)}/reopen", delay_seconds=delay))


@app.command(rich_help_panel=PHASES)
def timetable(
    context: Context,
    contract: ContractName,
    pattern: Annotated[str | None, Option(metavar="NAME", help="Follow this pattern.")] = None,
    move: Annotated[
        list[str] | None,
        Option(metavar="OLD=NEW", help="Move the rows at a time, as 22:00=17:30; repeatable."),
    ] = None,
    mechanism: Mechanism = None,
) -> None:
    """Change a contract's hours for the rest of the day."""
    operator = operator_of(context)
    if any("=" not in each for each in move or ()):
        fail("--move: give an old time and a new one, such as 22:00=17:30")
    moves = dict(each.split("=", 1) for each in move) if move else None
    path = f"contracts/{operator.contract(contract)}/timetable"
    answer = operator.post(path, pattern=pattern, move=moves, mechanism=spelt(mechanism))
    operator.show(answer if operator.as_json else answer["rows"], "at phase event order_entry")


@app.command(rich_help_panel=PHASES)
def conditions(
    context: Context,
    contract: ContractName,
    safeguards: Annotated[bool | None, Option(help="Dynamic and static collars, FSP and FLIP.")] = None,
    volume_limits: bool | None = None,
    collar_factor: Annotated[int | None, Option(help="Above 1 for a fast market.")] = None,
    quality_spread_factor: Annotated[int | None, Option(help="Above 1 for a fast market.")] = None,
    stressed: bool | None = None,
    exceptional: bool | None = None,
) -> None:
    """Lift safeguards, or declare a fast, stressed or exceptional market on a contract."""
    operator = operator_of(context)
    answer = operator.patch(
        f"contracts/{operator.contract(contract)}",
        safeguards=safeguards,
        volume_limits=volume_limits,
        collar_factor=collar_factor,
        quality_spread_factor=quality_spread_factor,
        stressed=stressed,
        exceptional=exceptional,
    )
    operator.show(answer)


@app.command(rich_help_panel=PHASES)
def segment(
    context: Context, name: str, stressed: bool | None = None, exceptional: bool | None = None
) -> None:
    """Declare or end stressed or exceptional conditions on a whole segment."""
    operator = operator_of(context)
    rows = operator.patch(f"segments/{in_path(name)}", stressed=stressed, exceptional=exceptional)
    operator.show(rows, "product stressed exceptional collar_factor quality_spread_factor")


@app.command(rich_help_panel=PRICES)
def prices(
    context: Context,
    instrument: InstrumentName,
    reference: Price = None,
    inter_month_spread: Price = None,
    static_reference: Price = None,
    static_spread: Annotated[str | None, Option(metavar="WIDTH", help="Each way, as 500 or 7.5%.")] = None,
) -> None:
    """Move an outright's reference prices, and with them its collars."""
    operator = operator_of(context)
    percent = static_spread is not None and static_spread.endswith("%")
    answer = operator.patch(
        f"instruments/{operator.instrument(instrument)}",
        reference_price=reference,
        inter_month_spread=inter_month_spread,
        static_reference_price=static_reference,
        **{
            "static_spread_percent" if percent else "static_spread": static_spread
            and static_spread.rstrip("%")
        },
    )
    operator.show(answer)


@app.command(rich_help_panel=PRICES)
def underlying(
    context: Context,
    name: str,
    price: Price = None,
    volatility: Annotated[str | None, Option(metavar="FRACTION", help="A year's, such as 0.25.")] = None,
    rate: Annotated[str | None, Option(metavar="FRACTION", help="A year's, such as 0.03.")] = None,
    suspended: bool | None = None,
) -> None:
    """Move or suspend an underlying."""
    operator = operator_of(context)
    path = f"underlyings/{in_path(name)}"
    operator.show(operator.patch(path, price=price, volatility=volatility, rate=rate, suspended=suspended))


@app.command(rich_help_panel=PRICES)
def settle(context: Context, contract: ContractName) -> None:
    """Run a contract's daily settlement now."""
    operator = operator_of(context)
    product = operator.post(f"contracts/{operator.contract(contract)}/settle")["product"]
    rows = operator.get("instruments", product=product)
    operator.show(rows, "product symbol_index kind expiry strike settlement_price")


@app.command(rich_help_panel=PRICES)
def settlement_price(context: Context, instrument: InstrumentName, price: str) -> None:
    """Publish an outright's daily settlement price."""
    operator = operator_of(context)
    operator.show(
        operator.post(f"instruments/{operator.instrument(instrument)}/settlement-price", price=price)
    )


@app.command(rich_help_panel=PRICES)
def list_strike(
    context: Context,
    contract: ContractName,
    expiry: Annotated[str, Argument(help="An ISO date.")],
    strike: str,
    delay: Delay = None,
) -> None:
    """List the call and the put of a new strike."""
    operator = operator_of(context)
    path = f"contracts/{operator.contract(contract)}/strikes"
    operator.show(operator.post(path, expiry=expiry, strike=strike, delay_seconds=delay), INSTRUMENT_COLUMNS)


@app.command(rich_help_panel=PRICES)
def corporate_action(
    context: Context,
    contract: ContractName,
    price_ratio: Annotated[str | None, Option(metavar="RATIO", help="0.5 for a two-for-one split.")] = None,
) -> None:
    """Cancel a contract's orders and adjust its prices, from the next morning."""
    operator = operator_of(context)
    path = f"contracts/{operator.contract(contract)}/corporate-action"
    operator.show(operator.post(path, price_ratio=price_ratio))


@app.command(rich_help_panel=PRICES)
def snapshot(context: Context) -> None:
    """Send a whole snapshot cycle on the feed now."""
    operator_of(context).post("feed/snapshot")
