"""`optiq-sim export reference-files`, and what it shares with `ctl reference-files`."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from optiq_sim.cli.output import fail

Folder = Annotated[Path, Argument(help="Where to write the files.", file_okay=False)]
Environment = Annotated[
    str | None, Option(metavar="NAME", help="The second part of each file's name, in place of Simulator.")
]
USUAL_FOLDER = Path("reference-files")


def reference_files(
    folder: Folder = USUAL_FOLDER,
    config: Annotated[Path | None, Option(metavar="FILE", help="Another market (TOML).")] = None,
    day: Annotated[str | None, Option("--date", metavar="ISO_DATE", help="In place of today.")] = None,
    segment: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this segment; repeatable.")
    ] = None,
    environment: Environment = None,
) -> None:
    """Write a day's standing data, tick tables, timetables and reference spreads as XML."""
    # Imported here, so that help does not wait for the whole market.
    from optiq_sim.mdg.files import ENVIRONMENT, ENVIRONMENT_PATTERN, files_on
    from optiq_sim.reference import ConfigError, load_market
    from optiq_sim.runtime.clock import nanoseconds

    environment = ENVIRONMENT if environment is None else environment
    if not re.fullmatch(ENVIRONMENT_PATTERN, environment):
        fail(f"--environment: {environment!r} is not a word of letters, digits and hyphens")
    try:
        reference = load_market(config)
    except ConfigError as error:
        fail(str(error))
    try:
        wanted = datetime.now(reference.calendar.zone).date() if day is None else date.fromisoformat(day)
        nanoseconds(datetime.combine(wanted, time()), reference.calendar.zone)  # the clock knows its range
    except ValueError as error:
        fail(f"--date: {error}")
    names = [name.upper() for name in segment or reference.segments]
    if unknown := [name for name in names if name not in reference.segments]:
        fail(f"--segment: {unknown[0]!r} is not one of {', '.join(reference.segments)}")
    try:
        files = [file for name in names for file in files_on(reference, reference.segments[name], wanted)]
    except ConfigError as error:
        fail(f"{config}: {error}")
    save(folder, ((file.name(environment), file.content()) for file in files))


def save(folder: Path, files: Iterable[tuple[str, bytes]]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files:
            (path := folder / Path(name).name).write_bytes(content)
            typer.echo(path)
    except OSError as error:
        fail(f"cannot write {error.filename or folder}: {error.strerror}")
