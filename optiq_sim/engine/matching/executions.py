"""Makes trades: their ids, fills, publication and statistics."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import Fill, LegFill, PriceChanged, StatisticsChanged, Trade, TradeDetails
from optiq_sim.engine.market import Market
from optiq_sim.engine.statistics import Figures
from optiq_sim.engine.vocabulary import ExecutionPhase, PriceType, TradeQualifier, TradeType, UpdateType
from optiq_sim.reference.vocabulary import Emm, Mifid

_CENTRAL_BOOK: Final = int(Emm.CENTRAL_BOOK)
_FIRST_PRICE: Final = int(TradeQualifier.FIRST_PRICE)
_PASSIVE: Final = int(TradeQualifier.PASSIVE)
_AGGRESSIVE: Final = int(TradeQualifier.AGGRESSIVE)
_ALGORITHMIC: Final = int(Mifid.INVESTMENT_ALGO | Mifid.EXECUTION_ALGO)
_UNCROSSING: Final = int(ExecutionPhase.UNCROSSING)
_LAST_TRADED: Final = int(PriceType.LAST_TRADED)


@dataclass(frozen=True, slots=True)
class TradeKind:
    emm: int = _CENTRAL_BOOK
    trade_type: int = int(TradeType.CONVENTIONAL)
    update_type: int | None = int(UpdateType.TRADE)  # None keeps it out of the central book's update
    phase: int = int(ExecutionPhase.CONTINUOUS)
    qualifier: int = 0
    forms_price: bool = True  # it moves the last, high and low prices, and triggers stops
    booked: bool = True  # False where the orders were never live in their book
    public: bool = True  # False for a share's leg, which another market publishes


CONTINUOUS: Final = TradeKind()
UNCROSSING: Final = TradeKind(phase=ExecutionPhase.UNCROSSING, qualifier=int(TradeQualifier.UNCROSSING))


@dataclass(slots=True)
class Execution:
    """A trade as the market remembers it, in case it is busted."""

    book: Book
    trade: Trade
    kind: TradeKind
    legs: Sequence["Execution"] = ()
    busted: bool = False
    published: bool = True  # False while its publication is deferred


class Executions:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.today: dict[int, Execution] = {}  # by execution id, in the order of publication
        self.last_id = 0
        self._tvtic_prefix = ""
        market.day_stages.on_start.append(self._start_day)
        for product in market.products.values():
            product.stages.on_prices.append(self._publish_last_price)

    def _start_day(self) -> None:
        self.today = {}
        self.last_id = 0
        # The partition keeps apart the trades of contracts that share a MIC.
        self._tvtic_prefix = f"{self.market.partition:04X}{self.market.day.toordinal() & 0xFFFF:04X}"

    def make(
        self,
        book: Book,
        orders: Sequence[Order],
        aggressor: Order | None,
        price: int,
        quantity: int,
        kind: TradeKind = CONTINUOUS,
        legs: Sequence[Execution] = (),
        details: TradeDetails | None = None,
    ) -> Execution:
        """Fills the book's explicit orders that take part: two, or fewer when a side is implied.

        Nobody hears of it until `report`, so that a strategy's legs can be made before the strategy.
        """
        now = self.market.now
        self.last_id = execution_id = self.last_id + 1
        tvtic = f"{self._tvtic_prefix}{execution_id:08X}"
        qualifier = kind.qualifier
        if kind.forms_price and book.statistics.is_first_price(price, book.prints):
            qualifier |= _FIRST_PRICE
        fills, mifid, buyers_qualifier = [], 0, qualifier
        for order in orders:
            terms = order.terms
            order.filled += quantity
            if kind.booked:
                book.reduce(order, quantity)
            else:
                order.leaves -= quantity
            book.traded_ids.add((terms.firm, terms.client_order_id))
            mifid |= terms.mifid
            own_qualifier = qualifier
            if aggressor is not None:
                aggressive = order is aggressor
                own_qualifier |= _AGGRESSIVE if aggressive else _PASSIVE
                buyers_qualifier = qualifier | (
                    _AGGRESSIVE if aggressive == (terms.side == BUY) else _PASSIVE
                )
            fills.append(
                Fill(
                    now,
                    order.owner,
                    terms,
                    order.id,
                    order.leaves,
                    order.filled,
                    order.valid_until,
                    price,
                    quantity,
                    execution_id,
                    tvtic,
                    kind.trade_type,
                    own_qualifier,
                    kind.phase,
                    _leg_fills(book, terms.side, legs) if legs else (),
                    details,
                )
            )
        trade = Trade(
            now,
            book.instrument,
            kind.emm,
            price,
            quantity,
            execution_id,
            tvtic,
            kind.trade_type,
            buyers_qualifier,
            bool(mifid & _ALGORITHMIC),
            fills,
            book.product.central.period if kind.qualifier and book.hold is None else None,
            [leg.trade for leg in legs] if legs else (),
            details,
        )
        return Execution(book, trade, kind, legs)

    def report(self, execution: Execution, shared_leg: Execution | None = None) -> None:
        """Sends the fills and tells the feed, then does so for each leg that has not been reported yet.

        A leg that two strategies' trades share is left to the second.
        """
        market, book, trade, kind = self.market, execution.book, execution.trade, execution.kind
        tape = market.tape
        self.today[trade.execution_id] = execution
        market.events.extend(trade.fills)
        if not kind.public:
            tape.trade_reports.append(trade)
            return
        if kind.update_type is not None:
            tape.trades.append((kind.update_type, book.symbol_index, None, trade.price, trade.quantity))
        if kind.forms_price:
            book.prints.append(trade.price)
        tape.books[book] = None
        tape.trade_reports += (trade, StatisticsChanged(trade.time, book.symbol_index, count(execution)))
        for watch in book.product.stages.on_trade:
            watch(book, trade)
        for leg in execution.legs:
            if leg.trade.execution_id not in self.today and leg is not shared_leg:
                self.report(leg)

    def _publish_last_price(self, book: Book) -> None:
        if book.prints:
            self.market.emit(PriceChanged(self.market.now, book.symbol_index, _LAST_TRADED, book.prints[-1]))


def count(execution: Execution) -> Figures:
    """Adds a trade to its instrument's statistics."""
    trade, kind = execution.trade, execution.kind
    price = trade.price if kind.forms_price else None
    off_book, auction = kind.emm != _CENTRAL_BOOK, kind.phase == _UNCROSSING
    return execution.book.statistics.add_trade(price, trade.quantity, off_book, auction)


def _leg_fills(book: Book, side: int, legs: Sequence[Execution]) -> list[LegFill]:
    buyers_sides = {leg.instrument.symbol_index: leg.side for leg in book.instrument.legs}
    if hedge := book.instrument.hedge:
        buyers_sides[hedge.instrument.symbol_index] = hedge.side
    return [
        LegFill(
            trade.price,
            trade.quantity,
            trade.instrument.symbol_index,
            BUY if buyers_sides[trade.instrument.symbol_index] == side else SELL,
            trade.execution_id,
            trade.tvtic,
            trade.instrument.contract.symbol_index,
        )
        for trade in (leg.trade for leg in legs)
    ]
