"""The state file: its format, its lock, and reading and writing it."""

import sqlite3
import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, Final

import lz4.frame
from pydantic_core import from_json, to_json

FILE_NAME: Final = "state.sqlite"
APPLICATION_ID: Final = int.from_bytes(b"OPTQ")


def _create_tables(database: sqlite3.Connection) -> None:
    database.execute(
        "CREATE TABLE facts (partition INTEGER, kind TEXT, key INTEGER, value TEXT NOT NULL,"
        " PRIMARY KEY (partition, kind, key)) WITHOUT ROWID"
    )
    database.execute(
        "CREATE TABLE logs (name TEXT, number INTEGER, content BLOB NOT NULL, UNIQUE (name, number))"
    )


# Each takes a file from one version to the next. None is ever changed or removed once it is released.
MIGRATIONS: Final[Sequence[Callable[[sqlite3.Connection], None]]] = (_create_tables,)
FORMAT_VERSION: Final = len(MIGRATIONS)

_CAUSES: Final = {
    "SQLITE_BUSY": "is in use by another exchange; stop that one, or give another folder",
    "SQLITE_FULL": "cannot grow: the disk is full. All that was acknowledged is kept; make room and restart",
    "SQLITE_IOERR_WRITE": "cannot be written, perhaps for a quota. All that was acknowledged is kept",
    "SQLITE_NOTADB": "is not a state file of optiq-sim, or is damaged; move it away to start afresh",
    "SQLITE_CORRUPT": "is damaged; put a copy back, or move it away to start afresh",
}


class StoreError(Exception):
    """Its text names the file and the cause."""


class Store:
    """It holds the file's lock until it is closed. Raises StoreError."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"{folder} cannot be used as a folder: {error.strerror}") from None
        with self._explained():
            self.database = sqlite3.connect(self.path, timeout=0, isolation_level=None)
            try:
                self._open()
            except BaseException:
                self.database.close()
                raise

    def _open(self) -> None:
        self._ask("PRAGMA locking_mode = EXCLUSIVE")
        version = self._ask("PRAGMA user_version")
        application = self._ask("PRAGMA application_id")
        if application != APPLICATION_ID and (application or version or self._ask("PRAGMA schema_version")):
            raise StoreError(f"{self.path} is another program's database; give another folder")
        if version > FORMAT_VERSION:
            raise StoreError(
                f"{self.path} has format {version}, from a later release; this one reads {FORMAT_VERSION}"
            )
        if self._ask("PRAGMA quick_check(1)") != "ok":
            raise StoreError(f"{self.path} {_CAUSES['SQLITE_CORRUPT']}")
        self._ask("PRAGMA page_size = 8192")
        self._ask("PRAGMA journal_mode = WAL")
        self._ask("PRAGMA synchronous = NORMAL")
        self._ask("PRAGMA wal_autocheckpoint = 2000")
        self._ask("PRAGMA cache_size = -32000")
        with self.transaction():
            for number, migrate in enumerate(MIGRATIONS[version:], version + 1):
                migrate(self.database)
                self._ask(f"PRAGMA application_id = {APPLICATION_ID}")
                self._ask(f"PRAGMA user_version = {number}")

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Every write needs one. All of it is kept, or none."""
        with self._explained():
            self.database.execute("BEGIN IMMEDIATE")
            with self.database:
                yield

    def facts(self, partition: int) -> dict[str, dict[int, Any]]:
        found: dict[str, dict[int, Any]] = {}
        with self._explained():
            query = "SELECT kind, key, value FROM facts WHERE partition = ?"
            for kind, key, value in self.database.execute(query, (partition,)):
                found.setdefault(kind, {})[key] = from_json(value)
        return found

    def put(self, partition: int, facts: Iterable[tuple[str, int, Any]]) -> None:
        rows = [(partition, kind, key, to_json(value)) for kind, key, value in facts]
        self.database.executemany("REPLACE INTO facts VALUES (?, ?, ?, CAST(? AS TEXT))", rows)

    def drop(self, partition: int, kind: str, keys: Iterable[int]) -> None:
        statement = "DELETE FROM facts WHERE partition = ? AND kind = ? AND key = ?"
        self.database.executemany(statement, [(partition, kind, key) for key in keys])

    def drop_facts(self, partition: int, kinds: str = "*") -> None:
        self.database.execute("DELETE FROM facts WHERE partition = ? AND kind GLOB ?", (partition, kinds))

    def drop_logs(self, names: str) -> None:
        self.database.execute("DELETE FROM logs WHERE name GLOB ?", (names,))

    def empty(self) -> None:
        self.database.execute("DELETE FROM facts")
        self.database.execute("DELETE FROM logs")

    def length(self, log: str) -> int:
        return int(self._ask("SELECT coalesce(max(number) + 1, 0) FROM logs WHERE name = ?", log))

    def append(self, log: str, number: int, rows: Sequence[Any]) -> None:
        self._append(log, number, to_json(rows))

    def entry(self, log: str, number: int) -> Any:
        content = self._ask("SELECT content FROM logs WHERE name = ? AND number = ?", log, number)
        return from_json(self._expanded(content))

    def rows(self, log: str) -> list[Any]:
        return [row for content in self._contents(log) for row in from_json(content)]

    def append_messages(self, log: str, first: int, messages: Sequence[bytes]) -> None:
        sizes = struct.pack(f"<{len(messages) + 1}I", len(messages), *map(len, messages))
        self._append(log, first, sizes + b"".join(messages))

    def messages(self, log: str) -> Iterator[bytes]:
        for content in self._contents(log):
            (count,) = struct.unpack_from("<I", content)
            ends = accumulate(struct.unpack_from(f"<{count}I", content, 4), initial=4 * (count + 1))
            yield from (content[start:end] for start, end in pairwise(ends))

    def _append(self, log: str, number: int, content: bytes) -> None:
        """Compressing costs less than writing what it saves."""
        frame = lz4.frame.compress(content, content_checksum=True)
        self.database.execute("INSERT INTO logs VALUES (?, ?, ?)", (log, number, frame))

    def _expanded(self, frame: bytes) -> bytes:
        try:
            content: bytes = lz4.frame.decompress(frame)
        except (RuntimeError, TypeError):
            raise StoreError(f"{self.path} {_CAUSES['SQLITE_CORRUPT']}") from None
        return content

    def _contents(self, log: str) -> Iterator[bytes]:
        with self._explained():
            query = "SELECT content FROM logs WHERE name = ? ORDER BY number"
            yield from (self._expanded(frame) for (frame,) in self.database.execute(query, (log,)))

    def _ask(self, query: str, *values: object) -> Any:
        with self._explained():
            row = self.database.execute(query, values).fetchone()
        return row and row[0]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            cause = _CAUSES.get(getattr(error, "sqlite_errorname", ""), f"cannot be used: {error}")
            raise StoreError(f"{self.path} {cause}") from None
