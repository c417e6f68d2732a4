"""The command `optiq-sim`."""

import atexit
import gc
import sys
from collections.abc import Iterable
from importlib import import_module

import typer

# Each command's module, in this package, and the function or Typer group in it.
COMMANDS = {
    "serve": "serve:serve",
    "ctl": "ctl:app",
    "watch": "watch:watch",
    "demo": "demo:demo",
    "scenario": "scenario:app",
    "conformance": "conformance:app",
    "decode": "decode:decode",
    "config": "config:app",
    "export": "export:app",
}


def application(commands: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in commands:
        module, _, attribute = COMMANDS[name].partition(":")
        command = getattr(import_module(f"{__name__}.{module}"), attribute)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    """Imports only the command that is asked for, so that none is slowed by the others' libraries."""
    asked = [name for name in sys.argv[1:2] if name in COMMANDS]
    # Looking for garbage among the imports, or just before the exit, only makes a short command longer.
    gc.disable()
    app = application(asked or COMMANDS)
    gc.freeze()
    gc.enable()
    atexit.register(gc.freeze)
    app(prog_name="optiq-sim")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"optiq-sim {version('optiq-sim')}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """A private Euronext Optiq exchange for conformance testing, CI and local development."""
