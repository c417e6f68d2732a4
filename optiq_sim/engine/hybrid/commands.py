"""Barriers, payment after knock-out and one-sided periods (HYB 2.3, 3.5)."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import RequestAck
from optiq_sim.engine.hybrid import reasons
from optiq_sim.engine.hybrid.book import HybridBook, Life, TradingSide, hybrid
from optiq_sim.engine.hybrid.checks import check_active, check_provider
from optiq_sim.engine.hybrid.requests import KnockIn, KnockOut, ProviderAction, ProviderCommand
from optiq_sim.engine.hybrid.status import INACTIVE, due_hold
from optiq_sim.engine.orders.admission import TO_ENTER, closed
from optiq_sim.engine.phases.listing import EXPIRED
from optiq_sim.engine.pricing.underlyings import UnderlyingMarket
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import AckType, KillReason, StatusReason
from optiq_sim.reference.prices import Ticks
from optiq_sim.reference.warrants import PAKO_DECIMALS

_ACKS: Final[dict[int, AckType]] = {action: AckType[action.name] for action in ProviderAction}
_KNOCKED_OUT: Final = (Life.KNOCKED_OUT_BY_ISSUER, Life.KNOCKED_OUT_BY_EXCHANGE)

Step = Callable[[HybridBook], None]


class Commands:
    def __init__(self, rules: Rules) -> None:
        self.market = market = rules.market
        self.admission = rules.admission
        self.status = rules.status
        self.underlyings = rules.underlyings
        self.on_hold: dict[HybridBook, None] = {}  # knock-ins that wait for the underlying to trade again
        self._steps: dict[int, tuple[Step, Step]] = {  # the check, and then the act
            ProviderAction.KNOCK_IN: (_check_knock_in_by_issuer, self._knock_in_by_issuer),
            ProviderAction.KNOCK_OUT: (
                _check_knock_out,
                partial(self._knock_out, Life.KNOCKED_OUT_BY_ISSUER),
            ),
            ProviderAction.PAYMENT_AFTER_KNOCK_OUT: (self._check_pako, self._start_pako),
            ProviderAction.BID_ONLY: (_check_one_sided, partial(self._trade_on, TradingSide.BID_ONLY)),
            ProviderAction.OFFER_ONLY: (_check_one_sided, partial(self._trade_on, TradingSide.OFFER_ONLY)),
        }
        market.handle(ProviderCommand, self._command)
        market.handle(KnockIn, self._knock_in_by_operator)
        market.handle(KnockOut, self._knock_out_by_operator)
        self.underlyings.on_moved.append(self._watch_barriers)
        self.underlyings.on_suspension.append(self._release_knock_ins)

    def start_day(self, listed: Book) -> None:
        """Only payment after knock-out is one-sided for more than a day."""
        book = hybrid(listed)
        if not self.follow_pako(book):
            book.trading_side = TradingSide.BOTH
        book.hold = due_hold(book)

    def follow_pako(self, book: HybridBook) -> bool:
        """Gives the book the ticks of payment after knock-out, if that runs today."""
        runs = book.pako_started and book.pako_until is not None and self.market.day <= book.pako_until
        if runs:
            book.ticks = _pako_ticks(book)
        return runs

    def _command(self, request: ProviderCommand) -> None:
        market = self.market
        self.admission.firm(request)
        book = check_provider(self.admission.book(request), request)
        central = book.product.central
        if central.phase_order_entry not in TO_ENTER or book.hold is EXPIRED:
            raise closed(book.instrument, book.state, book.order_entry)
        check, act = self._steps[request.action]
        check(book)
        market.emit(RequestAck(market.now, request.session, request, _ACKS[request.action], book.ack_phase))
        act(book)

    def _operated(self, symbol_index: int, check: Step) -> HybridBook:
        book = self.market.book(symbol_index)
        if not isinstance(book, HybridBook) or book.hold is EXPIRED:
            raise ImpossibleOperation(f"{book.instrument} has no barriers, or has expired")
        try:
            check(book)
        except Refusal as refusal:
            raise ImpossibleOperation(refusal.explanation) from None
        return book

    def _knock_in_by_operator(self, request: KnockIn) -> None:
        self._knock_in(self._operated(request.symbol_index, _check_knock_in), StatusReason.MARKET_OPERATIONS)

    def _knock_out_by_operator(self, request: KnockOut) -> None:
        self._knock_out(Life.KNOCKED_OUT_BY_EXCHANGE, self._operated(request.symbol_index, _check_knock_out))

    def _watch_barriers(self, moved: UnderlyingMarket) -> None:
        for book in (book for product in moved.products for book in product.books.values()):
            if not isinstance(book, HybridBook) or book.hold is EXPIRED:
                continue
            knock_in, knock_out = book.warrant.knock_in, book.warrant.knock_out
            if book.life is Life.AWAITING_KNOCK_IN and knock_in and knock_in.reached_by(moved.price):
                self._knock_in(book, StatusReason.MARKET_OPERATIONS)
            if book.life is Life.ACTIVE and knock_out and knock_out.reached_by(moved.price):
                self._knock_out(Life.KNOCKED_OUT_BY_EXCHANGE, book)

    def _knock_in_by_issuer(self, book: HybridBook) -> None:
        if self.underlyings.of(book.product).suspended:
            self.on_hold[book] = None
        else:
            self._knock_in(book, StatusReason.KNOCK_IN_BY_ISSUER)

    def _release_knock_ins(self, _: UnderlyingMarket) -> None:
        for book in [*self.on_hold]:
            self._knock_in_by_issuer(book)

    def _knock_in(self, book: HybridBook, reason: StatusReason) -> None:
        self.on_hold.pop(book, None)
        inactive = book.hold == INACTIVE[book.life]
        book.life, book.pako_until, book.knocking_in = Life.ACTIVE, None, True
        self.status.change_instrument(book, None if inactive else book.hold, reason=reason)
        book.knocking_in = False
        if due_hold(book) != book.hold:
            self.status.change_instrument(book, due_hold(book))

    def _knock_out(self, life: Life, book: HybridBook) -> None:
        book.life, book.trading_side = life, TradingSide.BOTH
        book.pako_until = self._last_pako_day(book)
        self.status.change_instrument(book, INACTIVE[life])
        self.market.kill_all(book.quotes(), KillReason.KNOCK_OUT)
        book.quote.reset()

    def _last_pako_day(self, book: HybridBook) -> date:
        day = self.market.day
        for _ in range(book.warrant.pako_days):
            day = self.market.reference.calendar.next_trading_day(day)
        return day

    def _check_pako(self, book: HybridBook) -> None:
        if not book.warrant.pako_days:
            raise Refusal(
                reasons.NO_BARRIER, f"{book.instrument} is not eligible for payment after knock-out"
            )
        if book.life not in _KNOCKED_OUT or book.pako_started:
            raise Refusal(reasons.BARRIER_STATE, "payment after knock-out starts once, after a knock-out")
        if book.pako_until and book.pako_until < self.market.day:
            raise Refusal(reasons.PAKO_TOO_LATE, f"the last day on which to start it was {book.pako_until}")

    def _start_pako(self, book: HybridBook) -> None:
        self.on_hold.pop(book, None)
        book.pako_started, book.pako_until = True, self._last_pako_day(book)
        book.ticks = _pako_ticks(book)
        self._trade_on(TradingSide.PAKO, book)
        self.market.kill_all(book.live_orders(), KillReason.PAYMENT_AFTER_KNOCK_OUT)

    def _trade_on(self, side: TradingSide, book: HybridBook) -> None:
        book.trading_side = side
        book.quote.reset()
        self.status.change_instrument(book, due_hold(book))


def _pako_ticks(book: HybridBook) -> Ticks:
    return Ticks((0,), (10 ** (book.product.contract.price_decimals - PAKO_DECIMALS),))


def _check_knock_in(book: HybridBook) -> None:
    if book.warrant.knock_in is None and book.warrant.knock_out is None:
        raise Refusal(reasons.NO_BARRIER, f"{book.instrument} has no barrier")
    if book.life is Life.ACTIVE or book.pako_started:
        cause = "has started its payment after knock-out" if book.pako_started else "is already active"
        raise Refusal(reasons.BARRIER_STATE, f"{book.instrument} {cause}")


def _check_knock_in_by_issuer(book: HybridBook) -> None:
    _check_knock_in(book)
    if book.life is Life.KNOCKED_OUT_BY_EXCHANGE:
        raise Refusal(reasons.BARRIER_STATE, "only the exchange can take back a knock-out of its own")


def _check_knock_out(book: HybridBook) -> None:
    if book.warrant.knock_out is None:
        raise Refusal(reasons.NO_BARRIER, f"{book.instrument} has no knock-out barrier")
    if book.life is not Life.ACTIVE:
        raise Refusal(reasons.BARRIER_STATE, f"{book.instrument} is not active")


def _check_one_sided(book: HybridBook) -> None:
    check_active(book)
    if book.trading_side is TradingSide.PAKO:
        raise Refusal(reasons.ONE_SIDED, "payment after knock-out is always bid-only")
    if book.quotes():
        raise Refusal(reasons.QUOTES_IN_BOOK, f"the provider still has a quote in {book.instrument}")
