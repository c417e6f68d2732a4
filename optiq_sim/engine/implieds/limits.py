"""Where implieds may lie, and the orders that they may be built from (HMW 4.6.2)."""

from collections.abc import Iterator
from contextlib import contextmanager

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.leg_pricing import price_range
from optiq_sim.reference.vocabulary import BookState


class Limits:
    def __init__(self, rules: Rules) -> None:
        self._collars = rules.collars
        self._static_collars = rules.static_collars
        self._spike_limits = rules.spike_limits
        self._uncrossed = False

    def is_open(self, book: Book) -> bool:
        return book.trading or (self._uncrossed and book.state == BookState.UNCROSSING)

    @contextmanager
    def after_auctions(self) -> Iterator[None]:
        """Books that are uncrossing take part only once each has had its own auction."""
        self._uncrossed = True
        try:
            yield
        finally:
            self._uncrossed = False

    def of(self, book: Book) -> tuple[int, int]:
        """The lowest and highest price that every safeguard of a book allows."""
        low, high = price_range(book, self._collars.of(book))
        spikes = self._spike_limits.get(book.product)
        for band in (self._static_collars.of(book), spikes and spikes.of(book)):
            if band:
                low, high = max(low, band[0]), min(high, band[1])
        return low, high

    def allow(self, book: Book, price: int) -> bool:
        low, high = self.of(book)
        return low <= price <= high
