"""`--record`: all traffic as a pcap."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from optiq_codecs.capture.writer import Conversation, PcapWriter
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.tap import Carried, Closed, Link, Opened, Published, Tap, Traffic

log = logging.getLogger(__name__)


@contextmanager
def recording(tap: Tap, path: Path) -> Iterator[None]:
    """Replaces the file. It can be read at any time, as each turn of the event loop ends by flushing it."""
    try:
        # Opening a pipe would wait for its reader, and writing to one would hold up the market.
        if path.exists() and not path.is_file():
            raise StartupError(f"--record: {path} is not a plain file")
        path.parent.mkdir(parents=True, exist_ok=True)
        recorder = _Recorder(tap, path.open("wb"))
    except OSError as error:
        raise StartupError(f"--record: {path} cannot be written: {error.strerror}") from None
    try:
        yield
    finally:
        recorder.flush()
        recorder.stop()


class _Recorder:
    def __init__(self, tap: Tap, file: BinaryIO) -> None:
        self._tap = tap
        self._file = file
        self._writer = PcapWriter(file)
        self._conversations: dict[Link, Conversation] = {}
        self._flush_is_due = False
        file.flush()
        tap.observers.append(self._record)

    def flush(self) -> None:
        self._flush_is_due = False
        try:
            if not self._file.closed:
                self._file.flush()
        except OSError as error:
            self._give_up(error)

    def stop(self) -> None:
        with suppress(ValueError):
            self._tap.observers.remove(self._record)
        with suppress(OSError):
            self._file.close()

    def _record(self, traffic: Traffic) -> None:
        try:
            self._write(traffic)
        except OSError as error:
            self._give_up(error)
        if not self._flush_is_due:
            self._flush_is_due = True
            asyncio.get_running_loop().call_soon(self.flush)

    def _write(self, traffic: Traffic) -> None:
        match traffic:
            case Published():
                self._writer.datagram(traffic.time_ns, traffic.source, traffic.destination, traffic.data)
            case Carried():
                self._conversation(traffic).send(traffic.time_ns, traffic.from_client, traffic.data)
            case Opened():
                self._conversation(traffic)
            case Closed():
                self._conversation(traffic).close(traffic.time_ns, traffic.by_client)
                del self._conversations[traffic.link]

    def _conversation(self, traffic: Opened | Carried | Closed) -> Conversation:
        link = traffic.link
        if link not in self._conversations:
            self._conversations[link] = Conversation(self._writer, traffic.time_ns, link.client, link.server)
        return self._conversations[link]

    def _give_up(self, error: OSError) -> None:
        log.error("recording has stopped, as %s cannot be written: %s", self._file.name, error.strerror)
        self.stop()
