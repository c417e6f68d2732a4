"""One warrant on an engine without sockets. Prices are in cents."""

from datetime import time

from optiq_sim.engine.events import Reject, Trade
from optiq_sim.engine.hybrid.requests import ProviderCommand
from optiq_sim.engine.operations.requests import EndDay, StartDay
from optiq_sim.engine.quoting.requests import QuoteEntry, Quotes
from optiq_sim.engine.requests import MassCancel, OrderOptions
from tests.support.engine import DAY, Partition, of_type

PROVIDER = "00002001"
CENT = 100
MARKET, LIMIT, STOP_MARKET, STOP_LIMIT, ICEBERG = 1, 2, 3, 4, 10


def scaled(cents):
    return None if cents is None else round(cents * CENT)


class Warrant(Partition):
    def __init__(self, product="W0", config="", **options):
        super().__init__(product, config, **options)
        self.index, self.day = self.contract.symbol_index, DAY

    def entry(self, bid_size=None, bid=None, offer_size=None, offer=None):
        return QuoteEntry(bid_size, scaled(bid), offer_size, scaled(offer), self.index, 1)

    def quotes(self, *entries, firm=PROVIDER, **fields):
        block = {"emm": None, "account_type": 6, "trading_capacity": 1, "lp_role": 1, "investment_code": 1}
        return self.send(Quotes(entries=entries, **self.sender(firm, None) | block | fields))

    def quote(self, *sides, **fields):
        return self.quotes(self.entry(*sides), **fields)

    def enter(self, side, quantity, cents=None, *, stop=None, peak=None, sessions=0, until=None, **terms):
        if stop is None:
            order_type = MARKET if cents is None else LIMIT if peak is None else ICEBERG
        else:
            order_type = STOP_MARKET if cents is None else STOP_LIMIT
        options = OrderOptions(
            stop_price=scaled(stop),
            triggered_time_in_force=None if stop is None else 0,
            disclosed_quantity=peak,
            trading_sessions=sessions,
            expiry_date=until,
        )
        usual = {"order_type": order_type, "time_in_force": 6 if until else 0, "options": options}
        return self.order(self.index, side, quantity, scaled(cents), **usual | terms)

    def command(self, action, firm=PROVIDER):
        return self.send(ProviderCommand(action=action, **self.sender(firm, self.index)))

    def mass_cancel(self, firm=PROVIDER, **fields):
        return self.send(MassCancel(**self.sender(firm, self.index) | fields))

    def go_to(self, at):
        self.now = self.reference.calendar.instant(self.day, at)
        return self.wait(0)

    def next_day(self):
        """Returns the morning's events."""
        self.send(EndDay())
        self.day = self.reference.calendar.next_trading_day(self.day)
        self.now = self.reference.calendar.instant(self.day, time(10))
        return self.send(StartDay(self.day))


def trades(events):
    return [(trade.quantity, trade.price / CENT) for trade in of_type(Trade, events)]


def refusal(events):
    (reject,) = of_type(Reject, events)
    return reject.refusal.reason.name


def results(events):
    """For each entry of the QuoteAck: each side's revision, or the name of its refusal."""
    return [
        (
            entry.bid_refusal.reason.name if entry.bid_refusal else entry.bid_revision,
            entry.offer_refusal.reason.name if entry.offer_refusal else entry.offer_revision,
        )
        for entry in events[0].entries
    ]
