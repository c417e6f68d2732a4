"""Starts an exchange on free ports: in this event loop, or as a process of its own."""

import json
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from optiq_sim.runtime.options import ClockMode, Options, Schedule
from optiq_sim.testkit.control import Control
from optiq_sim.testkit.errors import KitError
from optiq_sim.testkit.handle import ExchangeHandle

READY_SECONDS_MAX: Final = 60.0
STOP_SECONDS_MAX: Final = 10.0

_POLL_SECONDS: Final = 0.005


def _options(cleanup: ExitStack | AsyncExitStack, given: dict[str, Any]) -> Options:
    """Takes the fields of Options as people write them, and a market's text as `market`."""
    values = {"ephemeral_ports": True, **given}
    if (market := values.pop("market", None)) is not None:
        if values.get("config") is not None:
            raise KitError("give a market's text (market) or its file (config), but not both")
        values["config"] = Path(cleanup.enter_context(TemporaryDirectory()), "market.toml")
        values["config"].write_text(market, encoding="utf-8")
    readers: dict[str, Callable[[str], object]] = {
        "config": Path,
        "record": Path,
        "state_dir": Path,
        "clock": ClockMode,
        "schedule": Schedule,
        "start": datetime.fromisoformat,
        "segments": str.split,
    }
    names = [field.name for field in fields(Options) if field.name != "supervised"]
    for name, value in values.items():
        if name not in names:
            raise KitError(f"an exchange has no option {name!r} (there are: market, {', '.join(names)})")
        if name in readers and isinstance(value, str):
            values[name] = readers[name](value)
    return Options(**values)


@asynccontextmanager
async def start_exchange(**options: Any) -> AsyncIterator[ExchangeHandle]:
    """An exchange in the running event loop. The options are those of `optiq-sim serve`, and `market`."""
    # The server takes longer to import than the whole client, which may only want to connect.
    from optiq_sim.control.server import ControlServer
    from optiq_sim.runtime.exchange import Exchange

    async with AsyncExitStack() as cleanup:
        exchange = await cleanup.enter_async_context(Exchange(_options(cleanup, options)))
        server = await cleanup.enter_async_context(ControlServer(exchange))
        control = await cleanup.enter_async_context(Control(server.url))
        handle = ExchangeHandle(control, server.endpoints, first_client_order_id=1)
        cleanup.push_async_callback(handle.close)
        yield handle


@dataclass(frozen=True)
class ExchangeProcess:
    """`endpoints` is the content of the ready file."""

    endpoints: dict[str, Any]
    pid: int
    ready_seconds: float


@contextmanager
def spawn_exchange(*arguments: str, **options: Any) -> Iterator[ExchangeProcess]:
    """Runs `optiq-sim serve`, with the options of `start_exchange` and any further arguments."""
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(TemporaryDirectory()))
        ready_file, log = folder / "ready.json", folder / "log"
        flags = [*_options(cleanup, options).arguments(), "--ready-file", str(ready_file), *arguments]
        command = [sys.executable, "-c", "from optiq_sim.cli import main; main()", "serve", *flags]
        started = time.monotonic()
        with log.open("wb") as output:
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        cleanup.callback(_stop, process)
        while not ready_file.exists():
            if process.poll() is not None or time.monotonic() > started + READY_SECONDS_MAX:
                raise KitError(f"the exchange did not start: {log.read_text(errors='replace').strip()}")
            time.sleep(_POLL_SECONDS)
        yield ExchangeProcess(json.loads(ready_file.read_bytes()), process.pid, time.monotonic() - started)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(STOP_SECONDS_MAX)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
