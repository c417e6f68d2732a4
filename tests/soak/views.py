"""What one session believes, from its messages alone, and what it has missed or had twice."""

from collections import Counter
from dataclasses import dataclass, field

from optiq_sim.reference.vocabulary import Emm
from optiq_sim.testkit import (
    Ack,
    AckType,
    Bust,
    ClearBook,
    Fill,
    Kill,
    MassCancelAck,
    OwnershipAck,
    QuoteAck,
    RiskAck,
    RiskAction,
    RiskControlType,
)

ENTRIES = (AckType.NEW_ORDER, AckType.CROSS_ORDER)
IMPOSED = {
    RiskAction.SUSPEND: RiskControlType.SUSPENSION,
    RiskAction.BLOCK: RiskControlType.BLOCK,
    RiskAction.SIZE_LIMIT: RiskControlType.SIZE_LIMIT,
    RiskAction.EXPOSURE_LIMIT: RiskControlType.EXPOSURE_LIMIT,
}
LIFTED = {RiskAction.UNSUSPEND: RiskControlType.SUSPENSION, RiskAction.UNBLOCK: RiskControlType.BLOCK}


@dataclass
class Belief:
    orders: dict = field(default_factory=dict)  # by order id: its central book, total and filled quantities
    quotes: dict = field(default_factory=dict)  # by order id: the symbol index
    fills: set = field(default_factory=set)  # order id, execution id and quantity
    busted: set = field(default_factory=set)

    def leaves(self):
        return {order_id: total - filled for order_id, (_, total, filled) in self.orders.items()}


class View:
    def __init__(self, tally: Counter):
        self.tally = tally
        self.belief = Belief()
        self.risk_controls = set()  # apart from the belief, as no failover loses one
        self.unanswered = {}  # by client order id: the sequence number and the request
        self._never_read = {}
        self._ended = set()
        self._last_number = 0

    def start_day(self):
        self.belief.fills.clear()
        self.belief.busted.clear()
        self.risk_controls.discard(RiskControlType.EXPOSURE_LIMIT)
        self._ended.clear()  # the drop copy opens its day by repeating the kills of the close
        self._last_number = 0

    def go_back(self, belief):
        self.belief = belief
        self._ended -= {*belief.orders}

    def read(self, member):
        while member.history:
            report = member.history.popleft()
            self.tally["messages"] += 1
            if member.protocol == "sbe" and report.sequence_number is not None:
                self._count(report.sequence_number)
            if getattr(report, "name", None) == "LogonAck":
                self._logged_on(report.raw.lastClMsgSeqNum)
            elif getattr(report, "name", None) == "A":
                self._logged_on(int(report.raw.get(789)) - 1)
            self._answer(report)
            self._apply(report)

    def settle(self):
        """Every request that the exchange says it has read must by now have its answer."""
        self.tally["lost"] += len(self.unanswered)
        self.unanswered.clear()

    def _count(self, number):
        self.tally["doubled"] += number <= self._last_number
        self.tally["lost"] += max(number - self._last_number - 1, 0)
        self._last_number = max(number, self._last_number)

    def _logged_on(self, last_read):
        for key in [key for key, (number, _) in self.unanswered.items() if number > last_read]:
            self._never_read[key] = self.unanswered.pop(key)
            self.tally["never read"] += 1

    def _answer(self, report):
        if isinstance(report, (Fill, Bust)) or (
            isinstance(report, (MassCancelAck, OwnershipAck)) and report.count < 0
        ):
            return
        key = report.client_order_id
        if key in self.unanswered and self.unanswered[key][1].is_answered_by(report):
            _, request = self.unanswered.pop(key)
            if isinstance(report, RiskAck):
                self._control(request)
        # A member would send again what the exchange says it never read.
        self.tally["doubled"] += key in self._never_read

    def _control(self, request):
        if request.command in IMPOSED and request.active:
            self.risk_controls.add(IMPOSED[request.command])
        else:
            self.risk_controls.discard((IMPOSED | LIFTED)[request.command])

    def _apply(self, report):
        belief = self.belief
        match report:
            case Ack(type=kind) if kind in ENTRIES:
                self.tally["doubled"] += report.order_id in belief.orders or report.order_id in self._ended
                book = report.symbol_index if report.emm == Emm.CENTRAL_BOOK else None
                belief.orders[report.order_id] = [book, report.quantity, 0]
            case Ack(type=AckType.REPLACE):
                belief.orders[report.order_id][1] = report.quantity
            case QuoteAck():
                for entry in report.entries:
                    self._quote(entry)
            case Fill():
                fill = report.order_id, report.execution_id, report.quantity
                self.tally["doubled"] += fill in belief.fills
                belief.fills.add(fill)
                if report.order_id in belief.orders:
                    belief.orders[report.order_id][2] += report.quantity
                if not report.leaves:
                    self._end(report.order_id)
            case Kill():
                self.tally["doubled"] += report.order_id in self._ended
                self._end(report.order_id)
            case Bust():
                belief.busted.add(report.parent_execution_id or report.execution_id)
            case ClearBook():
                for order_id in [
                    each for each, order in belief.orders.items() if order[0] == report.symbol_index
                ]:
                    self._end(order_id)
                belief.quotes = {key: at for key, at in belief.quotes.items() if at != report.symbol_index}

    def _quote(self, entry):
        for outcome, order_id in ((entry.bid, entry.bid_id), (entry.offer, entry.offer_id)):
            if outcome in ("new", "replaced"):
                self.belief.quotes[order_id] = entry.symbol_index
            elif outcome == "cancelled":
                self.belief.quotes.pop(order_id, None)

    def _end(self, order_id):
        self.belief.quotes.pop(order_id, None)
        if self.belief.orders.pop(order_id, None):
            self._ended.add(order_id)
