"""The day's reports as the market made them, kept until a drop copy client wants them as FIX."""

import copyreg
import io
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from operator import attrgetter
from typing import Any, Final, NamedTuple

from optiq_sim.engine.events import Report
from optiq_sim.engine.recovery.events import ClearingCopied
from optiq_sim.engine.refusals import Refusal
from optiq_sim.oeg.history import SpillingHistory

PAGE_REPORTS: Final = 64
REPORTS_IN_MEMORY_MAX: Final = 150_000

Copied = Report | ClearingCopied


class Page(NamedTuple):
    segment: str
    book_out: int
    reports: list[Copied]


class Journal:
    """Pages are numbered from 0. Adding one only keeps a reference, since events never change.

    Packing pages away to a file costs more, so it waits for a quiet moment, or until memory holds too many.
    """

    def __init__(self, inherited: int = 0, read_inherited: Callable[[int], Page] | None = None) -> None:
        """It may go on from the pages that an earlier process stored."""
        self.end = self._inherited = inherited
        self._read_inherited = read_inherited
        self._packed = SpillingHistory()
        self._recent: deque[Page] = deque()
        self._reports_in_memory = 0

    def add(self, segment: str, book_out: int, reports: list[Copied]) -> None:
        for start in range(0, len(reports), PAGE_REPORTS):
            self._recent.append(Page(segment, book_out, reports[start : start + PAGE_REPORTS]))
            self.end += 1
        self._reports_in_memory += len(reports)
        if self._reports_in_memory > REPORTS_IN_MEMORY_MAX:
            self.pack(self._reports_in_memory - REPORTS_IN_MEMORY_MAX)

    def pack(self, reports: int) -> None:
        """Moves about that many of the oldest reports out of memory."""
        while reports > 0 and self._recent:
            page = self._recent.popleft()
            packed = io.BytesIO()
            _Packer(packed).dump(page)
            self._packed.append(packed.getvalue())
            self._reports_in_memory -= len(page.reports)
            reports -= len(page.reports)

    def pages(self, first: int = 0) -> Iterator[Page | None]:
        """Every page from that one on, for ever: None whenever the reader has caught up."""
        if self._read_inherited is not None:
            yield from map(self._read_inherited, range(first, self._inherited))
        position = max(first - self._inherited, 0)
        while True:
            if position < self._packed.last:
                for piece in self._packed.read(position + 1, self._packed.last):
                    position += len(piece)
                    yield from map(pickle.loads, piece)
            elif position < self.end - self._inherited:
                position += 1
                yield self._recent[position - 1 - self._packed.last]
            else:
                yield None

    def close(self) -> None:
        self._packed.close()


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))


def _rebuild(kind: type, values: tuple[Any, ...]) -> object:
    rebuilt: object = object.__new__(kind)
    for name, value in zip(_field_names(kind), values, strict=True):
        object.__setattr__(rebuilt, name, value)
    return rebuilt


class _Reducers(dict[type, Callable[[Any], Any]]):
    """Packs a dataclass as a plain row of values, which is several times quicker than pickle's own way."""

    def __missing__(self, kind: type) -> Callable[[Any], Any]:
        if not is_dataclass(kind) or len(_field_names(kind)) < 2:
            raise KeyError(kind)
        values = attrgetter(*_field_names(kind))
        self[kind] = lambda instance: (_rebuild, (kind, values(instance)))
        return self[kind]


class _Packer(pickle.Pickler):
    dispatch_table = _Reducers(copyreg.dispatch_table)
    dispatch_table[Refusal] = lambda refusal: (Refusal, (refusal.reason, refusal.explanation, refusal.collar))
