"""A partition's failover, as the gateway, the engines and the feed each take part in it."""

import logging
from collections.abc import Collection, Mapping
from datetime import time
from typing import TYPE_CHECKING

from optiq_sim.engine.recovery.events import TradeWindow
from optiq_sim.engine.recovery.requests import FailOver, ResendBooks, ResendStatistics, ResendTrades
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget
from optiq_sim.reference.members import Segment
from optiq_sim.runtime.partition import Partition

if TYPE_CHECKING:
    from optiq_sim.runtime.exchange import Exchange

log = logging.getLogger(__name__)


class Standbys:
    def __init__(self, exchange: "Exchange") -> None:
        self._exchange = exchange

    def fail_over(self, partition_id: int, cleared: Collection[int] | None = ()) -> FailOver:
        """`cleared` names the contracts and instruments whose books are wiped. None is for all of them."""
        exchange, partition = self._exchange, self._running(partition_id)
        market, segment = partition.engine.rules.market, partition.segment
        targets = [None] if cleared is None else cleared
        books = {book.symbol_index: None for target in targets for book in market.books_under(target)}
        log.info("Partition %d fails over", partition_id)
        exchange.gateway.fail_over(partition_id)
        exchange.feed.restart(segment)
        failure = FailOver(exchange.gateway.known_sessions(segment), exchange.clock.now(), [*books])
        self.recover(segment, {partition_id: failure})
        exchange.outlets.flush()
        exchange.drain()
        return failure

    def recover(self, segment: Segment, failures: Mapping[int, FailOver]) -> None:
        """A segment has one feed, so all its partitions send their books and trades again."""
        exchange = self._exchange
        partitions = [exchange.partitions[each] for each in segment.partitions]
        for partition in partitions:
            partition.operate(failures.get(partition.id) or ResendBooks())
        first, now = partitions[0], exchange.clock.now()
        start = first.engine.rules.market.instant(time())
        exchange.outlets.publish(segment, first.id, [TradeWindow(now, start, opens=True)], now)
        for partition in partitions:
            partition.operate(ResendTrades())
        exchange.outlets.publish(segment, first.id, [TradeWindow(now, start, opens=False)], now)
        for partition in partitions:
            partition.operate(ResendStatistics())

    def _running(self, partition_id: int) -> Partition:
        exchange = self._exchange
        if partition_id not in exchange.partitions:
            served = ", ".join(map(str, exchange.partitions))
            raise UnknownTarget(f"partition {partition_id} is not one of {served}")
        if exchange.days.today is None:
            raise ImpossibleOperation("no trading day is under way; move the clock into one first")
        exchange.drain()
        return exchange.partitions[partition_id]
