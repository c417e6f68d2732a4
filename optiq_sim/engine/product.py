"""A contract as it trades: its books, its state, and the rules attached to each stage of a request."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import StatusChanged, Trade
from optiq_sim.engine.requests import MemberRequest, NewOrder
from optiq_sim.engine.vocabulary import KillReason, StatusReason
from optiq_sim.reference.patterns import Pattern
from optiq_sim.reference.products import Contract
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry, PhaseQualifier, TradingPeriod


class Matcher(Protocol):
    """A market model: what becomes of an accepted order."""

    def enter(self, order: Order) -> None:
        """Trades, rests or kills a live order that is in no level."""

    def available(self, book: Book, terms: NewOrder, wanted: int) -> int:
        """How much an order could trade at once, counted no further than `wanted`."""

    def first_price(self, book: Book, terms: NewOrder) -> int | None:
        """The price at which an order would trade first, safeguards aside."""

    def cross(self, buy: Order, sell: Order, price: int, quantity: int) -> None:
        """Trades two resting orders in an uncrossing."""


class Guard(Protocol):
    """A limit on trade prices."""

    def allows(self, book: Book, price: int) -> bool: ...

    def breach(self, book: Book, price: int, incoming: Order | None) -> KillReason | None:
        """Reacts to a trade that it stopped. Returns a reason if the incoming order must go."""


@dataclass(slots=True)
class Stages:
    """In the order in which a request meets them. A contract pays only for the rules that it uses."""

    # These raise Refusal. The order is the one being amended.
    rights: list[Callable[[MemberRequest, "Product"], None]] = field(default_factory=list)
    checks: list[Callable[[Book, NewOrder, Order | None], None]] = field(default_factory=list)
    conversions: list[Callable[[Book, NewOrder], NewOrder]] = field(default_factory=list)  # after `checks`
    provider_checks: list[Callable[[Book, NewOrder], None]] = field(default_factory=list)  # new, account 6
    # For each side that the sender of a wholesale or a cross takes, where `checks` do not run.
    off_book_checks: list[Callable[[Book, NewOrder], None]] = field(default_factory=list)
    guards: list[Guard] = field(default_factory=list)
    # These keep count while matching is under way, so they must not change a book.
    on_order: list[Callable[[Order], None]] = field(default_factory=list)  # it came, changed or went
    on_killed: list[Callable[[Order, int], None]] = field(default_factory=list)  # with its KillReason
    on_trade: list[Callable[[Book, Trade], None]] = field(default_factory=list)
    # For each changed book: before the feed hears of it, and after.
    before_publishing: list[Callable[[Book], None]] = field(default_factory=list)
    on_prices: list[Callable[[Book], None]] = field(default_factory=list)  # it traded, or a best limit moved
    consequences: list[Callable[[Book], None]] = field(default_factory=list)

    on_listed: list[Callable[[Book], None]] = field(default_factory=list)  # each morning, or intraday
    on_delisted: list[Callable[[Book], None]] = field(default_factory=list)
    on_retransmitted: list[Callable[[Book], None]] = field(default_factory=list)
    on_state: list[Callable[[Book], None]] = field(default_factory=list)  # book.state or order entry changed
    on_phase: list[Callable[["Product", int], None]] = field(default_factory=list)  # of this EMM
    on_status_event: list[Callable[[StatusChanged], None]] = field(default_factory=list)  # may amend it
    after_uncrossing: list[Callable[[list[Book]], None]] = field(default_factory=list)
    on_reference_moved: list[Callable[["Product"], None]] = field(default_factory=list)  # not by trading
    # An operator set conditions, factors or any reference price.
    on_conditions: list[Callable[["Product"], None]] = field(default_factory=list)
    on_settled: list[Callable[[Book], None]] = field(default_factory=list)
    on_bust: list[Callable[[Book, Trade], None]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Interruption:
    state: BookState  # suspended or halted
    reason: StatusReason
    order_entry: OrderEntry


@dataclass(slots=True)
class MechanismState:
    pattern: Pattern
    phase: BookState = BookState.INACCESSIBLE
    period: TradingPeriod = TradingPeriod.OPENING
    phase_order_entry: OrderEntry = OrderEntry.DISABLED
    random_uncrossing: bool = False
    session: int | None = None
    interruption: Interruption | None = None

    @property
    def state(self) -> BookState:
        # An interruption outlasts the night, but nothing is more restrictive than no access at all.
        if self.interruption is None or self.phase == BookState.INACCESSIBLE:
            return self.phase
        return self.interruption.state

    @property
    def order_entry(self) -> OrderEntry:
        if self.interruption is None:
            return self.phase_order_entry
        return strictest(self.phase_order_entry, self.interruption.order_entry)

    @property
    def closed_for_the_day(self) -> bool:
        return self.period == TradingPeriod.CLOSING and self.phase in (
            BookState.CLOSED,
            BookState.INACCESSIBLE,
        )


def strictest(*qualifiers: OrderEntry) -> OrderEntry:
    return OrderEntry.DISABLED if OrderEntry.DISABLED in qualifiers else max(qualifiers)


class Product:
    matcher: Matcher  # what its new books start with

    def __init__(self, contract: Contract) -> None:
        self.contract = contract
        self.stages = Stages()
        self.book_type = Book
        self.has_auctions = not contract.quote_driven  # and so an indicative price
        self.books: dict[int, Book] = {}  # the outrights by expiry and strike, then the strategies
        self.books_of: dict[str, list[Book]] = {}  # where each firm has had orders
        self.mechanisms = {emm: MechanismState(setup.pattern) for emm, setup in contract.mechanisms.items()}
        self.central = self.mechanisms[Emm.CENTRAL_BOOK]
        self.opened = False  # it has been in continuous trading today
        self.safeguards = True
        self.volume_limits = True
        self.conditions = PhaseQualifier(0)  # stressed or exceptional
        self.collar_factor = 1
        self.quality_spread_factor = 1
        self.wide_collars = False

    def start_day(self) -> None:
        """Interruptions and lifted limits last until an operator ends them; the rest was for one day."""
        for emm, mechanism in self.mechanisms.items():
            mechanism.pattern = self.contract.mechanisms[emm].pattern
            mechanism.period, mechanism.random_uncrossing = TradingPeriod.OPENING, False
            mechanism.session = mechanism.pattern.phases[0].session
        self.opened = self.wide_collars = False
        self.conditions = PhaseQualifier(0)
        self.collar_factor = self.quality_spread_factor = 1

    def outrights(self) -> list[Book]:
        return [book for book in self.books.values() if not book.instrument.legs]
