"""`optiq-sim config`: start a market file, and check one."""

from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Annotated, NoReturn

import typer

app = typer.Typer(help="Write and check market files.", no_args_is_help=True)


@app.command()
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("market.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented market file that extends the built-in market."""
    try:
        with file.open("wb" if force else "xb") as output:
            output.write((files("optiq_sim.presets") / "starter.toml").read_bytes())
    except FileExistsError:
        _fail(f"{file}: already exists; give --force to replace it")
    except OSError as error:
        _fail(f"{file}: cannot be written: {error.strerror}")
    typer.echo(f"Wrote {file}. Run it with: optiq-sim serve --config {file}")


@app.command()
def check(file: Annotated[Path, typer.Argument(help="The file to check.")] = Path("market.toml")) -> None:
    """Validate a market file, and list the contracts that it gives."""
    from optiq_sim.reference import ConfigError, load_market

    try:
        market = load_market(file)
    except ConfigError as error:
        _fail(str(error))
    today = datetime.now(UTC).astimezone(market.calendar.zone).date()
    typer.echo(f"{'Product':<9}{'Segment':<9}{'Partition':>9}{'Symbol index':>14}{'Instruments':>13}  Name")
    for contract in market.contracts.values():
        typer.echo(
            f"{contract.product:<9}{contract.segment.name:<9}{contract.partition:>9}{contract.symbol_index:>14}"
            f"{len(market.outrights(contract, today)):>13}  {contract.name}"
        )
    typer.echo(
        f"{file} is valid. Contracts: {len(market.contracts)}, firms: {len(market.firms)}, "
        f"accesses: {len(market.accesses)}."
    )


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(1)
