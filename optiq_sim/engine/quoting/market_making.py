"""Assembles market making on a derivatives partition."""

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.quoting.desks import Desks, check_market_maker
from optiq_sim.engine.quoting.mass_quotes import MassQuotes
from optiq_sim.engine.quoting.obligations import Obligations
from optiq_sim.engine.quoting.protection import Protections
from optiq_sim.engine.quoting.requests import ProtectionRequest, SignIn
from optiq_sim.engine.reasons import MECHANISM_NOT_ALLOWED
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import MemberRequest, NewOrder
from optiq_sim.engine.rules import Rules


class MarketMaking:
    def __init__(self, rules: Rules) -> None:
        market = rules.market
        if not market.segment.derivatives:
            market.handle(SignIn, _refuse)
            market.handle(ProtectionRequest, _refuse)
            return
        self.desks = Desks(market, rules.admission)
        self.obligations = Obligations(market, rules.underlyings)
        self.protections = Protections(market, self.desks, rules.fair_values)
        MassQuotes(market, self.desks, self.protections, self.obligations)
        for product in market.products.values():
            product.stages.provider_checks.append(self._admit_provider_order)

    def _admit_provider_order(self, book: Book, terms: NewOrder) -> None:
        check_market_maker(book.product, terms.firm)
        self.obligations.watch(book.product)


def _refuse(_: MemberRequest) -> None:
    raise Refusal(MECHANISM_NOT_ALLOWED, "only derivatives have sign-in and market maker protection")
