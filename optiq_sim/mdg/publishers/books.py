"""MarketUpdate (1001), and the TechnicalNotification (1106) that ends a book's retransmission."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from struct import Struct
from typing import Final

from optiq_codecs.sbe.framing import BLOCK_SIZE_OFFSET, HEADER_SIZE
from optiq_sim.engine.events import BookRetransmitted, BooksChanged, MarketNotice, Update
from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.mdg.aggregator import Aggregator
from optiq_sim.mdg.outlet import Outlet
from optiq_sim.mdg.publishers.base import BBBO, FBMU, REFT, Handlers, Image, Publisher
from optiq_sim.mdg.publishers.book_memory import (
    BEST_TYPES,
    COLLAR_TYPES,
    DEPTH_TYPES,
    BookMemory,
    encode_entry,
)
from optiq_sim.mdg.wire import chunks

MESSAGE: Final = "MarketUpdate"
NOTIFICATION: Final = "TechnicalNotification"
BEST: Final = "best limits"
DEPTH: Final = "depth"
COLLARS: Final = "collars"

_BOOK_RETRANSMISSION_END: Final = 1
_TOPICS: Final = (
    dict.fromkeys(BEST_TYPES, BEST) | dict.fromkeys(DEPTH_TYPES, DEPTH) | dict.fromkeys(COLLAR_TYPES, COLLARS)
)
_LEG_TRADES: Final = frozenset(
    {
        UpdateType.STRATEGY_LEG_TRADE,
        UpdateType.RFC_STRATEGY_LEG_TRADE,
        UpdateType.STRATEGY_LEG_PROVISIONAL_TRADE,
        UpdateType.DELTA_NEUTRAL_FUTURE_LEG,
        UpdateType.DELTA_NEUTRAL_CASH_LEG,
    }
)

_Part = tuple[str, list[bytes]]  # a topic and its entries


class Books(Publisher):
    def __init__(self, out: Aggregator) -> None:
        super().__init__(out)
        self._memories: defaultdict[int, BookMemory] = defaultdict(BookMemory)  # by EMM
        self._full, self._limits = out.outlets.get(FBMU), out.outlets.get(BBBO)
        self._both = out.on(FBMU, BBBO)
        self._rulebook_order = out.reference.settings.feed.match_order == "rulebook"
        self._withheld = out.wire.withheld("MarketDataUpdateType")
        self._capacity = out.wire.capacity(MESSAGE)
        self._encode_notification = out.wire.encoder(NOTIFICATION)
        # Entries are encoded once for both packs and the snapshots, so the frame is put together here.
        layout, empty = out.wire.schema.messages[MESSAGE], out.wire.schema.encoder(MESSAGE)()
        self._header, self._empty_size = empty[BLOCK_SIZE_OFFSET:HEADER_SIZE], len(empty)
        self._entry_size = layout.used_groups["Updates"].size
        self._pack_head = Struct(f"<H{len(self._header)}s{layout.struct_codes}BB").pack

    def handlers(self) -> Handlers:
        return {
            BooksChanged: self._on_change,
            MarketNotice: self._on_notice,
            BookRetransmitted: self._on_retransmitted,
        }

    def _on_change(self, event: BooksChanged) -> None:
        emm, time = event.emm, event.time
        memory = self._memories[emm]
        depth = memory.depth(event.depth)
        best = memory.best(event.best) if event.best else []
        trades = self._announce(event) if event.trades or event.summaries else []
        # An uncrossing has no summary, and its trades stand apart from its book.
        apart = event.implied or (trades and not event.summaries)
        if apart or len(depth) + len(best) + len(trades) > self._capacity:
            self._send_apart(event, [(DEPTH, depth), (BEST, best), (MESSAGE, trades)])
            return
        if self._rulebook_order:
            limits = best + trades
            full = depth + limits
        else:
            limits = trades + best
            full = limits + depth
        out = self.out
        if full and (outlet := self._full):
            out.number = number = out.number + 1
            outlet.frames.append(self._frame(number, False, emm, time, full))
            if depth:
                outlet.latest[DEPTH] = number
            if best:
                outlet.latest[BEST] = number
        if limits and (outlet := self._limits):
            out.number = number = out.number + 1
            outlet.frames.append(self._frame(number, False, emm, time, limits))
            if best:
                outlet.latest[BEST] = number

    def _announce(self, event: BooksChanged) -> list[bytes]:
        """Sends the summaries, and returns the trades' entries."""
        out, withheld = self.out, self._withheld
        for summary in event.summaries:
            if summary[0] not in withheld:
                entries = [encode_entry(summary)]
                for outlet in self._both:
                    out.number += 1
                    outlet.frames.append(self._frame(out.number, False, event.emm, event.time, entries))
        trades = event.trades
        if withheld:
            trades = [trade for trade in trades if trade[0] not in withheld]
        if self._rulebook_order and trades and (event.implied or trades[0][1] != trades[-1][1]):
            trades = sorted(trades, key=self._rank)
        return list(map(encode_entry, trades))

    def _rank(self, trade: Update) -> int:
        """HMW 4.10.1: strategies, then legs where no explicit order traded, then explicit outrights."""
        reference = self.out.reference
        contract = reference.contract_of(trade[1])
        if contract and trade[1] in reference.strategy_indexes(contract):
            return 0
        return 1 if trade[0] in _LEG_TRADES else 2

    def _send_apart(self, event: BooksChanged, parts: list[_Part]) -> None:
        """`parts` are the depth, the best limits and the trades."""
        book, trades = parts[:2], parts[2:]
        if not self._rulebook_order:
            book.reverse()
        # A long list is cut between parts, so that best limits which move together stay together.
        fits = sum(len(entries) for _, entries in book) <= self._capacity
        messages = [book] if fits and not event.implied else [[part] for part in book]
        messages.insert(len(messages) if self._rulebook_order else 0, trades)
        for message in messages:
            tagged = [(topic, entry) for topic, entries in message for entry in entries]
            self._send(tagged, False, event.emm, event.time)

    def _on_notice(self, event: MarketNotice) -> None:
        memory = self._memories[event.emm]
        tagged = [
            (_TOPICS.get(update[0], MESSAGE), memory.other(update))
            for update in event.updates
            if update[0] not in self._withheld
        ]
        self._send(tagged, event.rebroadcast, event.emm, event.time)

    def _send(self, tagged: list[tuple[str, bytes]], rebroadcast: bool, emm: int, time: int) -> None:
        for outlet in self._both:
            for chunk in chunks(self._carried_by(outlet, tagged), self._capacity):
                self.out.number = number = self.out.number + 1
                topics, entries = zip(*chunk, strict=True)
                outlet.frames.append(self._frame(number, rebroadcast, emm, time, entries))
                outlet.latest.update(dict.fromkeys(topics, number))

    def _carried_by(self, outlet: Outlet, tagged: list[tuple[str, bytes]]) -> list[tuple[str, bytes]]:
        return tagged if outlet is self._full else [pair for pair in tagged if pair[0] != DEPTH]

    def _frame(self, number: int, rebroadcast: bool, emm: int, time: int, entries: Sequence[bytes]) -> bytes:
        count, entry_size = len(entries), self._entry_size
        size = self._empty_size + count * entry_size
        head = self._pack_head(size, self._header, number, rebroadcast, emm, time, entry_size, count)
        return head + (entries[0] if count == 1 else b"".join(entries))

    def _on_retransmitted(self, event: BookRetransmitted) -> None:
        frame = self._encode_notification(
            technicalNotificationType=_BOOK_RETRANSMISSION_END,
            rebroadcastIndicator=1,
            symbolIndex=event.symbol_index,
        )
        self.out.send(frame, NOTIFICATION, self.out.on(FBMU, BBBO, REFT))

    def image(self, pack: str, now: int) -> Image:
        if pack not in (FBMU, BBBO):
            return ()
        memories = self._memories.items()
        parts = [self._frames(BEST, memory.cut(BEST_TYPES), emm, now) for emm, memory in memories]
        if pack == FBMU:
            parts += [self._frames(DEPTH, memory.cut_depth(), emm, now) for emm, memory in memories]
        parts += [self._frames(COLLARS, memory.cut(COLLAR_TYPES), emm, now) for emm, memory in memories]
        return chain.from_iterable(parts)

    def _frames(
        self, topic: str, entries: Iterable[bytes], emm: int, now: int
    ) -> Iterator[tuple[str, bytes]]:
        rest = iter(entries)
        while chunk := list(islice(rest, self._capacity)):
            yield topic, self._frame(0, True, emm, now, chunk)

    def forget(self, symbol_index: int) -> None:
        for memory in self._memories.values():
            memory.forget(symbol_index)
