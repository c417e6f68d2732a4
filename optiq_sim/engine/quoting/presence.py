"""Measures for how long one firm quotes enough series of one expiry well enough, and where it does not."""

from collections import Counter, deque
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Final, NamedTuple

from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.safeguards.spreads import Widths
from optiq_sim.reference.products import Instrument

GAPS_KEPT: Final = 100


class Fault(StrEnum):
    UNQUOTED = "unquoted"
    ONE_SIDED = "one_sided"
    TOO_SMALL = "too_small"
    TOO_WIDE = "too_wide"


_TOO_SMALL: Final = Fault.TOO_SMALL
_TOO_WIDE: Final = Fault.TOO_WIDE


class Gap(NamedTuple):
    start: int
    end: int
    fewest_quoted: int


class Terms(NamedTuple):
    """What a quote must meet to count."""

    widths: Widths | None  # None where the contract has no spread class
    min_quantity: int


@dataclass(slots=True)
class Record:
    """The day so far under one role."""

    obliged_ns: int = 0
    absent_ns: int = 0
    gaps: deque[Gap] = field(default_factory=lambda: deque(maxlen=GAPS_KEPT))
    faults_ns: Counter[tuple[Instrument, Fault]] = field(default_factory=Counter)  # within the gaps


class Series:
    """A firm's quotes and liquidity provider orders in one book, over all its short codes."""

    __slots__ = ("bids", "book", "counted", "counts", "fault", "fault_since", "offers", "presence")

    def __init__(self, presence: "Presence", book: Book) -> None:
        self.presence = presence
        self.book = book
        self.bids: dict[int, int] = {}  # lots by price
        self.offers: dict[int, int] = {}
        self.counted: dict[Order, tuple[int, int]] = {}  # the price and lots of each, as last seen
        self.counts = False  # it is obliged now
        self.fault: Fault | None = None
        self.fault_since = 0  # on the clock of the record's absent time

    def follow(self, order: Order) -> None:
        terms, counted = order.terms, self.counted
        lots = self.bids if terms.side == BUY else self.offers
        if order in counted:
            price, leaves = counted.pop(order)
            if lots[price] == leaves:
                del lots[price]
            else:
                lots[price] -= leaves
        if order.leaves and terms.price is not None:
            counted[order] = terms.price, order.leaves
            lots[terms.price] = lots.get(terms.price, 0) + order.leaves

    def find_fault(self) -> Fault | None:
        """The firm is judged on its best prices, and the book's best bid picks the spread (HMW 8.1)."""
        bids, offers = self.bids, self.offers
        if not (bids and offers):
            return Fault.ONE_SIDED if bids or offers else Fault.UNQUOTED
        bid, offer, best = max(bids), min(offers), self.book.bids.best
        widths, min_quantity = self.presence.terms
        if widths is not None and offer - bid > widths.at(bid if best is None else best.price):
            return _TOO_WIDE
        return _TOO_SMALL if bids[bid] < min_quantity or offers[offer] < min_quantity else None


class Presence:
    def __init__(self, now: int) -> None:
        self.terms = Terms(None, 1)
        self.record: Record | None = None  # None while nothing is owed
        self.counting: list[Series] = []
        self.needed = 0
        self.quoted = 0
        self._since = now

    def oblige(
        self, now: int, record: Record | None, terms: Terms, series: list[Series], needed: int
    ) -> None:
        """From now on, `needed` of these series must meet the terms."""
        self.settle(now)
        for each in self.counting:
            each.counts = False
        self.record, self.terms, self.needed = record, terms, needed
        self.counting = series if record is not None else []
        for each in self.counting:
            assert record is not None
            each.counts, each.fault, each.fault_since = True, each.find_fault(), record.absent_ns
        self.quoted = sum(each.fault is None for each in self.counting)

    def change(self, now: int, series: Series, fault: Fault | None) -> None:
        self._pass_time(now)
        self._blame(series)
        self.quoted += (fault is None) - (series.fault is None)
        series.fault = fault

    def settle(self, now: int) -> None:
        """Brings the record up to date."""
        self._pass_time(now)
        for series in self.counting:
            self._blame(series)

    def _pass_time(self, now: int) -> None:
        record, start, self._since = self.record, self._since, now
        if record is None or now == start:
            return
        record.obliged_ns += now - start
        if self.quoted >= self.needed:
            return
        record.absent_ns += now - start
        fewest = self.quoted
        if record.gaps and record.gaps[-1].end == start:
            earlier = record.gaps.pop()
            start, fewest = earlier.start, min(fewest, earlier.fewest_quoted)
        record.gaps.append(Gap(start, now, fewest))

    def _blame(self, series: Series) -> None:
        record = self.record
        assert record is not None
        if series.fault is not None and record.absent_ns > series.fault_since:
            record.faults_ns[series.book.instrument, series.fault] += record.absent_ns - series.fault_since
        series.fault_since = record.absent_ns
