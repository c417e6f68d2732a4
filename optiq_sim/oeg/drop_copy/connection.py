"""A drop copy connection. Copies are written only as fast as the client reads them."""

from collections import deque
from collections.abc import Callable
from typing import Final

from optiq_codecs.fix import Fields
from optiq_sim.oeg.connection import LogoutReason, Transport
from optiq_sim.oeg.drop_copy.subscription import Subscription
from optiq_sim.oeg.fix.session import FixSession
from optiq_sim.oeg.fix.stream import Stream
from optiq_sim.oeg.hub import Hub, LogonBar

# A client that is catching up on a busy day must not hold up trading.
_REPORTS_AT_ONCE: Final = 1024
_ANSWERS_WAITING_MAX: Final = 64


class DropCopyConnection(FixSession):
    stream: Subscription

    def __init__(
        self, hub: Hub, transport: Transport, partition: int, find: Callable[[int, int], Subscription | None]
    ) -> None:
        super().__init__(hub, transport, partition)
        self._find = find
        self._answers: deque[tuple[int, Callable[[], None]]] = deque()  # each waits for a page of the journal
        self._ending = False

    def find_stream(self, access_id: int) -> tuple[Stream, LogonBar | None] | None:
        found = self._find(access_id, self.partition)
        return (found, self.hub.logon_bar(found.access, found.connection is not None)) if found else None

    def begin(self, logon: Fields) -> None:
        self.access_id = self.stream.access.id
        self.accept(f"drop copy access {self.stream.access.id}", self._answers.clear)

    def in_turn(self, action: Callable[[], None]) -> None:
        self._answers.append((self.stream.journal.end, action))
        if len(self._answers) > _ANSWERS_WAITING_MAX:
            self._answers.popleft()[1]()
        self._give_due_answers()

    def end_in_turn(self, close: Callable[[], None]) -> None:
        # The copies that it has not had yet keep until the next logon.
        self._ending = True
        self._answers.append((0, close))
        while self._answers:
            self._answers.popleft()[1]()

    def reading(self) -> bool:
        return not self._ending

    def count(self, size: int, *, unknown: bool = False) -> None:
        """A drop copy is never throttled."""

    def read(self, data: bytes) -> None:
        super().read(data)
        self.catch_up()

    def keep_alive(self, wall_ns: int) -> None:
        self.catch_up()
        super().keep_alive(wall_ns)

    def send_logout(self, reason: LogoutReason) -> None:
        if reason is LogoutReason.END_OF_DAY:  # the journal is about to go
            self.catch_up(reports_max=1 << 62)
        super().send_logout(reason)

    def catch_up(self, reports_max: int = _REPORTS_AT_ONCE) -> None:
        while self.logged_on and not self.closed and self._writable and not self._held and reports_max > 0:
            reports = self.stream.send_page()
            if not reports:
                return
            reports_max -= reports
            self._give_due_answers()
            if len(self._unflushed) >= _REPORTS_AT_ONCE:
                self.flush()

    def _give_due_answers(self) -> None:
        while self._answers and self._answers[0][0] <= self.stream.position:
            self._answers.popleft()[1]()
