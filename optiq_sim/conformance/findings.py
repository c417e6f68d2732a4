"""Habits that a member should lose before it goes live, spotted in any traffic."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import attrgetter
from time import time_ns
from typing import Final

from optiq_sim.conformance.results import Finding, legible
from optiq_sim.engine.requests import NewOrder, Request, SessionId
from optiq_sim.oeg.watcher import SILENCE, Watcher

IDS_KEPT_MAX: Final = 50_000  # for each access, which then starts afresh

ADVICE: Final = {
    "late_heartbeat": "Send a Heartbeat a little before the interval is over.",
    "reused_client_order_id": "Give each order a new id: one that has traded is refused for the day.",
    "client_order_id_out_of_range": "Use 0 and up in-house. A vendor or bureau uses -XXX and 16 digits.",
    "off_tick": "Round prices to the instrument's tick table.",
    "closed_phase": "Follow MarketStatusChange on the feed, and hold orders that the state does not allow.",
    "throttled": "Pace each session to its access's rate, session messages included.",
    "dead_order": "Drop an order at its Kill or last Fill. A few of these are races, and do no harm.",
}
_KINDS: Final = {
    SILENCE: "late_heartbeat",
    "client_order_id_range": "client_order_id_out_of_range",
    "off_tick": "off_tick",
    "order_entry_closed": "closed_phase",
    "not_continuous": "closed_phase",
    "rate_exceeded": "throttled",
    "queue_full": "throttled",
    "throttling_rate_exceeded": "throttled",
    "throttling_queue_full": "throttled",
    "unknown_order": "dead_order",
}
_VENDOR_RANGE: Final = 10**16

_session_of: Final = attrgetter("session")
_id_of: Final = attrgetter("client_order_id")


def is_in_range(client_order_id: int) -> bool:
    """OEG 2.3.3: a negative id is a vendor's or a bureau's, led by its number."""
    return client_order_id >= 0 or client_order_id <= -_VENDOR_RANGE


def _all_in_range(ids: list[int]) -> bool:
    return min(ids) >= 0 or max(ids) <= -_VENDOR_RANGE


def _add_if_new(seen: set[int], ids: list[int]) -> bool:
    """Adds all of them or none."""
    if not seen.isdisjoint(ids):
        return False
    expected = len(seen) + len(ids)
    seen.update(ids)
    if len(seen) < expected:
        seen.difference_update(ids)
    return len(seen) == expected


class Findings(Watcher):
    """One row for each kind and session, so the market's configuration bounds them."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._latest: dict[tuple[str, str], tuple[int, str]] = {}
        self._ids: dict[int, set[int]] = {}

    def rows(self) -> list[Finding]:
        """The most frequent first."""
        return [
            Finding(
                kind=kind,
                session=session,
                count=count,
                last_time_ns=self._latest[kind, session][0],
                example=self._latest[kind, session][1],
                advice=ADVICE[kind],
            )
            for (kind, session), count in self._counts.most_common()
        ]

    def clear(self) -> None:
        self._counts.clear()
        self._latest.clear()

    def see_new_day(self) -> None:
        self._ids.clear()

    def see_reset(self) -> None:
        self.clear()
        self._ids.clear()

    def see_lapse(self, session: str, cause: str, explanation: str) -> None:
        if kind := _KINDS.get(cause):
            # A connection's name ends with its protocol, and a session's does not.
            self._note(kind, session.partition(" (")[0], explanation)

    def see_requests(self, batch: Sequence[Request]) -> None:
        """Works on whole batches, so that no line of Python runs for an order that is in order."""
        orders = [request for request in batch if type(request) is NewOrder]
        for session, group in groupby(orders, _session_of):
            ids = list(map(_id_of, group))
            seen = self._ids.get(session.access)
            if seen is None or len(seen) >= IDS_KEPT_MAX:
                seen = self._ids[session.access] = set()
            if not (_all_in_range(ids) and _add_if_new(seen, ids)):
                self._see_each(session, ids, seen)

    def _see_each(self, session: SessionId, ids: list[int], seen: set[int]) -> None:
        name = f"access {session.access} on partition {session.partition}"
        for id in ids:
            if id in seen:
                self._note("reused_client_order_id", name, f"NewOrder {id} has the id of an earlier order")
            if not is_in_range(id):
                text = f"NewOrder {id} has a negative id that no vendor's number leads"
                self._note("client_order_id_out_of_range", name, text)
            seen.add(id)

    def _note(self, kind: str, session: str, example: str) -> None:
        self._counts[kind, session] += 1
        self._latest[kind, session] = time_ns(), legible(example)
