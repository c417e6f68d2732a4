"""Drives one partition's engine with no sockets, for tests that need many thousands of requests."""

from datetime import date, time
from functools import cache
from itertools import count

from optiq_sim.engine import Engine
from optiq_sim.engine.events import Ack, BooksChanged, MarketNotice
from optiq_sim.engine.operations.requests import StartDay
from optiq_sim.engine.requests import AmendOrder, CancelOrder, NewOrder, SessionId, Tick
from optiq_sim.reference import parse_market

DAY = date(2026, 6, 15)
BUY, SELL = 1, 2

market = cache(parse_market)


class Partition:
    """The partition of one product, open at 10:00. Each call returns the events that it caused."""

    def __init__(self, product, config="", *, timetable=False, seed=0):
        self.reference = market(config)
        self.contract = self.reference.products[product]
        self.engine = Engine(self.reference, self.contract.partition, DAY, timetable=timetable, seed=seed)
        self.inspector = self.engine.inspector
        self.now = self.reference.calendar.instant(DAY, time(10))
        self.published = PublishedBooks()
        self._ids = count(1)
        self.send(StartDay(DAY))
        self.instruments = [
            view.instrument for view in self.inspector.instruments(self.contract.symbol_index)
        ]

    def send(self, request):
        self.engine.handle(request, self.now)
        events = self.engine.take_events()
        self.published.apply(events)
        return events

    def wait(self, seconds):
        self.now += round(seconds * 10**9)
        return self.send(Tick())

    def sender(self, firm, symbol_index):
        """The fields that every member's request has."""
        access = int(firm) * 100 + self.contract.segment.number
        return {
            "session": SessionId(access, self.contract.partition),
            "firm": firm,
            "client_order_id": next(self._ids),
            "symbol_index": symbol_index,
            "emm": 1,
            "execution_code": 1,
        }

    def order(self, symbol_index, side, quantity, price, *, firm="00001001", **terms):
        usual = {
            "order_type": 1 if price is None else 2,
            "time_in_force": 3 if price is None else 0,
            "account_type": 2,
            "trading_capacity": 1,
            "investment_code": 1,
        }
        fields = self.sender(firm, symbol_index) | usual | terms
        return self.send(NewOrder(side=side, quantity=quantity, price=price, **fields))

    def amend(self, ack: Ack, quantity, price):
        terms = ack.terms
        return self.send(
            AmendOrder(
                **self._naming(ack),
                time_in_force=terms.time_in_force,
                price=price,
                quantity=quantity,
                instructions=terms.instructions,
                options=terms.options,
            )
        )

    def cancel(self, ack: Ack):
        return self.send(CancelOrder(**self._naming(ack)))

    def _naming(self, ack):
        terms = ack.terms
        named = {"order_id": ack.order_id, "side": terms.side, "order_type": terms.order_type}
        return self.sender(terms.firm, terms.symbol_index) | named

    def depth(self, symbol_index):
        """{(side, price): (quantity, orders)}, as the engine holds it."""
        return {
            (side, level.price): (level.quantity, level.orders)
            for side, levels in zip((BUY, SELL), self.inspector.depth(symbol_index), strict=True)
            for level in levels
        }


class PublishedBooks:
    """The books as the public events tell them. It insists that New and Updated are used rightly."""

    def __init__(self):
        self.depth = {}
        self.best = {}

    def apply(self, events):
        for event in events:
            if isinstance(event, BooksChanged) and event.emm == 1:
                self._apply([*event.depth, *event.best])
            elif isinstance(event, MarketNotice) and event.emm == 1:
                self._apply(event.updates)

    def _apply(self, updates):
        for kind, symbol_index, orders, price, quantity in updates:
            depth = self.depth.setdefault(symbol_index, {})
            side = BUY if kind % 2 else SELL
            if kind == 254:
                depth.clear()
            elif kind in (1, 2):
                self.best[symbol_index, side] = (price, quantity, orders)
            elif kind in (3, 4, 5, 6):
                assert ((side, price) in depth) == (kind >= 5)
                depth[side, price] = (quantity, orders)
                if not quantity:
                    del depth[side, price]


def of_type(kind, events):
    return [event for event in events if isinstance(event, kind)]
