"""Runs each segment as a `serve` process of its own. They start together, and end together."""

import asyncio
import json
import os
import secrets
import signal
import sys
import threading
from asyncio.subprocess import PIPE, Process
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Final, Self

from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.options import ClockMode, Options

STOP_SECONDS_MAX: Final = 8.0  # a container engine waits for 10

_REPORT_BYTES_MAX: Final = 2**24


@dataclass(eq=False)
class Child:
    segment: str
    process: Process
    endpoints: dict[str, Any] = field(default_factory=dict)


class Supervisor:
    """`async with Supervisor(...)` returns once all are ready, and raises StartupError if one ends early.

    A child that ends sets `stop`. `arguments` are given to each, after those that stand for `options`.
    """

    def __init__(self, options: Options, stop: asyncio.Event, arguments: Sequence[str]) -> None:
        # Imported here, as a child's command line needs only the functions at the end of this file.
        from optiq_sim.runtime.exchange import chosen_segments, load_reference

        resumes = options.state_dir is not None and _holds_segments(options.state_dir)
        if options.start is None and options.clock is ClockMode.MANUAL and not resumes:
            options = replace(options, start=datetime.now(UTC))
        self.options = options
        self.reference = load_reference(options)
        self.children: list[Child] = []
        self.token = secrets.token_urlsafe()  # of the children's own control APIs
        self._segments = [segment.name for segment in chosen_segments(options, self.reference)]
        self._stop = stop
        self._arguments = arguments
        self._watchers: list[asyncio.Task[None]] = []
        self._failure: str | None = None

    @property
    def endpoints(self) -> dict[str, Any]:
        """The ready file, less the address of the control API."""
        kinds = [kind for kind in self.children[0].endpoints if kind != "control"]
        return {kind: [entry for child in self.children for entry in child.endpoints[kind]] for kind in kinds}

    async def __aenter__(self) -> Self:
        try:
            for segment in self._segments:
                self.children.append(Child(segment, await self._spawn(segment)))
            for child in self.children:
                child.endpoints = await _ready(child)
        except BaseException:
            await self._end_all()
            raise
        self._watchers = [asyncio.create_task(self._watch(child)) for child in self.children]
        return self

    async def __aexit__(self, *_: object) -> None:
        for watcher in self._watchers:
            watcher.cancel()
        await self._end_all()
        # SIGTERM itself ends only a child that was already on its way out.
        unclean = [child for child in self.children if child.process.returncode not in (0, -signal.SIGTERM)]
        if failure := self._failure or (unclean and _fate(unclean[0])):
            raise StartupError(failure)

    async def _spawn(self, segment: str) -> Process:
        command = [sys.executable, "-P", "-m", "optiq_sim", "serve"]
        try:
            return await asyncio.create_subprocess_exec(
                *command,
                *_options_of(segment, self.options).arguments(),
                *self._arguments,
                stdin=PIPE,
                stdout=PIPE,
                env=os.environ | {"OPTIQ_SIM_TOKEN": self.token},
                limit=_REPORT_BYTES_MAX,
                start_new_session=True,  # so that Ctrl-C reaches the supervisor alone
            )
        except OSError as error:
            raise StartupError(f"cannot start a process for {segment}: {error.strerror}") from None

    async def _watch(self, child: Child) -> None:
        cause = (await _next_report(child)).get("error")
        await child.process.wait()
        # A service manager sends SIGTERM to the whole group, and a child may be the first to obey.
        if child.process.returncode == 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), 0.2)
        if not self._stop.is_set():
            self._failure = f"{cause or _fate(child)}; the other segments were stopped"
            self._stop.set()

    async def _end_all(self) -> None:
        await asyncio.gather(*(_end(child.process) for child in self.children))


def _holds_segments(state_dir: Path) -> bool:
    from optiq_sim.store import FILE_NAME

    if os.path.exists(state_dir / FILE_NAME):
        raise StartupError(
            f"--state-dir: {state_dir} holds the state of a single process, which --processes cannot take up"
        )
    return any(state_dir.glob(f"*/{FILE_NAME}"))


def _options_of(segment: str, options: Options) -> Options:
    if (record := options.record) is not None:
        if not record.name or (record.exists() and not record.is_file()):
            raise StartupError(f"--record: {record} must name a plain file, as each segment gets its own")
        options = replace(options, record=record.with_stem(f"{record.stem}-{segment}"))
    if options.state_dir is not None:
        options = replace(options, state_dir=options.state_dir / segment)
    return replace(options, segments=[segment], supervised=True)


async def _next_report(child: Child) -> dict[str, Any]:
    """Empty once the child has ended."""
    assert child.process.stdout is not None
    async for line in child.process.stdout:
        with suppress(ValueError):
            if isinstance(found := json.loads(line), dict):
                return found
    return {}


async def _ready(child: Child) -> dict[str, Any]:
    first = await _next_report(child)
    if "control" in first:
        return first
    await child.process.wait()
    raise StartupError(first.get("error") or f"{_fate(child)} before it was ready")


def _fate(child: Child) -> str:
    status = child.process.returncode or 0
    how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    return f"the process of {child.segment} {how}"


async def _end(process: Process) -> None:
    with suppress(ProcessLookupError):
        process.terminate()
        try:
            await asyncio.wait_for(process.wait(), STOP_SECONDS_MAX)
        except TimeoutError:
            process.kill()
    await process.wait()


# What a child calls.


def report(news: dict[str, Any]) -> None:
    """Its endpoints, or an `error`. The supervisor then says once what each of them would have said."""
    with suppress(BrokenPipeError):
        os.write(sys.stdout.fileno(), json.dumps(news).encode() + b"\n")


def follow_supervisor(stop: asyncio.Event) -> None:
    """However the supervisor ends, the system closes the pipe that is the child's standard input."""
    loop = asyncio.get_running_loop()

    def wait() -> None:
        while os.read(0, 1024):
            pass
        with suppress(RuntimeError):  # the loop has closed already
            loop.call_soon_threadsafe(stop.set)

    threading.Thread(target=wait, daemon=True).start()
