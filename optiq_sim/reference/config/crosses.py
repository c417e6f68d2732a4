"""Request for cross."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Final

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import Number, Positive, key, one_of
from optiq_sim.reference.config.segments import COMMODITIES
from optiq_sim.reference.crosses import CrossAlgorithm, CrossRules
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import Contract
from optiq_sim.reference.reading import ConfigError
from optiq_sim.reference.vocabulary import Emm

_LONGEST_RESPONSE_SECONDS: Final = 3600

Algorithm = Annotated[CrossAlgorithm, one_of(CrossAlgorithm)]


class CrossConfig(Feature):
    algorithm: Algorithm = key("`standard` or `client_priority`.")
    response_seconds: Positive = key("Length of the response period, up to an hour.", Decimal(10))
    pick_up_percent: Number = key("Share that responses at the cross's own price may take.", Decimal(100))
    includes_central_book: bool = key("Resting orders take part as if they were responses.", True)
    published: bool = key("`false` keeps the price, the size and the responses off the feed.", True)
    min_initiator_quantity: int = key("Fewest lots in a cross.", 1, ge=1)
    min_reactor_quantity: int = key("Fewest lots in a response, or in a resting order that joins.", 1, ge=1)
    autojoin: bool = key("An initiator may give a tolerable price. Client priority only.", False)
    min_autojoin_quantity: int = key("Fewest lots in a cross that has a tolerable price.", 1, ge=1)

    def resolve(self, scope: Scope) -> CrossRules:
        if self.response_seconds > _LONGEST_RESPONSE_SECONDS:
            raise ConfigError(f"may not exceed {_LONGEST_RESPONSE_SECONDS}", ("response_seconds",))
        if not 0 <= self.pick_up_percent <= 100:
            raise ConfigError(f"{self.pick_up_percent} is not from 0 to 100", ("pick_up_percent",))
        if self.autojoin and self.algorithm is not CrossAlgorithm.CLIENT_PRIORITY:
            raise ConfigError("needs the client_priority algorithm", ("autojoin",))
        return CrossRules(
            algorithm=self.algorithm,
            response_seconds=float(self.response_seconds),
            pick_up=Fraction(self.pick_up_percent) / 100,
            includes_central_book=self.includes_central_book,
            published=self.published,
            min_initiator_quantity=self.min_initiator_quantity,
            min_reactor_quantity=self.min_reactor_quantity,
            autojoin=self.autojoin,
            min_autojoin_quantity=self.min_autojoin_quantity,
            commodity=scope.segment.number == COMMODITIES,
        )

    def check(self, contract: Contract, market: Reference) -> None:
        if Emm.RFC not in contract.mechanisms:
            raise ValueError("needs its mechanism: add `mechanisms.rfc = {}` to the contract")
