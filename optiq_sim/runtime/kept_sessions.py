"""Keeps the gateway's sessions and the drop copy's journals in the store."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any, Final

from optiq_sim.engine.recovery.image import ONLY, Facts
from optiq_sim.engine.recovery.reports import REPORT, report_rows
from optiq_sim.oeg.drop_copy.journal import Journal, Page
from optiq_sim.oeg.memory import Memory, Numbers
from optiq_sim.store import Store

EXCHANGE: Final = 0  # stands for the partition of facts that belong to none
_TODAY: Final = "copies/today"
_TOMORROW: Final = "copies/tomorrow"

Write = Callable[[], None]


class KeptSessions:
    def __init__(self, memory: Memory, store: Store) -> None:
        self._memory = memory
        self._store = store
        self.forget()

    def forget(self) -> None:
        """Everything is to be written again."""
        self._journal: Journal | None = None  # the gateway makes a new one whenever its numbers restart
        self._accesses: object = None
        self._numbers: dict[object, Numbers] = {}
        self._unread: dict[str, Iterator[tuple[int, Page | None]]] = {}

    def restore(self, facts: Facts) -> None:
        store, memory, drop_copy = self._store, self._memory, self._memory.drop_copy
        memory.restore_accesses(facts["accesses"][ONLY])
        # Today's pages are read only if a client asks for them. Tomorrow's must outlast the turn of the day.
        drop_copy.journal = Journal(store.length(_TODAY), partial(self._page, _TODAY))
        tomorrow = [self._page(_TOMORROW, number) for number in range(store.length(_TOMORROW))]
        drop_copy.next_journal = Journal(len(tomorrow), tomorrow.__getitem__)
        self._follow_journals(from_start=False)
        for kind, sessions in facts.items():
            for each in sessions.values() if kind.startswith("session/") else ():
                numbers = self._numbers[Numbers(**each)[:3]] = Numbers(**each)
                memory.restore_stream(numbers, store.messages(_log_of(numbers)))

    def writes(self) -> Iterator[Write]:
        """What has changed since the last call."""
        store, memory = self._store, self._memory
        if self._journal is not memory.drop_copy.journal:
            self._numbers.clear()
            self._follow_journals(from_start=True)
            yield partial(store.drop_facts, EXCHANGE, "session/*")
            yield partial(store.drop_logs, "messages/*")
            yield partial(store.drop_logs, "copies/*")
        if (accesses := memory.accesses()) != self._accesses:
            self._accesses = accesses
            yield partial(store.put, EXCHANGE, [("accesses", ONLY, accesses)])
        yield from self._streams()
        for log, pages in self._unread.items():
            for number, page in pages:
                if page is None:
                    break
                yield partial(
                    store.append, log, number, (page.segment, page.book_out, report_rows(page.reports))
                )

    def _streams(self) -> Iterator[Write]:
        for numbers, history in self._memory.streams():
            before = self._numbers.get(numbers[:3])
            if numbers == before:
                continue
            self._numbers[numbers[:3]] = numbers
            fact = f"session/{numbers.protocol}", numbers.access << 16 | numbers.partition, numbers._asdict()
            yield partial(self._store.put, EXCHANGE, [fact])
            first = before.last_sent + 1 if before else 1
            if messages := [*chain.from_iterable(history.read(first, history.last))]:
                yield partial(self._store.append_messages, _log_of(numbers), first, messages)

    def _follow_journals(self, from_start: bool) -> None:
        drop_copy = self._memory.drop_copy
        self._journal = drop_copy.journal
        journals = {_TODAY: drop_copy.journal, _TOMORROW: drop_copy.next_journal}
        self._unread = {log: _numbered(each, 0 if from_start else each.end) for log, each in journals.items()}

    def _page(self, log: str, number: int) -> Page:
        segment, book_out, rows = self._store.entry(log, number)
        reports: list[Any] = [*map(REPORT.unpack, rows)]
        return Page(segment, book_out, reports)


def _numbered(journal: Journal, number: int) -> Iterator[tuple[int, Page | None]]:
    for page in journal.pages(number):
        yield number, page
        number += page is not None


def _log_of(numbers: Numbers) -> str:
    return f"messages/{numbers.protocol}/{numbers.access}/{numbers.partition}"
