"""`optiq-sim demo`: two members trade, and every message is shown."""

import typer


def demo() -> None:
    """Start an exchange, have two members trade, and show the private and public messages side by side."""
    import asyncio

    from rich.console import Console

    from optiq_sim.runtime.errors import StartupError
    from optiq_sim.testkit.demo import run_demo
    from optiq_sim.testkit.errors import KitError

    try:
        table = asyncio.run(run_demo())
    except (KitError, StartupError) as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(1) from None
    Console().print(table)
    typer.echo("To point your own stack at an exchange like this one, run: optiq-sim serve")
