"""One quoter's bid and offer in one instrument, and how an entry changes them (HMW 8.3.2)."""

from collections.abc import Callable
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.market import Market
from optiq_sim.engine.orders.admission import TO_AMEND, TO_CANCEL, TO_ENTER, check_open
from optiq_sim.engine.orders.validation import check_price, check_size
from optiq_sim.engine.quoting.events import EntryAck, Revision, entry_ack, refused_entry
from optiq_sim.engine.quoting.reasons import CROSSED_QUOTE, QUOTE_WITHOUT_PRICE
from optiq_sim.engine.quoting.requests import QuoteEntry, QuoteSide
from optiq_sim.engine.refusals import Refusal
from optiq_sim.reference.vocabulary import OrderEntry

_NEW: Final = int(Revision.NEW)
_REPLACED: Final = int(Revision.REPLACED)
_CANCELLED: Final = int(Revision.CANCELLED)
_ENABLED: Final = OrderEntry.ENABLED


class Slot:
    """One side of a quote. Its order id outlasts a full execution and the quoter's own cancel."""

    __slots__ = ("id", "latest", "order", "side")

    def __init__(self, side: int) -> None:
        self.side = side
        self.id: int | None = None
        self.order: Order | None = None
        self.latest: Order | None = None  # even once it is gone

    @property
    def live(self) -> Order | None:
        return self.order if self.order is not None and self.order.leaves else None


class Quote:
    __slots__ = ("bid", "book", "first", "market", "offer")

    def __init__(self, market: Market, book: Book) -> None:
        self.market = market
        self.book = book
        self.bid = Slot(BUY)
        self.offer = Slot(SELL)
        self.first: QuoteSide | None = None  # the block whose short codes and clearing data stick

    def reset(self) -> None:
        """The next quote gets new order ids, short codes and clearing data. No side may be live."""
        self.bid, self.offer, self.first = Slot(BUY), Slot(SELL), None

    def follow_bulk_cancel(self, reaches: Callable[[Order], bool]) -> None:
        """A mass cancel or a disconnection resets the quote even if it finds nothing left to kill."""
        sides = [slot.latest for slot in (self.bid, self.offer) if slot.latest is not None]
        if sides and all(not order.leaves and reaches(order) for order in sides):
            self.reset()

    def apply(self, block: QuoteSide, entry: QuoteEntry, arrivals: list[Order]) -> EntryAck:
        """Changes the sides, and emits nothing. Each passes through the contract's `stages.checks`.

        A side that is new or has lost its priority joins `arrivals`. It is live but in no level, and the
        caller must hand it to the book's matcher.
        """
        bid_size, bid_price, offer_size, offer_price, symbol_index, emm = entry
        if bid_size and offer_size and bid_price is not None and offer_price is not None:  # noqa: SIM102
            if bid_price >= offer_price:
                return refused_entry(entry, self._crossed(bid_price, offer_price))
        bid, offer = self.bid.order, self.offer.order
        if bid is None or offer is None or not (bid.leaves and offer.leaves):
            self._forget_the_gone()
            bid, offer = self.bid.order, self.offer.order

        new_bid, bid_refusal = self._checked(BUY, bid, block, bid_size, bid_price)
        new_offer, offer_refusal = self._checked(SELL, offer, block, offer_size, offer_price)
        # A side must not reach the one that stays, because it was left alone or its change was refused.
        if new_bid is not None and offer is not None and (offer_size is None or offer_refusal):
            bid_refusal = self._crossing(bid_price, offer.terms.price)
        elif new_offer is not None and bid is not None and (bid_size is None or bid_refusal):
            offer_refusal = self._crossing(bid.terms.price, offer_price)

        bid_id = offer_id = bid_revision = offer_revision = None
        if bid_size is not None and bid_refusal is None:
            bid_revision = self._revise(self.bid, block, new_bid, arrivals)
            bid_id = self.bid.id
        if offer_size is not None and offer_refusal is None:
            offer_revision = self._revise(self.offer, block, new_offer, arrivals)
            offer_id = self.offer.id
        if bid_revision == offer_revision == _CANCELLED:
            self.reset()
        return entry_ack(
            (bid_id, offer_id, symbol_index, emm, bid_revision, offer_revision, bid_refusal, offer_refusal)
        )

    def _forget_the_gone(self) -> None:
        """A side that went with some of its quantity untraded was killed, which ends its order id."""
        killed = False
        for slot in (self.bid, self.offer):
            order = slot.order
            if order is not None and not order.leaves:
                slot.order = None
                if order.filled < order.terms.quantity:
                    slot.id, killed = None, True
        if killed and self.bid.order is None and self.offer.order is None:
            self.reset()

    def _checked(
        self, side: int, order: Order | None, block: QuoteSide, size: int | None, price: int | None
    ) -> tuple[QuoteSide | None, Refusal | None]:
        """The side's new terms, if it is to have any."""
        if size is None:
            return None, None
        book = self.book
        try:
            if book.order_entry is not _ENABLED:
                check_open(book, TO_CANCEL if not size else TO_ENTER if order is None else TO_AMEND)
            if not size:
                return None, None
            if price is None:
                raise Refusal(QUOTE_WITHOUT_PRICE, f"a side of {size} lots in {book.instrument} has no price")
            contract, ticks = book.product.contract, book.ticks
            if price <= 0 or price % (ticks.single or ticks.at(price)):
                check_price(book, price, ticks)
            if not (0 < size <= contract.max_quantity and 0 < price <= contract.max_price):
                check_size(book, size, price)
            terms = _side_terms(block, self.first or block, book.symbol_index, side, price, size)
            if order is not None:
                terms.quantity += order.filled
                terms.client_order_id = order.terms.client_order_id
            for check in book.product.stages.checks:
                check(book, terms, order)
        except Refusal as refusal:
            return None, refusal.with_traceback(None)
        return terms, None

    def _crossing(self, bid: int | None, offer: int | None) -> Refusal | None:
        return self._crossed(bid, offer) if bid is not None and offer is not None and bid >= offer else None

    def _crossed(self, bid: int, offer: int) -> Refusal:
        text = self.book.product.contract.text
        return Refusal(CROSSED_QUOTE, f"the bid {text(bid)} is not below the offer {text(offer)}")

    def _revise(self, slot: Slot, block: QuoteSide, terms: QuoteSide | None, arrivals: list[Order]) -> int:
        market, book, order = self.market, self.book, slot.order
        if terms is None:
            if order is not None:
                slot.order = None
                book.reduce(order, order.leaves)
            return _CANCELLED
        if order is None:
            self.first = self.first or block
            slot.id = slot.id or market.new_order_id()
            order = Order(book, terms, slot.id, market.new_priority(), market.day, None)
            slot.order = slot.latest = order
            book.register(order)
            arrivals.append(order)
            return _NEW
        old, order.terms, order.owner = order.terms, terms, terms.session
        if terms.price == old.price and terms.quantity <= old.quantity:
            book.reduce(order, old.quantity - terms.quantity)
        else:
            book.lift(order)
            order.leaves = terms.quantity - order.filled
            order.priority = market.new_priority()
            book.changed(order)
            arrivals.append(order)
        return _REPLACED


def _side_terms(
    block: QuoteSide, first: QuoteSide, symbol_index: int, side: int, price: int, quantity: int
) -> QuoteSide:
    """`dataclasses.replace`, written out: it would take a third of all the time that a side may cost."""
    terms = QuoteSide.__new__(QuoteSide)
    terms.symbol_index = symbol_index
    terms.side = side
    terms.price = price
    terms.quantity = quantity
    terms.client_code = first.client_code
    terms.investment_code = first.investment_code
    terms.broker_code = first.broker_code
    terms.clearing = first.clearing
    terms.session = block.session
    terms.firm = block.firm
    terms.client_order_id = block.client_order_id
    terms.emm = block.emm
    terms.execution_code = block.execution_code
    terms.mifid = block.mifid
    terms.echo = block.echo
    terms.order_type = block.order_type
    terms.time_in_force = block.time_in_force
    terms.account_type = block.account_type
    terms.trading_capacity = block.trading_capacity
    terms.lp_role = block.lp_role
    terms.instructions = block.instructions
    terms.stp_id = block.stp_id
    terms.options = block.options
    terms.sending_time = terms.gateway_in = terms.gateway_out = None
    terms.qualifiers = 0
    return terms
