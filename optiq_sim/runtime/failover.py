"""A partition's failover, as the gateway, the engines and the feed each take part in it."""

import logging
from collections.abc import Collection, Mapping
from datetime import date, time
from typing import TYPE_CHECKING

from optiq_sim.engine.recovery.events import TradeWindow
from optiq_sim.engine.recovery.image import Image, image_of, restore
from optiq_sim.engine.recovery.requests import (
    FailOver,
    ResendBooks,
    ResendStandingData,
    ResendStatistics,
    ResendTrades,
    Restate,
    Synchronize,
)
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.partition import Partition

if TYPE_CHECKING:
    from optiq_sim.runtime.exchange import Exchange

log = logging.getLogger(__name__)


class Standbys:
    """A standby has all that its partition has, unless it has been stalled."""

    def __init__(self, exchange: "Exchange") -> None:
        self._exchange = exchange
        self._stalled: dict[int, tuple[int, Image]] = {}  # since when, and what it has

    def reset(self) -> None:
        self._stalled.clear()

    def stall(self, partition_id: int) -> int:
        """Whatever happens after the time returned is lost at a failover on the same day."""
        clock, partition = self._exchange.clock, self._running(partition_id)
        now = clock.now()
        self._stalled[partition_id] = now, image_of(partition.engine)
        # Members tell what is void by its time, so nothing more may happen at this one.
        clock.jump_to(now + 1)
        return now

    def fail_over(self, partition_id: int, cleared: Collection[int] | None = ()) -> int:
        """`cleared` has the contracts and instruments to wipe; None is all. Returns the last book-in."""
        exchange, partition = self._exchange, self._running(partition_id)
        market, segment = partition.engine.rules.market, partition.segment
        targets = [None] if cleared is None else cleared
        books = {book.symbol_index: None for target in targets for book in market.books_under(target)}
        last_book_in, image = self._stalled.pop(partition_id, (0, None))
        if image is None or image.day != market.day:
            last_book_in, image = exchange.clock.now(), None
        log.info("Partition %d fails over", partition_id)
        exchange.gateway.fail_over(partition_id)
        exchange.feed.restart(segment)
        sessions = exchange.gateway.known_sessions(segment)
        partition.operate(Synchronize(sessions, last_book_in))
        doubtful = {} if image is None else {partition_id: self._go_back(partition, image)}
        self._recover(segment, {partition_id: FailOver(sessions, [*books])}, doubtful)
        exchange.outlets.flush()
        exchange.drain()
        return last_book_in

    def take_over(self, day: date, last_book_in: int, restart_counts: Mapping[str, int]) -> None:
        """After a restart, when every partition has been rebuilt."""
        exchange = self._exchange
        exchange.gateway.resume_day()
        exchange.feed.resume_day(day, restart_counts)
        for segment in exchange.segments:
            sessions = exchange.gateway.known_sessions(segment)
            for partition_id in segment.partitions:
                exchange.gateway.fail_over(partition_id)
                exchange.partitions[partition_id].operate(ResendStandingData())
                exchange.partitions[partition_id].operate(Synchronize(sessions, last_book_in))
            failures = dict.fromkeys(segment.partitions, FailOver(sessions))
            self._recover(segment, failures, dict.fromkeys(segment.partitions, ()))
        exchange.outlets.flush()

    def rebuild(self, partition: Partition, image: Image) -> None:
        engine = self._exchange.new_engine(partition.id, image.day)
        restore(engine, image)
        partition.restart(engine)

    def _go_back(self, partition: Partition, image: Image) -> set[int]:
        """Returns the contracts and instruments that the feed may now show wrongly."""
        lost = image_of(partition.engine)
        self.rebuild(partition, image.overtaken_by(lost))
        if self._exchange.keeper is not None:
            self._exchange.keeper.follow(partition)
        return {
            key
            for kind in ("contract", "book")
            for key, facts in lost.facts[kind].items()
            if facts != image.facts[kind].get(key)
        }

    def _recover(
        self, segment: Segment, failures: Mapping[int, FailOver], rebuilt: Mapping[int, Collection[int]]
    ) -> None:
        """A segment has one feed, so all its partitions send their books and trades again."""
        exchange = self._exchange
        partitions = [exchange.partitions[each] for each in segment.partitions]
        for partition in partitions:
            partition.operate(failures.get(partition.id) or ResendBooks())
            if partition.id in rebuilt:
                partition.operate(Restate(rebuilt[partition.id]))
        first, now = partitions[0], exchange.clock.now()
        start = first.engine.rules.market.instant(time())
        exchange.outlets.publish(segment, first.id, [TradeWindow(now, start, opens=True)], now)
        for partition in partitions:
            partition.operate(ResendTrades())
        exchange.outlets.publish(segment, first.id, [TradeWindow(now, start, opens=False)], now)
        for partition in partitions:
            partition.operate(ResendStatistics(rebuilt.get(partition.id, ())))

    def _running(self, partition_id: int) -> Partition:
        exchange = self._exchange
        if partition_id not in exchange.partitions:
            served = ", ".join(map(str, exchange.partitions))
            raise UnknownTarget(f"partition {partition_id} is not one of {served}")
        if exchange.days.today is None:
            raise ImpossibleOperation("no trading day is under way; move the clock into one first")
        exchange.outlets.flush()
        exchange.drain()
        return exchange.partitions[partition_id]
