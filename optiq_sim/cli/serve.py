"""`optiq-sim serve`: runs an exchange until Ctrl-C or SIGTERM."""

import gc
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from optiq_sim.cli.output import fail
from optiq_sim.runtime import process, supervisor
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.logs import LogFormat, LogLevel, configure_logs
from optiq_sim.runtime.options import ClockMode, Options, Schedule


def serve(
    config: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Another market: a TOML file, or calm, volatile, flash-crash or auto-responder.",
        ),
    ] = None,
    ready_file: Annotated[
        Path | None, Option(metavar="FILE", help="Write the endpoints here once every listener accepts.")
    ] = None,
    ephemeral_ports: Annotated[
        bool, Option("--ephemeral-ports", help="Take free ports, for parallel runs.")
    ] = False,
    segment: Annotated[
        list[str] | None, Option(metavar="NAME", help="Serve only this segment; repeatable.")
    ] = None,
    processes: Annotated[
        bool, Option("--processes", help="Run each segment in a process of its own, to use several cores.")
    ] = False,
    supervised: Annotated[bool, Option("--supervised", hidden=True)] = False,
    clock: Annotated[
        ClockMode, Option(case_sensitive=False, help="A manual clock moves only when told.")
    ] = ClockMode.REALTIME,
    start: Annotated[
        str | None,
        Option(metavar="ISO_TIME", help="The clock's first time; exchange time if it has no zone."),
    ] = None,
    schedule: Annotated[
        Schedule, Option(case_sensitive=False, help="Always open, or follow the trading patterns.")
    ] = Schedule.OPEN,
    seed: Annotated[int, Option(metavar="N", help="Seeds all randomness.")] = 0,
    bots: Annotated[bool, Option("--bots", help="Start the bots, which keep the market moving.")] = False,
    mdg_unicast: Annotated[
        str | None, Option(metavar="HOST", help="Send each channel to HOST in place of multicast.")
    ] = None,
    record: Annotated[Path | None, Option(metavar="FILE", help="Write all traffic as a pcap.")] = None,
    state_dir: Annotated[
        Path | None, Option(metavar="DIR", help="Keep the state there, and take it up again at a restart.")
    ] = None,
    host: Annotated[
        str | None, Option(metavar="ADDRESS", help="What every listener binds, in place of 127.0.0.1.")
    ] = None,
    control_port: Annotated[
        int | None, Option(min=1, max=65535, metavar="PORT", help="The control API's, in place of 8700.")
    ] = None,
    token: Annotated[
        str | None,
        Option(envvar="OPTIQ_SIM_TOKEN", help="Control calls must carry it. Needed beyond loopback."),
    ] = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name that control calls may address; repeatable.")
    ] = None,
    log_format: Annotated[LogFormat, Option(case_sensitive=False, help="Of the log.")] = LogFormat.TEXT,
    log_level: Annotated[
        LogLevel, Option(case_sensitive=False, help="`info` explains every refusal.")
    ] = LogLevel.INFO,
) -> None:
    """Run an exchange until Ctrl-C or SIGTERM."""
    configure_logs(log_format, log_level)
    options = Options(
        config=config,
        segments=segment or (),
        ephemeral_ports=ephemeral_ports,
        host=host,
        clock=clock,
        start=_moment(start),
        schedule=schedule,
        seed=seed,
        bots=bots,
        mdg_unicast=mdg_unicast,
        record=record,
        state_dir=state_dir,
        supervised=supervised,
    )

    async def main() -> None:
        stop = process.stop_signal()
        if supervised:
            supervisor.follow_supervisor(stop)
        # Imported here, so that help and mistakes in the options do not wait for the whole exchange.
        from optiq_sim.control import ControlServer
        from optiq_sim.control.http import HttpServer, routes
        from optiq_sim.runtime.exchange import Exchange

        exchange: Exchange | supervisor.Supervisor
        control: HttpServer
        if processes:
            from optiq_sim.control.front import Front

            logging = [f"--log-format={log_format}", f"--log-level={log_level}"]
            exchange = supervisor.Supervisor(options, stop, logging)
            control = Front(exchange, port=control_port, token=token, allowed_hosts=allow_host or ())
        else:
            exchange = Exchange(options)
            exchange.on_halt = stop.set
            control = ControlServer(exchange, port=control_port, token=token, allowed_hosts=allow_host or ())
        async with exchange, control:
            with _published(control.endpoints, ready_file):
                if supervised:
                    supervisor.report(control.endpoints)
                else:
                    _announce(control.endpoints, log_format)
                await routes()
                partitions = exchange.partitions if isinstance(exchange, Exchange) else {}
                process.tune_garbage_collector(lambda: sum(each.requests for each in partitions.values()))
                await stop.wait()
        if isinstance(exchange, Exchange) and exchange.failure is not None:
            raise StartupError(exchange.failure)

    # Start-up makes little garbage, and looking for it takes a good part of the time.
    gc.disable()
    try:
        process.run(main())
    except StartupError as error:
        if supervised:
            supervisor.report({"error": str(error)})
            raise typer.Exit(1) from None
        fail(str(error))


def _moment(text: str | None) -> datetime | None:
    try:
        return None if text is None else datetime.fromisoformat(text)
    except ValueError:
        fail(f"--start: {text!r} is not an ISO time, such as 2030-01-07T09:00:00")


@contextmanager
def _published(endpoints: dict[str, Any], path: Path | None) -> Iterator[None]:
    """The file exists only while the exchange runs, so that the next run is not taken for ready too soon."""
    if path is None:
        yield
        return
    draft = path.parent / f".{path.name}.{os.getpid()}"
    try:
        if path.exists() and not path.is_file():
            raise StartupError(f"--ready-file: {path} is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(endpoints, indent=2) + "\n")
        draft.replace(path)
    except OSError as error:
        raise StartupError(f"--ready-file: {path} cannot be written: {error.strerror}") from error
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def _announce(endpoints: dict[str, Any], log_format: LogFormat) -> None:
    if log_format is LogFormat.JSON:
        typer.echo(json.dumps({"message": "optiq-sim is ready", **endpoints}))
        return
    gateways: dict[str, list[str]] = {}
    for entry in endpoints["order_entry"]:
        place = f"{entry['protocol'].upper()} {entry['host']}:{entry['port']}"
        gateways.setdefault(f"{entry['segment']} partition {entry['partition']}", []).append(place)
    for entry in endpoints["drop_copy"]:
        gateways[f"Drop copy, {' '.join(entry['segments'])}"] = [f"FIX {entry['host']}:{entry['port']}"]
    channels: dict[str, list[str]] = {}
    for entry in endpoints["market_data"]:
        name = (
            f"{entry['segment']} {entry['pack']} {entry['channel']}{' snapshot' if entry['snapshot'] else ''}"
        )
        channels.setdefault(name, []).append(f"{entry['line']} {entry['group']}:{entry['port']}")
    for title, rows in (("Order entry", gateways), ("Market data", channels)):
        typer.echo(title)
        for name, places in rows.items():
            typer.echo(f"  {name:<26}{'   '.join(places)}")
    typer.echo(f"{'Control API':<28}{endpoints['control']}")
    typer.echo(f"{'Web console':<28}{endpoints['control']}/\noptiq-sim is ready. Ctrl-C stops it.")
