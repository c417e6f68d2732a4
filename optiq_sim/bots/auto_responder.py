"""Takes the other side of members' orders, by their size."""

import logging
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from optiq_sim.bots.desk import BUY, IOC, Desk, Trader, is_trading, opposite, refusals_in
from optiq_sim.bots.prices import band
from optiq_sim.engine.events import Fill
from optiq_sim.engine.views import OrderView
from optiq_sim.reference.products import Contract, Instrument
from optiq_sim.reference.vocabulary import OrderType

log = logging.getLogger(__name__)

RESPONSES_KEPT: Final = 100


@dataclass(frozen=True, slots=True)
class Response:
    time: int
    instrument: Instrument
    firm: str
    order_id: int
    client_order_id: int
    quantity: int
    due: int  # the lots that the rules called for
    filled: int
    obstacle: str | None  # why it filled fewer


class AutoResponder:
    """Its order meets real matching, so it sends one only where that can reach no other order."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self.responses: deque[Response] = deque(maxlen=RESPONSES_KEPT)

    def answer(self, contract: Contract, symbol_index: int, firm: str, order_ids: Iterable[int]) -> None:
        """The best first, so that orders which came together do not stand in each other's way."""
        wanted, inspector = set(order_ids), self._desk.inspector(contract)
        orders = [order for order in inspector.orders(symbol_index, firm) if order.order_id in wanted]
        for order in sorted(orders, key=_rank):
            self._answer(order)

    def _answer(self, order: OrderView) -> None:
        terms, filled = order.terms, 0
        due = self._due(order)
        obstacle = self._obstacle(order) if due else None
        if due and obstacle is None:
            filled, obstacle = self._trade(order, due)
        if obstacle is not None:
            log.info("The auto-responder left order %d in %s: %s", order.order_id, order.instrument, obstacle)
        self.responses.append(
            Response(
                self._desk.now(),
                order.instrument,
                terms.firm,
                order.order_id,
                terms.client_order_id,
                terms.quantity,
                due,
                filled,
                obstacle,
            )
        )

    def _due(self, order: OrderView) -> int:
        quantity, warrant = order.terms.quantity, order.instrument.contract.warrant
        rules, lot = self._desk.settings.responses, warrant.lot_size if warrant else 1
        percent = next((rule.fill_percent for rule in rules if quantity <= rule.up_to), 0)
        share = -(-quantity * percent // (100 * lot)) * lot
        return max(share - (quantity - order.leaves), 0)

    def _obstacle(self, order: OrderView) -> str | None:
        view, price = self._desk.view(order.instrument), order.terms.price
        if order.instrument.contract.quote_driven:
            return "a hybrid warrant trades as its provider's quotes allow"
        if order.terms.order_type != OrderType.LIMIT or price is None:
            return "it is not a limit order"
        if not is_trading(view):
            return "the instrument is not in continuous trading"
        low, high = band(view)
        if not low <= price <= high:
            return "a trade at its price would breach a safeguard"
        return self._rival(order, price)

    def _rival(self, order: OrderView, price: int) -> str | None:
        contract, symbol_index = order.instrument.contract, order.instrument.symbol_index
        inspector, buys = self._desk.inspector(contract), order.terms.side == BUY
        best = inspector.depth(symbol_index)[0 if buys else 1][0]
        implied = inspector.implieds(symbol_index)[0 if buys else 1]
        if best.price != price:
            return "another order has a better price"
        if (
            implied
            and implied.price is not None
            and (implied.price > price if buys else implied.price < price)
        ):
            return "an implied order has a better price"
        if best.orders == 1:
            return None
        if contract.pro_rata_threshold is not None:
            return "it would share the trade, pro rata, with other orders at its price"
        ahead = any(
            (each.terms.side, each.terms.price) == (order.terms.side, price)
            and each.priority < order.priority
            for each in inspector.orders(symbol_index)
        )
        return "an earlier order has the same price" if ahead else None

    def _trade(self, order: OrderView, lots: int) -> tuple[int, str | None]:
        desk, instrument, terms = self._desk, order.instrument, order.terms
        assert terms.price is not None
        request = desk.order(Trader.AUTO_RESPONDER, instrument, opposite(terms.side), terms.price, lots, IOC)
        events = desk.send(instrument.contract, [request])
        filled = sum(
            each.quantity for each in events if type(each) is Fill and each.order_id == order.order_id
        )
        if refusal := next(refusals_in(events), None):
            return filled, f"the response was refused: {refusal.explanation}"
        return filled, None if filled >= lots else f"matching gave it only {filled} of the {lots} lots sent"


def _rank(order: OrderView) -> tuple[int, int]:
    price = order.terms.price or 0
    return -price if order.terms.side == BUY else price, order.priority
