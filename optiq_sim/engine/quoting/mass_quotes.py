"""The Quotes message on derivatives (HMW 8.3)."""

from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.self_trade import check_stp_type
from optiq_sim.engine.product import Product
from optiq_sim.engine.quoting.block import (
    admit_block,
    check_provider_account,
    duplicates,
    quoted_book,
    unknown_instrument,
)
from optiq_sim.engine.quoting.desks import Desk, Desks, check_market_maker
from optiq_sim.engine.quoting.events import EntryAck, QuoteAck, refused_entry
from optiq_sim.engine.quoting.obligations import Obligations
from optiq_sim.engine.quoting.protection import Protections
from optiq_sim.engine.quoting.quote import Quote
from optiq_sim.engine.quoting.reasons import OTHER_CONTRACT, PROTECTION_BREACHED, QUOTES_NOT_ALLOWED
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes, QuoteSide
from optiq_sim.engine.refusals import Refusal
from optiq_sim.reference.vocabulary import Emm

MOST_ENTRIES: Final = 30
_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)


class MassQuotes:
    def __init__(
        self, market: Market, desks: Desks, protections: Protections, obligations: Obligations
    ) -> None:
        self.market = market
        self.desks = desks
        self.admission = desks.admission
        self.protections = protections
        self.obligations = obligations
        market.handle(Quotes, self._handle)

    def _handle(self, request: Quotes) -> None:
        market = self.market
        block = admit_block(self.admission, request)
        self.desks.check_access(request)
        _check_form(request)
        books = (market.books.get(entry.symbol_index) for entry in request.entries)
        product = next((book.product for book in books if book is not None), None)
        if product is None:
            self._refuse_all(request, None)
            return
        refusal = self._refusal_of_quoter(request, product)
        if refusal is not None:
            self._refuse_all(request, refusal)
            return
        desk = self.desks.of(product, request)
        check_stp_type(product.contract, request.instructions)
        if desk.pulled:
            cause = f"short code {request.execution_code} is over its limit on {product.contract.product}"
            self._refuse_all(request, Refusal(PROTECTION_BREACHED, cause))
            return
        self.obligations.watch(product)
        block.clearing = desk.sign_in.clearing
        self._match(self._apply(desk, block, request))

    def _refusal_of_quoter(self, request: Quotes, product: Product) -> Refusal | None:
        try:
            check_provider_account(request)
            check_market_maker(product, request.firm)
            if not product.contract.takes_quotes:
                raise Refusal(QUOTES_NOT_ALLOWED, f"{product.contract.product} takes orders only")
            self.admission.check_rights(request, product)
        except Refusal as refusal:
            return refusal
        return None

    def _refuse_all(self, request: Quotes, refusal: Refusal | None) -> None:
        entries = [refused_entry(entry, refusal or unknown_instrument(entry)) for entry in request.entries]
        self.market.emit(QuoteAck(self.market.now, request.session, request, entries))

    def _apply(self, desk: Desk, block: QuoteSide, request: Quotes) -> list[Order]:
        """Shows the sides that can rest, instrument by instrument, and returns those that could trade."""
        market, quotes, overridden = self.market, desk.quotes, duplicates(request.entries)
        acks: list[EntryAck] = []
        crossing: list[Order] = []
        market.emit(QuoteAck(market.now, request.session, request, acks))
        for position, entry in enumerate(request.entries):
            quote = quotes.get(entry.symbol_index)
            if quote is None or overridden or entry.emm != _CENTRAL_BOOK:
                refusal = self._refusal_of_entry(desk, entry) or overridden.get(position)
                if refusal is not None:
                    acks.append(refused_entry(entry, refusal))
                    continue
                if quote is None:
                    quote = quotes[entry.symbol_index] = Quote(market, market.books[entry.symbol_index])
            arrivals: list[Order] = []
            acks.append(quote.apply(block, entry, arrivals))
            self._show(quote.book, arrivals, crossing)
        return crossing

    def _refusal_of_entry(self, desk: Desk, entry: QuoteEntry) -> Refusal | None:
        try:
            book = quoted_book(self.market, entry)
        except Refusal as refusal:
            return refusal
        if book.product is not desk.product:
            return Refusal(OTHER_CONTRACT, f"{book.instrument} is not in {desk.product.contract.product}")
        if book.instrument.legs:
            return Refusal(QUOTES_NOT_ALLOWED, f"{book.instrument} is not an outright")
        return None

    def _show(self, book: Book, arrivals: list[Order], crossing: list[Order]) -> None:
        tape, waits = self.market.tape, False
        for order in arrivals:
            terms = order.terms
            assert terms.price is not None
            if book.trading and book.matcher.first_price(book, terms) is not None:
                crossing.append(order)
                waits = True
            else:
                book.rest(order, terms.price)
        if waits:
            tape.books.pop(book, None)  # the feed gets this book's changes together with its trades
        else:
            tape.publish(self.market.now)

    def _match(self, crossing: list[Order]) -> None:
        """Each side is an incoming order of its own, so a breach by one pulls those that wait behind it."""
        for order in crossing:
            order.book.touch()  # implieds must follow every waiting book before the first trade
        for order in crossing:
            if order.leaves:
                order.book.matcher.enter(order)
            self.market.draw_consequences()
            self.protections.check()


def _check_form(request: Quotes) -> None:
    if len(request.entries) > MOST_ENTRIES:
        raise Refusal(
            reasons.BAD_GROUP_COUNT,
            f"the message has {len(request.entries)} entries, not 1 to {MOST_ENTRIES}",
        )
    if request.clearing is not None:
        raise Refusal(reasons.UNEXPECTED_FIELD, "on derivatives, clearing data goes with the sign-in")
    if request.rfe_answer:
        raise Refusal(reasons.UNEXPECTED_FIELD, "derivatives have no requests for execution to answer")
