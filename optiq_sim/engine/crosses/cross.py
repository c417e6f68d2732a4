"""A cross in its response period."""

from dataclasses import dataclass

from optiq_sim.engine.book.order import Order
from optiq_sim.engine.crosses.legs import Legs
from optiq_sim.engine.requests import MemberRequest
from optiq_sim.engine.timers import Timer
from optiq_sim.engine.views import OrderView
from optiq_sim.reference.crosses import CrossRules
from optiq_sim.reference.vocabulary import Emm


@dataclass(frozen=True, slots=True)
class CrossView:
    buy: OrderView
    sell: OrderView
    tolerable_price: int | None
    ends_at: int
    responses: list[OrderView]


@dataclass(slots=True)
class Cross:
    """Its orders and responses are live in the instrument's book, but rest in no level."""

    rules: CrossRules
    buy: Order
    sell: Order
    price: int
    tolerable_price: int | None
    legs: Legs
    timer: Timer
    answered: bool = False  # even if the response has since been cancelled

    def responses(self) -> list[Order]:
        """Oldest first."""
        orders = self.buy.book.live_orders()
        found = [each for each in orders if each.terms.emm == Emm.RFC and not each.terms.irrevocable]
        return sorted(found, key=lambda order: order.priority)

    def is_initiators(self, request: MemberRequest) -> bool:
        """On commodities another trader of the same firm counts as a stranger (HMW 7.2.2)."""
        own = self.buy.terms
        same_trader = request.execution_code == own.execution_code
        return request.firm == own.firm and (same_trader or not self.rules.commodity)

    def view(self) -> CrossView:
        buy, sell, *responses = (
            OrderView(each.book.instrument, each.terms, each.id, each.owner, each.leaves, each.priority, None)
            for each in (self.buy, self.sell, *self.responses())
        )
        return CrossView(buy, sell, self.tolerable_price, self.timer.due, responses)
