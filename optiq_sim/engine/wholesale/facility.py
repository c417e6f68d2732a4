"""The wholesale facility: takes initiators and reactors, and keeps what is pending until the session ends."""

from collections import Counter
from collections.abc import Sequence
from typing import Final

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.events import Kill
from optiq_sim.engine.orders.admission import TO_ENTER, closed
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.phases.status import ACK_PHASES, TRADING, strongest_hold
from optiq_sim.engine.product import Product
from optiq_sim.engine.provisional.total_return import TotalReturnFutures
from optiq_sim.engine.reasons import INVALID_VALUE, UNKNOWN_INSTRUMENT
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.strategies.creation import Strategies
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.engine.wholesale import parties, reasons
from optiq_sim.engine.wholesale.declaration import Declarations
from optiq_sim.engine.wholesale.eligibility import as_broken_rule, check_eligible, rules_for
from optiq_sim.engine.wholesale.events import WholesaleAck
from optiq_sim.engine.wholesale.reactions import check_futures_leg, read_reaction
from optiq_sim.engine.wholesale.reasons import BrokenRule
from optiq_sim.engine.wholesale.requests import NewWholesaleOrder
from optiq_sim.engine.wholesale.trades import WholesaleTrades
from optiq_sim.engine.wholesale.transaction import Stake, Transaction
from optiq_sim.reference.vocabulary import BookState, Emm, OrderEntry
from optiq_sim.reference.wholesale import WholesaleRules

PENDING_MAX: Final = 1000  # for each initiating firm
MESSAGES_MAX: Final = 200  # in one transaction

# An id has its day in it, so that it is unique across days even if the exchange was restarted in between.
_IDS_IN_A_DAY: Final = 1_000_000
_DAYS_OF_IDS: Final = 4000


class Wholesales:
    def __init__(self, strategies: Strategies, total_returns: TotalReturnFutures) -> None:
        self.rules = rules = strategies.rules
        self.market = market = rules.market
        self.declarations = Declarations(strategies)
        self.trades = WholesaleTrades(rules.executions, total_returns)
        self.pending: dict[int, Transaction] = {}
        self._pending_of: Counter[str] = Counter()
        self.accepted_today = 0
        market.handle(NewWholesaleOrder, self.enter)
        market.day_stages.on_start.append(self._start_day)
        for product in market.products.values():
            if product.contract.wholesale:
                product.stages.on_phase.append(self._follow_phase)
                product.stages.on_state.append(self._follow_expiry)

    def _start_day(self) -> None:
        self.accepted_today = 0

    def enter(self, request: NewWholesaleOrder) -> Transaction:
        self.rules.admission.firm(request)
        if request.central_bank not in (None, 0, 1):
            raise Refusal(INVALID_VALUE, f"eSCBMembership is {request.central_bank}, not 0 or 1")
        product = self.product_of(request.symbol_index)
        rules = rules_for(product.contract, request)
        mechanism = product.mechanisms[Emm.WHOLESALE]
        if mechanism.state not in TRADING or mechanism.order_entry not in TO_ENTER:
            with as_broken_rule():
                raise closed(f"{product.contract.product} on EMM 4", mechanism.state, mechanism.order_entry)
        if request.transaction_id is None:
            transaction, stakes = self.declarations.read(product, request)
        else:
            transaction = self._reacted_to(product, request.transaction_id)
            with as_broken_rule():
                stakes = read_reaction(transaction, request)
        terms = parties.terms_of(request, stakes)
        with as_broken_rule():
            self._check(transaction, request, rules, stakes, terms)
        order_ids = self._join(transaction, request, stakes, terms)
        self.market.emit(WholesaleAck(self.market.now, request.session, request, transaction.id, order_ids))
        if transaction.complete:
            self._remove(transaction)
            self.trades.execute(transaction)
        return transaction

    def product_of(self, symbol_index: int | None) -> Product:
        market = self.market
        if symbol_index in market.products:
            return market.products[symbol_index]
        if symbol_index in market.books and market.books[symbol_index].instrument.hedge:
            return market.books[symbol_index].product
        raise Refusal(UNKNOWN_INSTRUMENT, f"{symbol_index} is no contract, and no delta-neutral strategy")

    def _reacted_to(self, product: Product, transaction_id: int) -> Transaction:
        transaction = self.pending.get(transaction_id)
        if transaction is None or transaction.product is not product:
            raise BrokenRule(
                reasons.UNKNOWN_TRANSACTION,
                f"{product.contract.product} has no pending transaction {transaction_id}",
            )
        return transaction

    def _check(
        self,
        transaction: Transaction,
        request: NewWholesaleOrder,
        rules: WholesaleRules,
        stakes: Sequence[Stake],
        terms: Sequence[NewOrder],
    ) -> None:
        admission = self.rules.admission
        parties.check_rights(admission, transaction, request)
        for stake, own in zip(stakes, terms, strict=True):
            parties.check_stake(admission, stake, own)
        if rules.capacity_control:
            parties.check_capacities(stakes, terms)
        for component in transaction.components:
            _check_not_held(component.book)
        if request is transaction.initiator:
            check_eligible(transaction, rules, self.rules.collars, self.market.day)
            for stake in stakes:
                check_futures_leg(stake, whole_package=transaction.package is not None)
            if self._pending_of[request.firm] >= PENDING_MAX or self.accepted_today + 1 >= _IDS_IN_A_DAY:
                raise Refusal(reasons.TOO_MANY_WHOLESALES, f"firm {request.firm} has too many transactions")
        else:
            parties.check_earlier_parties(admission, transaction)
            if len(transaction.requests) >= MESSAGES_MAX:
                raise Refusal(reasons.TOO_MANY_WHOLESALES, f"a transaction takes {MESSAGES_MAX} messages")

    def _join(
        self,
        transaction: Transaction,
        request: NewWholesaleOrder,
        stakes: Sequence[Stake],
        terms: Sequence[NewOrder],
    ) -> dict[tuple[int, int], int]:
        market = self.market
        if request is transaction.initiator:
            self.accepted_today += 1
            transaction.id = market.day.toordinal() % _DAYS_OF_IDS * _IDS_IN_A_DAY + self.accepted_today
            transaction.time = market.now
            self.pending[transaction.id] = transaction
            self._pending_of[request.firm] += 1
        transaction.requests.append(request)
        order_ids = {}
        for (component, side, _), own in zip(stakes, terms, strict=True):
            order = Order(component.book, own, market.new_order_id(), market.new_priority(), market.day, None)
            component.orders.append(order)
            order_ids[component.book.symbol_index, side] = order.id
        return order_ids

    def _remove(self, transaction: Transaction) -> None:
        del self.pending[transaction.id]
        self._pending_of[transaction.initiator.firm] -= 1

    def cancel(self, transaction: Transaction, reason: KillReason) -> None:
        """Every party is told, and the feed is not."""
        self._remove(transaction)
        self.market.events += self.kills(transaction, reason, self.market.now)

    @staticmethod
    def kills(transaction: Transaction, reason: KillReason, time: int) -> list[Kill]:
        phase = ACK_PHASES[transaction.product.mechanisms[Emm.WHOLESALE].state]
        return [
            Kill(time, order.owner, order.terms, order.id, order.leaves, 0, None, None, reason, phase)
            for order in transaction.orders()
        ]

    def _follow_phase(self, product: Product, emm: int) -> None:
        if emm == Emm.WHOLESALE and product.mechanisms[emm].closed_for_the_day:
            for transaction in [each for each in self.pending.values() if each.product is product]:
                self.cancel(transaction, KillReason.EXPIRED)
            self.trades.publish_deferred(product)

    def _follow_expiry(self, book: Book) -> None:
        if book.hold is EXPIRED or book.hold is TRADING_ENDED:
            for transaction in [*self.pending.values()]:
                if any(component.book is book for component in transaction.components):
                    self.cancel(transaction, KillReason.EXPIRED)


def _check_not_held(book: Book) -> None:
    """A reservation concerns only the central book."""
    hold = strongest_hold(book)
    if hold is not None and hold.state != BookState.RESERVED:
        with as_broken_rule(book):
            raise closed(book.instrument, hold.state, OrderEntry.DISABLED)
