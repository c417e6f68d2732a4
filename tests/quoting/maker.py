"""A market maker that talks straight to an engine."""

from optiq_sim.engine.quoting.requests import (
    ListDesks,
    ProtectionRequest,
    ProtectionTerms,
    QuoteEntry,
    Quotes,
    ReportObligations,
    SignIn,
)

DELTA, VOLUME = 1, 2
IGNORE, PULL = 0, 1
SET, GET, ADJUST = 1, 2, 3


class Maker:
    def __init__(self, partition, firm="00002001", code=1):
        self.partition, self.firm, self.code = partition, firm, code
        self.contract = partition.contract.symbol_index
        fields = self._fields(self.contract)
        partition.send(SignIn(**fields, notified=fields["session"]))

    def _fields(self, symbol_index):
        return self.partition.sender(self.firm, symbol_index) | {"execution_code": self.code}

    def quote(self, *entries, **fields):
        """An entry is (symbol index, bid size, bid price, offer size, offer price)."""
        usual = {"emm": None, "account_type": 6, "trading_capacity": 1, "lp_role": 1, "investment_code": 1}
        entries = [QuoteEntry(*sides, symbol_index, 1) for symbol_index, *sides in entries]
        return self.partition.send(Quotes(**self._fields(None) | usual | fields, entries=entries))

    def order(self, symbol_index, side, quantity, price):
        terms = {"firm": self.firm, "execution_code": self.code, "account_type": 6, "lp_role": 1}
        return self.partition.order(symbol_index, side, quantity, price, **terms)

    def protect(self, *protections, command=SET):
        protections = [ProtectionTerms(*each) for each in protections]
        fields = self._fields(self.contract)
        return self.partition.send(ProtectionRequest(**fields, command=command, protections=protections))

    def desk(self):
        desks = self._ask(ListDesks(self.contract))
        return next(each for each in desks if (each.firm, each.execution_code) == (self.firm, self.code))

    def performances(self):
        return self._ask(ReportObligations(self.contract, self.firm))

    def _ask(self, operation):
        return self.partition.engine.handle(operation, self.partition.now)
