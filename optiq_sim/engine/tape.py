"""Gathers the public side of one event, so that the feed shows it as a whole."""

from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import BooksChanged, Event, Update
from optiq_sim.reference.vocabulary import Emm

_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)


class Tape:
    def __init__(self, events: list[Event]) -> None:
        self._events = events
        self.books: dict[Book, None] = {}  # changed since the last publication, in order
        self.summaries: list[Update] = []
        self.trades: list[Update] = []
        self.implied = False
        self.has_implieds = False  # some contract has a `before_publishing` stage
        self.trade_reports: list[Event] = []  # full trade information and statistics follow the books
        self.published: dict[Book, None] = {}  # their consequences have yet to run

    def publish(self, now: int) -> None:
        books = self.books
        if self.has_implieds:
            for book in tuple(books):
                for prepare in book.product.stages.before_publishing:
                    prepare(book)
        best: list[Update] = []
        depth: list[Update] = []
        for book in books:
            # With no level touched, only an implied can have moved a best limit.
            implieds, known = book.product.stages.before_publishing, len(best)
            if book.bids.touched or implieds:
                book.bids.take_changes(best, depth)
            if book.offers.touched or implieds:
                book.offers.take_changes(best, depth)
            if implieds or len(best) > known:
                book.best_moved = True
            self.published[book] = None
        books.clear()
        if self.trades:
            self._events.append(
                BooksChanged(now, _CENTRAL_BOOK, self.summaries, self.trades, best, depth, self.implied)
            )
            self.summaries, self.trades, self.implied = [], [], False
        elif best or depth:
            self._events.append(BooksChanged(now, _CENTRAL_BOOK, (), (), best, depth))
        if self.trade_reports:
            self._events += self.trade_reports
            self.trade_reports.clear()
