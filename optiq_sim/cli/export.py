"""`optiq-sim export`: files that members' own tools need."""

from pathlib import Path
from typing import Annotated

import typer

from optiq_sim.cli.reference_files import reference_files

app = typer.Typer(help="Write files for your own tools.", no_args_is_help=True)
app.command("reference-files")(reference_files)

_FIX_PORT_BASE = 31_000


@app.command("fix-dictionary")
def fix_dictionary(
    folder: Annotated[Path, typer.Argument(help="Where to write the files.", file_okay=False)] = Path(
        "quickfix"
    ),
    firm: Annotated[str, typer.Option(help="SenderCompID.")] = "00001001",
    access: Annotated[int, typer.Option(help="Logical access.", min=0, max=2**32 - 2)] = 100111,
    partition: Annotated[int, typer.Option(help="Partition of the gateway.", min=0, max=2**16 - 2)] = 110,
    host: Annotated[str, typer.Option(help="Address of the gateway.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(help="Port of the gateway.", show_default="31000 + partition", min=1, max=65_535),
    ] = None,
) -> None:
    """Write Optiq's FIX dictionary as QuickFIX XML, with a configuration for an initiator."""
    from optiq_codecs.fix.quickfix import InitiatorSession, export

    session = InitiatorSession(firm, access, partition, host, port or _FIX_PORT_BASE + partition)
    try:
        paths = export(folder, [session])
    except OSError as error:
        raise typer.BadParameter(f"cannot write {error.filename}: {error.strerror}") from None
    for path in paths:
        typer.echo(path)
