"""A liquidity provider's Quotes message (HYB 3.1, 3.2)."""

from collections.abc import Callable, Sequence
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import BooksChanged, Update
from optiq_sim.engine.hybrid.book import HybridBook
from optiq_sim.engine.hybrid.checks import check_provider
from optiq_sim.engine.hybrid.model import HybridModel
from optiq_sim.engine.quoting.block import admit_block, check_provider_account, duplicates, quoted_book
from optiq_sim.engine.quoting.events import EntryAck, QuoteAck, Revision, entry_ack, refused_entry
from optiq_sim.engine.quoting.reasons import NOT_MARKET_MAKER
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes, QuoteSide
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.rules import Rules
from optiq_sim.reference.members import AccessKind
from optiq_sim.reference.vocabulary import Emm

_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)
_REPLACED: Final = int(Revision.REPLACED)
_FULL_UPDATE: Final = 52  # entries; even with one more warrant's six, they fit a datagram
_OWN_CHECKS: Final = 2  # any other, or a watcher of orders, needs each side to go the long way


class ProviderQuotes:
    def __init__(self, rules: Rules, model: HybridModel) -> None:
        self.market = rules.market
        self.admission = rules.admission
        self.model = model
        self.market.handle(Quotes, self._take)
        self.market.on_bulk_cancel.append(_follow_bulk_cancel)

    def _take(self, request: Quotes) -> None:
        market = self.market
        block = admit_block(self.admission, request)
        acks: list[EntryAck] = []
        market.emit(QuoteAck(market.now, request.session, request, acks))  # ahead of any fill
        try:
            self._check_sender(request)
        except Refusal as refusal:
            acks += (refused_entry(entry, refusal) for entry in request.entries)
            return
        routine, overridden = _routine(block), duplicates(request.entries)
        books = self.model.books
        best: list[Update] = []
        depth: list[Update] = []
        for entry in request.entries:
            book = books.get(entry[4])
            if overridden and len(acks) in overridden:
                acks.append(refused_entry(entry, overridden[len(acks)]))
            elif book and (ack := _replace_lone_quotes(book, request, routine, entry, best, depth)):
                acks.append(ack)
                if len(depth) + len(best) >= _FULL_UPDATE:
                    market.emit(BooksChanged(market.now, _CENTRAL_BOOK, (), (), best, depth))
                    best, depth = [], []
            else:
                acks.append(self._take_entry(request, block, routine, entry))
        if depth:
            market.emit(BooksChanged(market.now, _CENTRAL_BOOK, (), (), best, depth))

    def _check_sender(self, request: Quotes) -> None:
        access = self.admission.accesses[request.session.access]
        if access.kind is not AccessKind.MARKET_MAKING:
            raise Refusal(NOT_MARKET_MAKER, f"access {access.id} may not quote")
        check_provider_account(request)

    def _take_entry(self, request: Quotes, block: QuoteSide, routine: object, entry: QuoteEntry) -> EntryAck:
        model = self.model
        try:
            book = self._book(request, entry)
        except Refusal as refusal:
            return refused_entry(entry, refusal)
        quote, book.provider_session = book.quote, request.session
        if book.request_for_execution is not None:
            ack = quote.hold(block, entry)
            # A faulty answer must not release a trade at the price that it meant to change.
            if request.rfe_answer and not (ack.bid_refusal or ack.offer_refusal):
                model.release(book)
                self.market.publish()
            return ack
        ack = model.enter_quote(book, block, entry)
        if entry.bid_size and entry.offer_size and not (ack.bid_refusal or ack.offer_refusal):
            quote.routine = routine
            quote.routine_ack = entry_ack((*ack[:4], _REPLACED, _REPLACED, None, None))
        # HYB 2.2: nothing is asked of a provider whose own quote sets off the match.
        model.review(book, released=book.crosses_a_quote())
        self.market.publish()
        return ack

    def _book(self, request: Quotes, entry: QuoteEntry) -> HybridBook:
        book = quoted_book(self.market, entry)
        self.admission.check_rights(request, book.product)
        return check_provider(book, request)


def _follow_bulk_cancel(firm: str, books: Sequence[Book], reaches: Callable[[Order], bool]) -> None:
    for book in books:
        if isinstance(book, HybridBook) and book.warrant.provider == firm:
            book.quote.follow_bulk_cancel(reaches)


def _routine(block: QuoteSide) -> object:
    """All that a new quote takes from its message's block."""
    return (
        block.session,
        block.firm,
        block.execution_code,
        block.mifid,
        block.trading_capacity,
        block.instructions,
        block.stp_id,
    )


def _replace_lone_quotes(
    book: HybridBook,
    request: Quotes,
    routine: object,
    entry: QuoteEntry,
    best: list[Update],
    depth: list[Update],
) -> EntryAck | None:
    """The short way, for a plainly valid entry in a book that holds only the last one. None if it is not."""
    bid_size, bid_price, offer_size, offer_price, _, emm = entry
    quote, product = book.quote, book.product
    if not (book.only_quotes and bid_size and offer_size and bid_price and offer_price):
        return None
    contract, stages, ticks, lot = product.contract, product.stages, book.ticks, book.warrant.lot_size
    if (
        quote.routine != routine
        or emm != _CENTRAL_BOOK
        or not 0 < bid_price < offer_price <= contract.max_price
        or not (0 < bid_size <= contract.max_quantity and 0 < offer_size <= contract.max_quantity)
        or bid_size % lot
        or offer_size % lot
        or bid_price % (ticks.single or ticks.at(bid_price))
        or offer_price % (ticks.single or ticks.at(offer_price))
        or len(stages.checks) > _OWN_CHECKS
        or stages.on_order
    ):
        return None
    try:
        for check in stages.rights:
            check(request, product)
    except Refusal:
        return None
    book.bids.move_lone_quote(bid_price, bid_size, best, depth)
    book.offers.move_lone_quote(offer_price, offer_size, best, depth)
    return quote.routine_ack
