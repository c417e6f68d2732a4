"""Instruments that are created during the day (Kinematics 7)."""

from functools import partial

from optiq_sim.engine.book.book import Book, Hold
from optiq_sim.engine.events import InstrumentListed
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import ListStrike
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED, Listing
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.vocabulary import InstrumentState, StatusReason
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import BookState, InstrumentKind, OrderEntry, ScheduledEvent


class NewListings:
    def __init__(self, market: Market, listing: Listing) -> None:
        self.market = market
        self.listing = listing
        self.status = listing.status
        market.handle(ListStrike, self._list_strike)

    def _list_strike(self, request: ListStrike) -> list[Instrument]:
        market, product = self.market, self.market.product(request.contract)
        contract = product.contract
        try:
            series = [
                market.reference.series(contract, request.expiry, request.strike, kind)
                for kind in (InstrumentKind.CALL, InstrumentKind.PUT)
            ]
        except ValueError as error:
            raise ImpossibleOperation(str(error)) from None
        if product.central.phase == BookState.INACCESSIBLE:
            raise ImpossibleOperation(
                f"{contract.product} is Inaccessible; move the clock into its trading day first"
            )
        siblings = [book for book in product.outrights() if book.instrument.expiry == request.expiry]
        if all(book.hold in (EXPIRED, TRADING_ENDED) for book in siblings):
            raise ImpossibleOperation(f"{contract.product} does not trade the expiry {request.expiry} today")
        if series[0].symbol_index in market.books:
            raise ImpossibleOperation(
                f"{contract.product} already lists the strike {contract.text(request.strike)}"
            )
        for instrument in series:
            self.open_later(self.listing.add(product, instrument), request.delay_seconds)
        return series

    def open_later(self, book: Book, delay_seconds: float) -> None:
        """Announces a new book, which is suspended until its opening time."""
        market = self.market
        market.emit(InstrumentListed(market.now, book.instrument, market.day, True))
        hold = Hold(
            BookState.SUSPENDED,
            InstrumentState.SUSPENDED_NEW_LISTING,
            StatusReason.NEW_LISTING,
            OrderEntry.DISABLED,
        )
        timer = market.after(delay_seconds, partial(self._open, book, hold))
        self.status.change_instrument(book, hold, (ScheduledEvent.REOPENING, timer.due))

    def _open(self, book: Book, hold: Hold) -> None:
        if book.hold is hold:
            self.status.change_instrument(book, None)
