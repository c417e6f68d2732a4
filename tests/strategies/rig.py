"""A partition with strategies, driven without sockets."""

from optiq_sim.engine.events import Reject
from optiq_sim.engine.strategies.events import StrategyDefined
from optiq_sim.engine.strategies.requests import DefineStrategy, LegTerms
from tests.support.engine import BUY, SELL, Partition, of_type


def leg(weight, instrument, **terms):
    """A positive weight is bought."""
    return LegTerms(instrument.symbol_index, BUY if weight > 0 else SELL, abs(weight), **terms)


class Desk(Partition):
    def request_strategy(self, code, *legs):
        fields = self.sender("00001001", self.contract.symbol_index) | {"emm": None, "execution_code": None}
        return self.send(DefineStrategy(code=code, legs=legs, **fields))

    def create(self, code, *legs):
        """Returns the symbol index."""
        events = self.request_strategy(code, *legs)
        assert not of_type(Reject, events), events[0].refusal.explanation
        return of_type(StrategyDefined, events)[0].symbol_index

    def refusal(self, code, *legs):
        [reject] = self.request_strategy(code, *legs)
        return f"{reject.refusal.reason.name}: {reject.refusal.explanation}"

    def view(self, symbol_index):
        return self.inspector.instrument(symbol_index)
