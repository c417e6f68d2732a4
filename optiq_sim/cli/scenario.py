"""`optiq-sim scenario`: play scenario files, and list the shipped ones."""

from contextlib import AsyncExitStack
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(help="Play scenario files.", no_args_is_help=True)


class Protocol(StrEnum):
    SBE = "sbe"
    FIX = "fix"


class Outcome(IntEnum):
    """The worst one is the exit status."""

    PASSED = 0
    FAILED = 1
    NOT_PLAYED = 2


@app.command()
def run(
    scenarios: Annotated[list[str], typer.Argument(help="Files, folders or names from `scenario list`.")],
    protocol: Annotated[
        Protocol | None, typer.Option(case_sensitive=False, help="By default, each scenario's first.")
    ] = None,
    control: Annotated[
        str | None, typer.Option(metavar="URL", help="Use this running exchange, in place of a new one.")
    ] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Reset that exchange before each scenario.")] = False,
    token: Annotated[
        str | None, typer.Option(envvar="OPTIQ_SIM_TOKEN", help="That exchange's token.")
    ] = None,
) -> None:
    """Play scenarios. Exits with 1 if one fails, and with 2 if one cannot be played."""
    import asyncio

    from optiq_sim.reference import ConfigError
    from optiq_sim.testkit.scenario import find_scenarios

    if reset and control is None:
        raise typer.BadParameter("it needs --control", param_hint="--reset")
    try:
        paths = [path for name in scenarios for path in find_scenarios(name)]
    except ConfigError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(Outcome.NOT_PLAYED) from None
    outcomes = [asyncio.run(_play(path, protocol, control, token, reset)) for path in paths]
    counts = {outcome.name.lower().replace("_", " "): outcomes.count(outcome) for outcome in Outcome}
    counts["skipped"] = outcomes.count(None)
    typer.echo(", ".join(f"{count} {name}" for name, count in counts.items() if count))
    raise typer.Exit(
        max((outcome for outcome in outcomes if outcome is not None), default=Outcome.NOT_PLAYED)
    )


async def _play(
    path: Path, protocol: str | None, control: str | None, token: str | None, reset: bool
) -> Outcome | None:
    from optiq_sim.reference import ConfigError
    from optiq_sim.runtime.errors import StartupError
    from optiq_sim.testkit import KitError, connect
    from optiq_sim.testkit.scenario import ScenarioFailure, load_scenario, play

    try:
        scenario = load_scenario(path)
        title, protocol = scenario.header.title, protocol or scenario.header.protocols[0]
        if protocol not in scenario.header.protocols:
            typer.echo(f"SKIP  {title} (not over {protocol.upper()})")
            return None
        async with AsyncExitStack() as stack:
            exchange = await stack.enter_async_context(connect(control, token=token)) if control else None
            if exchange and reset:
                await exchange.reset()
            await play(scenario, protocol, exchange)
    except ScenarioFailure as failure:
        typer.echo(f"FAIL  {title}\n{failure}")
        return Outcome.FAILED
    except (ConfigError, KitError, StartupError) as error:
        typer.echo(str(error) if isinstance(error, ConfigError) else f"{path}: {error}", err=True)
        return Outcome.NOT_PLAYED
    typer.echo(f"PASS  {title} ({protocol.upper()})")
    return Outcome.PASSED


@app.command("list")
def list_shipped() -> None:
    """List the scenarios that come with the simulator, and where their files are."""
    from optiq_sim.reference.reading import read_toml
    from optiq_sim.testkit.scenario import shipped_scenarios
    from optiq_sim.testkit.scenario.files import shipped_folder

    shipped = shipped_scenarios()
    width = max(map(len, shipped))
    for name, path in shipped.items():
        typer.echo(f"{name:<{width}}  {read_toml(path)['title']}")
    typer.echo(f"\nThe files are in {shipped_folder()}")
