"""One instrument's live orders, and its state."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Final

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.book.side import BookSide
from optiq_sim.engine.book.stops import StopBook
from optiq_sim.engine.statistics import Statistics
from optiq_sim.engine.vocabulary import AckPhase, InstrumentState, StatusReason
from optiq_sim.reference.prices import Ticks
from optiq_sim.reference.products import Instrument
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry, Side

if TYPE_CHECKING:
    from optiq_sim.engine.product import Product

BUY: Final = int(Side.BUY)
SELL: Final = int(Side.SELL)


@dataclass(frozen=True, slots=True)
class Hold:
    """Why an instrument does not follow its contract."""

    state: BookState
    instrument_state: InstrumentState
    reason: StatusReason
    order_entry: OrderEntry = OrderEntry.ENABLED


class Book:
    side_type: ClassVar[type[BookSide]] = BookSide

    def __init__(self, instrument: Instrument, product: "Product", unpublished: dict["Book", None]) -> None:
        self.instrument = instrument
        self.symbol_index = instrument.symbol_index
        self.product = product
        self.matcher = product.matcher
        self.guards = product.stages.guards  # a strategy has one more than its contract
        self.front_month = False
        self.corporate_actions = 0
        self.ticks = self.ticks_on(Emm.CENTRAL_BOOK)
        self.bids = self.side_type(Side.BUY, self.symbol_index)
        self.offers = self.side_type(Side.SELL, self.symbol_index)
        self.stops: StopBook | None = None
        self.orders: dict[str, dict[int, Order]] = {}  # every live one, by firm and order id
        self.traded_ids: set[tuple[str, int]] = set()  # today's, by firm and client order id
        self.statistics = Statistics(instrument.contract.ratio_decimals)
        self.prints: list[int] = []  # prices traded in the event under way
        self.best_moved = False  # in the event under way

        self.hold: Hold | None = None
        self.leg_hold: Hold | None = None  # what a strategy inherits from its legs
        # Derived from the holds and the contract's state, by Status.refresh.
        self.state = BookState.INACCESSIBLE
        self.order_entry = OrderEntry.DISABLED
        self.ack_phase = AckPhase.CLOSED
        self.trading = False

        self._unpublished = unpublished
        self._watchers = product.stages.on_order
        # Built on first use: most members name their orders by order id.
        self._by_client_id: dict[tuple[str, int], list[Order]] | None = None

    def ticks_on(self, emm: int) -> Ticks:
        table = self.instrument.contract.mechanisms[emm].tick_table
        return table.front_month_ticks if self.front_month else table.ticks

    def side(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.offers

    def opposite(self, side: int) -> BookSide:
        return self.offers if side == BUY else self.bids

    def live_orders(self) -> Iterator[Order]:
        for orders in self.orders.values():
            yield from orders.values()

    def named(self, firm: str, client_order_id: int) -> list[Order]:
        if self._by_client_id is None:
            self._by_client_id = {}
            for order in self.live_orders():
                self._by_client_id.setdefault(_client_key(order), []).append(order)
        return self._by_client_id.get((firm, client_order_id), [])

    def register(self, order: Order) -> None:
        """Makes an order live: members can now name it, and whatever cancels orders finds it."""
        firm = order.terms.firm
        orders = self.orders.get(firm)
        if orders is None:
            orders = self.orders[firm] = {}
            self.product.books_of.setdefault(firm, []).append(self)
        orders[order.id] = order
        if self._by_client_id is not None:
            self._by_client_id.setdefault(_client_key(order), []).append(order)
        for watch in self._watchers:
            watch(order)

    def rest(self, order: Order, price: int) -> None:
        """Shows a live order at the back of a price's queue."""
        (self.bids if order.terms.side == BUY else self.offers).add(order, price)
        self._unpublished[self] = None

    def lift(self, order: Order) -> None:
        """Takes an order out of its level or the stop book. It stays live."""
        if order.level is not None:
            (self.bids if order.terms.side == BUY else self.offers).remove(order, order.level)
            self._unpublished[self] = None
        elif self.stops is not None:
            self.stops.discard(order)

    def reduce(self, order: Order, quantity: int) -> None:
        """Takes quantity off an order, which keeps its place. With none left, it is gone."""
        if quantity == order.leaves:
            self.lift(order)
            self._forget(order)
        elif order.level is not None:
            (self.bids if order.terms.side == BUY else self.offers).reduce(order.level, quantity)
            if order.level.ranking is not None:
                order.level.ranking.reduce(order, quantity)
            self._unpublished[self] = None
        order.leaves -= quantity
        for watch in self._watchers:
            watch(order)

    def changed(self, order: Order) -> None:
        """Tells the watchers of a change to an order's terms, owner or priority."""
        for watch in self._watchers:
            watch(order)

    def touch(self) -> None:
        """Has the book published, and its consequences run, although no level changed."""
        self._unpublished[self] = None

    def _forget(self, order: Order) -> None:
        del self.orders[order.terms.firm][order.id]
        if self._by_client_id is not None:
            namesakes = self._by_client_id[_client_key(order)]
            namesakes.remove(order)
            if not namesakes:
                del self._by_client_id[_client_key(order)]


def _client_key(order: Order) -> tuple[str, int]:
    return order.terms.firm, order.terms.client_order_id
