"""The liquidity provider's quote in one warrant (HYB 2.1.6, 3.1, 3.2, 3.4, 3.5)."""

from typing import Final

from optiq_sim.engine.book.book import BUY, SELL
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.hybrid import reasons
from optiq_sim.engine.hybrid.book import BOTH_SIDES, HybridBook, TradingSide
from optiq_sim.engine.market import Market
from optiq_sim.engine.quoting.events import EntryAck, Revision
from optiq_sim.engine.quoting.quote import Quote, Slot
from optiq_sim.engine.quoting.requests import QuoteEntry, QuoteSide
from optiq_sim.engine.refusals import Refusal

OFFER_ONLY_CAP_TICKS: Final = 30

_ONE_SIDED: Final = (TradingSide.BID_ONLY, TradingSide.OFFER_ONLY)
_QUOTED_SIDE: Final = {TradingSide.BID_ONLY: BUY, TradingSide.PAKO: BUY, TradingSide.OFFER_ONLY: SELL}


class ProviderQuote(Quote):
    __slots__ = ("_both_sides", "_rehearsing", "held", "routine", "routine_ack")

    book: HybridBook

    def __init__(self, market: Market, book: HybridBook) -> None:
        super().__init__(market, book)
        self.held: tuple[QuoteSide, QuoteEntry] | None = None  # waits for a request for execution to end
        # While no report refers to the sides' terms: the block that they came with, as a key.
        self.routine: object = None
        self.routine_ack: EntryAck | None = None
        self._rehearsing = False
        self._both_sides = False  # the entry in hand ends a one-sided period

    def enter(self, block: QuoteSide, entry: QuoteEntry) -> EntryAck:
        """Puts an entry into the book, without matching."""
        book, self.routine = self.book, None
        arrivals: list[Order] = []
        ack = self._answer(block, entry, arrivals)
        if self._both_sides:
            book.trading_side = TradingSide.BOTH
        for order in arrivals:
            assert order.terms.price is not None
            book.rest(order, order.terms.price)
        return ack

    def hold(self, block: QuoteSide, entry: QuoteEntry) -> EntryAck:
        """Checks and acknowledges an entry, and keeps it for later. Each side's latest quote counts."""
        earlier = self.held[1] if self.held else QuoteEntry(None, None, None, None, *entry[4:])
        ack = self._answer(block, _merged(entry, entry.bid_size, entry.offer_size, earlier), None)
        if entry.bid_size is None:
            ack = ack._replace(bid_id=None, bid_revision=None, bid_refusal=None)
        if entry.offer_size is None:
            ack = ack._replace(offer_id=None, offer_revision=None, offer_refusal=None)
        self.held = block, _merged(entry, ack.bid_revision, ack.offer_revision, earlier)
        return ack

    def _answer(self, block: QuoteSide, entry: QuoteEntry, arrivals: list[Order] | None) -> EntryAck:
        """With nowhere for arrivals to go, it changes nothing."""
        self._both_sides = bool(self.book.trading_side in _ONE_SIDED and entry.bid_size and entry.offer_size)
        if self._both_sides:
            ack = self._rehearse(block, entry)
            self._both_sides = ack.bid_refusal is None and ack.offer_refusal is None
            if ack.bid_refusal and ack.offer_refusal:
                return ack
        return self._rehearse(block, entry) if arrivals is None else self.apply(block, entry, arrivals)

    def _rehearse(self, block: QuoteSide, entry: QuoteEntry) -> EntryAck:
        self._rehearsing = True
        try:
            return self.apply(block, entry, [])
        finally:
            self._rehearsing = False

    def reset(self) -> None:
        if not self._rehearsing:
            super().reset()

    def _revise(self, slot: Slot, block: QuoteSide, terms: QuoteSide | None, arrivals: list[Order]) -> int:
        if not self._rehearsing:
            return super()._revise(slot, block, terms, arrivals)
        if terms is None:
            return Revision.CANCELLED
        slot.id = slot.id or self.market.new_order_id()
        return Revision.NEW if slot.order is None else Revision.REPLACED

    def _checked(
        self, side: int, order: Order | None, block: QuoteSide, size: int | None, price: int | None
    ) -> tuple[QuoteSide | None, Refusal | None]:
        terms, refusal = super()._checked(side, order, block, size, price)
        if terms is None or self._both_sides or self.book.trading_side is BOTH_SIDES:
            return terms, refusal
        refusal = _one_sided(self.book, side, price)
        return None if refusal else terms, refusal


def _one_sided(book: HybridBook, side: int, price: int | None) -> Refusal | None:
    if _QUOTED_SIDE.get(book.trading_side, side) != side:
        wanted = "offer" if side == BUY else "bid"
        return Refusal(reasons.ONE_SIDED, f"the provider may only {wanted} in {book.instrument} for now")
    if book.trading_side is TradingSide.OFFER_ONLY:
        cap, text = OFFER_ONLY_CAP_TICKS * book.ticks.at(0), book.product.contract.text
        if price is not None and price > cap:
            return Refusal(
                reasons.OFFER_ABOVE_CAP, f"the offer {text(price)} is above the cap of {text(cap)}"
            )
    return None


def _merged(entry: QuoteEntry, bid: int | None, offer: int | None, earlier: QuoteEntry) -> QuoteEntry:
    """The entry, with the earlier one's side wherever `bid` or `offer` is None."""
    bids, offers = (earlier if mark is None else entry for mark in (bid, offer))
    return QuoteEntry(bids.bid_size, bids.bid_price, offers.offer_size, offers.offer_price, *entry[4:])
