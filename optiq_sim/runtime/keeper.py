"""`--state-dir`: stores what has changed before any of it is sent, and takes up from there at a restart."""

import logging
import os
import struct
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from time import time_ns
from typing import TYPE_CHECKING, Any, Final

from optiq_sim.engine.events import Event
from optiq_sim.engine.recovery.changes import Changes, Delta
from optiq_sim.engine.recovery.image import ONLY, Facts, Image
from optiq_sim.runtime.errors import StartupError
from optiq_sim.runtime.kept_sessions import EXCHANGE, KeptSessions, Write
from optiq_sim.runtime.partition import Partition
from optiq_sim.store import FILE_NAME, Store, StoreError
from optiq_sim.store.market import conflicts, outline

if TYPE_CHECKING:
    from optiq_sim.runtime.exchange import Exchange

log = logging.getLogger(__name__)

_CONFLICTS_SHOWN: Final = 5
# What reading facts of the wrong shape raises.
_MISREADINGS: Final = (
    ArithmeticError,
    AssertionError,
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    struct.error,
)


class Keeper:
    """It commits only when no request is waiting, so what a session has sent is done, or not counted."""

    def __init__(self, exchange: "Exchange", folder: Path) -> None:
        _check_processes(exchange, folder)
        try:
            self.store = Store(folder)
        except StoreError as error:
            raise StartupError(f"--state-dir: {error}") from error
        self._exchange = exchange
        self._hub = exchange.gateway.memory.hub
        self._sessions = KeptSessions(exchange.gateway.memory, self.store)
        self._market = outline(exchange.reference, exchange.segments, exchange.options.schedule)
        self._changes: dict[int, Changes] = {}
        self._requests: dict[int, int] = {}  # how many each partition had handled at the last commit
        self._trade_batches: dict[int, int] = {}
        self._restart_counts: dict[str, int] | None = None
        self._opening: list[Write] = []
        self._open = True

    def close(self) -> None:
        self._open = False
        self.store.close()

    def begin(self) -> bool:
        """Returns False if the folder held nothing, and the exchange is to start afresh."""
        exchange, started_at = self._exchange, self._exchange.clock.now()
        facts = self._restore()
        if facts:
            self._opening = [self._write_market]
        else:
            self.start_afresh()
        exchange.outlets.observers.append(self._observe)
        exchange.outlets.commit_steps.append(self._settle)
        self._hub.hold_output_for(self._commit_if_idle)
        if facts:
            self._resume(facts, started_at)
        return bool(facts)

    def start_afresh(self) -> None:
        """The next commit replaces all that is stored."""
        self._opening = [self.store.empty, self._write_market]
        self._sessions.forget()
        self._restart_counts = None
        for partition in self._exchange.partitions.values():
            self.follow(partition)

    def follow(self, partition: Partition, *, told: bool = False) -> None:
        """For each new engine."""
        self._changes[partition.id] = Changes(partition.engine, told=told)
        self._requests.pop(partition.id, None)

    def _restore(self) -> Facts:
        """Writes nothing, so that a refusal leaves the folder as it was."""
        store = self.store
        try:
            if facts := store.facts(EXCHANGE):
                self._check_market(facts["market"][ONLY])
                self._sessions.restore(facts)
                for partition in self._exchange.partitions.values():
                    trades = _trades_of(partition.id)
                    self._exchange.standbys.rebuild(
                        partition, Image(store.facts(partition.id), store.rows(trades))
                    )
                    self._trade_batches[partition.id] = store.length(trades)
                    self.follow(partition, told=True)
                self._restart_counts = dict(facts["feed"][ONLY])
                self._exchange.clock.resume_at(int(facts["clock"][ONLY]["market_time"]))
        except StoreError as error:
            raise StartupError(f"--state-dir: {error}") from error
        except _MISREADINGS as error:
            raise StartupError(
                f"--state-dir: {store.path} is damaged, or holds something that this market lacks ({error!r})"
            ) from error
        return facts

    def _check_market(self, stored: dict[str, Any]) -> None:
        if found := conflicts(stored, self._market):
            more = f"; and {len(found) - _CONFLICTS_SHOWN} more" if len(found) > _CONFLICTS_SHOWN else ""
            raise StartupError(
                f"--state-dir: the market has changed since {self.store.path} was written: "
                f"{'; '.join(found[:_CONFLICTS_SHOWN])}{more}. Change it back, or give another folder"
            )

    def _resume(self, facts: Facts, started_at: int) -> None:
        """A restart is a failover of every partition at the stored time. The clock then catches up."""
        log.info("Taking up the state in %s", self.store.path)
        exchange, clock, stored = self._exchange, self._exchange.clock, facts["clock"][ONLY]
        now = stored["market_time"] + (max(time_ns() - stored["wall_time"], 0) if clock.runs else 0)
        if clock.runs or exchange.options.start is not None:
            now = max(now, started_at)
        market = next(iter(exchange.partitions.values())).engine.rules.market
        if market.day_under_way:
            exchange.days.resume(market.day, now)
            exchange.standbys.take_over(market.day, stored["market_time"], facts["feed"][ONLY])
            clock.jump_to(min(now, exchange.days.next_turn))
            exchange.timeline.start()
        else:
            exchange.days.restart(now)
        clock.jump_to(now)
        exchange.timeline.start()

    def _observe(self, partition: int, events: Sequence[Event]) -> None:
        self._changes[partition].observe(events)

    def _is_idle(self) -> bool:
        return self._hub.router.is_empty and not any(
            each.queued for each in self._exchange.partitions.values()
        )

    def _settle(self) -> None:
        while not self._is_idle():
            self._hub.router.flush()
            for partition in self._exchange.partitions.values():
                partition.work_off()
        self._commit(always=True)

    def _commit_if_idle(self) -> bool:
        """Otherwise a partition is about to run, and its flush will commit."""
        return self._is_idle() and self._commit(always=False)

    def _commit(self, always: bool) -> bool:
        exchange = self._exchange
        if not self._open or exchange.failure is not None:
            return False
        try:
            # Each is written as soon as it is described, while its rows are still in the processor's cache.
            writes = self._writes()
            if (first := [*islice(writes, 1)]) or always:
                with self.store.transaction():
                    for write in chain(first, writes):
                        write()
                    times = {"market_time": exchange.clock.now(), "wall_time": time_ns()}
                    self.store.put(EXCHANGE, [("clock", ONLY, times)])
        except StoreError as error:
            exchange.halt(f"--state-dir: {error}")
        except Exception as error:
            log.exception("The state could not be described")
            exchange.halt(
                f"--state-dir: a fault in the simulator kept the state from being stored: {error!r}"
            )
        return exchange.failure is None

    def _writes(self) -> Iterator[Write]:
        opening, self._opening = self._opening, []
        yield from opening
        for partition in self._exchange.partitions.values():
            if partition.requests != self._requests.get(partition.id):
                self._requests[partition.id] = partition.requests
                yield partial(self._write_delta, partition.id, self._changes[partition.id].take())
        yield from self._sessions.writes()
        if (counts := self._exchange.feed.restart_counts()) != self._restart_counts:
            self._restart_counts = counts
            yield partial(self.store.put, EXCHANGE, [("feed", ONLY, counts)])

    def _write_market(self) -> None:
        self.store.put(EXCHANGE, [("market", ONLY, self._market)])

    def _write_delta(self, partition: int, delta: Delta) -> None:
        store, trades = self.store, _trades_of(partition)
        if delta.replaces_all:
            store.drop_facts(partition)
            store.drop_logs(trades)
            self._trade_batches[partition] = 0
        store.put(partition, delta.facts)
        if delta.ended_orders:
            store.drop(partition, "order", delta.ended_orders)
        if delta.trades:
            store.append(trades, self._trade_batches[partition], delta.trades)
            self._trade_batches[partition] += 1


def _check_processes(exchange: "Exchange", folder: Path) -> None:
    """With `--processes` each segment has a folder of its own, which a single process must not overlook."""
    if any(os.path.exists(folder / name / FILE_NAME) for name in exchange.reference.segments):
        raise StartupError(f"--state-dir: {folder} was written with --processes; start it the same way")


def _trades_of(partition: int) -> str:
    return f"trades/{partition}"
