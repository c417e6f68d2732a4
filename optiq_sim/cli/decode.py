"""`optiq-sim decode`: the messages of a capture, a hex dump or a FIX log."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from typing import Annotated, NoReturn, cast

import typer
from typer import Argument, Option

from optiq_codecs.capture.display import as_json, as_text
from optiq_codecs.capture.files import CaptureError
from optiq_codecs.capture.items import Decoded, Item, Schemas
from optiq_codecs.capture.reading import CaptureReader
from optiq_codecs.sbe import SchemaError, market_data_schema, order_entry_schema
from optiq_sim.cli.output import fail


def decode(
    file: Annotated[Path, Argument(help="A pcap, pcapng, hex dump or FIX log; - for standard input.")],
    json_lines: Annotated[bool, Option("--json", help="A JSON object on each line.")] = False,
    verbose: Annotated[bool, Option("--verbose", "-v", help="A line for each field.")] = False,
    broken: Annotated[bool, Option("--broken", help="Only the messages that have a fault.")] = False,
    port: Annotated[
        list[int] | None,
        Option(min=1, max=65_535, help="Only this port, where all bytes must be messages; repeatable."),
    ] = None,
    oeg_template: Annotated[
        Path | None, Option(metavar="FILE", help="Euronext's order entry XML template, in place of ours.")
    ] = None,
    mdg_template: Annotated[
        Path | None, Option(metavar="FILE", help="Euronext's market data XML template, in place of ours.")
    ] = None,
) -> None:
    """Print the Optiq messages in a file, and point at the bad byte of any that is broken.

    The exit status is 1 if a message is broken, and 2 if the file is unreadable or holds none.
    """
    try:
        schemas = Schemas(order_entry_schema(oeg_template), market_data_schema(mdg_template))
    except SchemaError as error:
        _give_up(str(error))
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    reader = CaptureReader(schemas, port or ())
    messages: Counter[bool] = Counter()  # by whether they are broken
    for item in _items(reader, file):
        faulty = isinstance(item, Decoded) and item.fault is not None
        messages[faulty] += isinstance(item, Decoded)
        if faulty or not broken:
            print(as_json(item, schemas) if json_lines else as_text(item, schemas, verbose=verbose))
    sys.stdout.flush()
    summary = f"{messages.total()} messages, {messages[True]} broken"
    if reader.foreign_bytes:
        summary += f"; {reader.foreign_bytes} bytes of other traffic were skipped (--port shows why)"
    if not messages.total():
        _give_up(f"{file}: {summary}")
    typer.echo(summary, err=True)
    raise typer.Exit(1 if messages[True] else 0)


def _items(reader: CaptureReader, path: Path) -> Iterator[Item]:
    try:
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
            yield from reader.read(BufferedReader(cast(BufferedReader, file)))
    except CaptureError as error:
        _give_up(f"{path}: {error}")
    except OSError as error:
        _give_up(f"{path}: cannot be read: {error.strerror}")


def _give_up(message: str) -> NoReturn:
    sys.stdout.flush()
    fail(message, status=2)
