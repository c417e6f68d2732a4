"""A warrant's book, and the state that the hybrid model keeps with it."""

from datetime import date
from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING, Final

from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.hybrid.events import AskReason
from optiq_sim.engine.hybrid.side import HybridSide
from optiq_sim.engine.hybrid.statistics import CashStatistics
from optiq_sim.engine.product import Product
from optiq_sim.engine.requests import SessionId
from optiq_sim.engine.timers import Timer
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.warrants import virtual_offer

if TYPE_CHECKING:
    from optiq_sim.engine.hybrid.quote import ProviderQuote


class TradingSide(IntEnum):
    BID_ONLY = 1
    OFFER_ONLY = 2
    PAKO = 3
    BOTH = 4


BOTH_SIDES: Final = TradingSide.BOTH  # for the way of a quote, which looks up no enum


class Life(Enum):
    """Where an instrument stands with its barriers."""

    AWAITING_KNOCK_IN = auto()
    ACTIVE = auto()
    KNOCKED_OUT_BY_ISSUER = auto()
    KNOCKED_OUT_BY_EXCHANGE = auto()


class WarrantBook(Book):
    """As it is on the order-driven model."""

    statistics: CashStatistics

    def __init__(self, instrument: Instrument, product: Product, unpublished: dict[Book, None]) -> None:
        super().__init__(instrument, product, unpublished)
        assert product.contract.warrant is not None
        self.warrant = product.contract.warrant
        self.statistics = CashStatistics(product.contract.ratio_decimals)
        self.parked: dict[int, Order] = {}  # by order id: live, but not valid for this trading session


class HybridBook(WarrantBook):
    side_type = HybridSide
    bids: HybridSide
    offers: HybridSide
    quote: "ProviderQuote"  # given when it is first listed

    def __init__(self, instrument: Instrument, product: Product, unpublished: dict[Book, None]) -> None:
        super().__init__(instrument, product, unpublished)
        self.trading_side = TradingSide.BOTH
        self.life = Life.AWAITING_KNOCK_IN if self.warrant.knock_in else Life.ACTIVE
        self.knocking_in = False  # that is announced with the timetable's phase, ahead of any reservation
        self.pako_started = False
        self.pako_until: date | None = None  # the last day on which it may start or, once started, runs
        self.provider_session: SessionId | None = None  # the one that quoted last
        self.departure = AskReason.CANCELLED_BY_PROVIDER  # why a quote last left the book
        self.request_for_execution: Timer | None = None
        self.shown_collars: tuple[int, int] | None = None
        self.in_call = False
        self.reminded: tuple[AskReason, int] | None = None  # the latest AskForQuote ahead of an opening
        self.opening = False  # its opening uncrossing is under way
        self.only_quotes = False  # it is trading, and holds the provider's two quotes and nothing else

    def side(self, side: int) -> HybridSide:
        return self.bids if side == BUY else self.offers

    def reduce(self, order: Order, quantity: int) -> None:
        super().reduce(order, quantity)
        for side in (self.bids, self.offers):
            if order.id in side.peaks:
                side.show_peak(order)

    def bounds(self) -> tuple[int, int] | None:
        """The lowest and highest prices that may trade, or None while the provider is absent."""
        bid, offer, side = self.bids.quoted, self.offers.quoted, self.trading_side
        if side is TradingSide.OFFER_ONLY:
            bid = self.ticks.at(0)
        elif side is not TradingSide.BOTH and bid is not None:
            offer = virtual_offer(bid, self.product.contract.price_decimals)
        return None if bid is None or offer is None else (bid, offer)

    def crossing(self) -> tuple[Order, Order] | None:
        """The first buy and the first sell, if their limits let them trade."""
        bids, offers = self.bids, self.offers
        by_price = bids.best and offers.best and bids.best.price >= offers.best.price
        if not (by_price or bids.market_orders or offers.market_orders):
            return None
        buy, sell = bids.first(), offers.first()
        return (buy, sell) if buy and sell else None

    def executable(self) -> tuple[Order, Order] | None:
        """The same, if the provider is present and they can trade within its quotes."""
        crossing = self.crossing()
        if crossing is None or (bounds := self.bounds()) is None:
            return None
        return crossing if (crossing[1].terms.price or 0) <= bounds[1] else None

    def is_at_rest(self) -> bool:
        """Whether it trades between the provider's two quotes, with nothing to match, trigger or announce."""
        return (
            self.trading
            and self.trading_side is BOTH_SIDES
            and self.bids.quote is not None
            and self.offers.quote is not None
            and self.request_for_execution is None
            and self.shown_collars is None
            and (self.stops is None or self.holds_only_quotes())
            and not (self.opening or self.crossing())
        )

    def crosses_a_quote(self) -> bool:
        """Whether an order on the other side would trade at the provider's bid or offer."""
        return self.crossing() is not None and any(
            (price := own.quoted) is not None
            and (other.market_orders or (other.best and (other.best.price - price) * other.sign <= 0))
            for own, other in ((self.bids, self.offers), (self.offers, self.bids))
        )

    def arrival(self, order: Order) -> int:
        """A refill sends an iceberg to the back of its queue, but does not make it the later order."""
        peak = self.side(order.terms.side).peaks.get(order.id)
        return peak.arrival if peak else order.priority

    def holds_only_quotes(self) -> bool:
        """Given that both are live."""
        return sum(map(len, self.orders.values())) == 2

    def quotes(self) -> list[Order]:
        return [side.quote for side in (self.bids, self.offers) if side.quote]


def hybrid(book: Book) -> HybridBook:
    """For a stage that only hybrid warrants have."""
    assert isinstance(book, HybridBook)
    return book
