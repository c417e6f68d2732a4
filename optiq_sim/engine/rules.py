"""Assembles the parts of the rules. Each attaches itself to the stages of the contracts that use it.

The order matters: within a stage, rules run in the order in which they were attached.
"""

from optiq_sim.engine.market import Market
from optiq_sim.engine.matching.continuous import ContinuousMatcher
from optiq_sim.engine.matching.executions import Executions
from optiq_sim.engine.matching.stops import Stops
from optiq_sim.engine.operations.cancellations import Cancellations
from optiq_sim.engine.operations.conditions import Conditions
from optiq_sim.engine.operations.interruptions import Interruptions
from optiq_sim.engine.operations.kill_switch import KillSwitches
from optiq_sim.engine.operations.new_listings import NewListings
from optiq_sim.engine.orders.admission import Admission
from optiq_sim.engine.orders.bulk import BulkRequests
from optiq_sim.engine.orders.entry import Orders
from optiq_sim.engine.phases.day import TradingDay
from optiq_sim.engine.phases.expiry import Expiry
from optiq_sim.engine.phases.listing import Listing
from optiq_sim.engine.phases.settlement import Settlement
from optiq_sim.engine.phases.status import Status
from optiq_sim.engine.phases.timetable import Timetable
from optiq_sim.engine.phases.transitions import Transitions
from optiq_sim.engine.phases.uncrossing import Uncrossing
from optiq_sim.engine.pricing.fair_values import FairValues
from optiq_sim.engine.pricing.indices import Indices
from optiq_sim.engine.pricing.underlyings import Underlyings
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.safeguards.reference_prices import ReferencePrices
from optiq_sim.engine.safeguards.reservations import Reservations
from optiq_sim.engine.safeguards.spikes import protect_futures
from optiq_sim.engine.safeguards.static_collars import StaticCollars


class Rules:
    """The order-driven market, which strategies, quoting, off-book trading and the hybrid model build on."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.admission = Admission(market)
        self.orders = Orders(market, self.admission)
        BulkRequests(market, self.admission)
        self.executions = Executions(market)
        self.matcher = ContinuousMatcher(market, self.executions)
        for product in market.products.values():
            product.matcher = self.matcher

        self.underlyings = Underlyings(market)
        self.fair_values = FairValues(market, self.underlyings)
        Indices(market, self.underlyings)

        self.status = Status(market)
        self.reference_prices = ReferencePrices(market, self.underlyings, self.fair_values)
        self.uncrossing = Uncrossing(market, self.status, self.reference_prices)
        self.reservations = Reservations(market, self.status, self.uncrossing)
        self.collars = Collars(market, self.reference_prices, self.reservations)
        self.static_collars = StaticCollars(market, self.reference_prices, self.reservations)
        self.spike_limits = protect_futures(market, self.collars)
        self.stops = Stops(market, self.reference_prices, self.collars)

        self.listing = Listing(market, self.status, self.fair_values)
        self.settlement = Settlement(market, self.executions, self.listing, self.reference_prices)
        expiry = Expiry(market, self.status, self.settlement, self.reference_prices)
        self.transitions = Transitions(market, self.status, self.uncrossing, self.settlement, expiry)
        timetable = Timetable(market, self.transitions, self.underlyings, self.collars)
        self.day = TradingDay(market, self.listing, self.transitions, timetable)

        self.new_listings = NewListings(market, self.listing)
        self.kill_switches = KillSwitches(market)
        self.interruptions = Interruptions(market, self.transitions, timetable, self.underlyings)
        Conditions(market, self.status, self.collars, self.static_collars)
        Cancellations(market, self.executions)
