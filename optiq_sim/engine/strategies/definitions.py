"""Turns the legs that a member sends into the definition of a strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from optiq_sim.engine.market import Market
from optiq_sim.engine.phases.listing import EXPIRED, TRADING_ENDED
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.strategies import reasons
from optiq_sim.engine.strategies.hedges import Hedges
from optiq_sim.engine.strategies.requests import LegSecurityType, LegTerms, PutOrCall
from optiq_sim.engine.strategies.structure import form_of
from optiq_sim.reference.identifiers import isin_for, trading_code
from optiq_sim.reference.products import Contract, Instrument, Leg
from optiq_sim.reference.strategies import HEDGE, Hedge
from optiq_sim.reference.vocabulary import InstrumentKind, Side

MAX_RATIO: Final = 99_999
MAX_DELTA: Final = 9_999

_SECURITY_TYPES: Final = {
    InstrumentKind.FUTURE: LegSecurityType.FUTURE,
    InstrumentKind.CALL: LegSecurityType.OPTION,
    InstrumentKind.PUT: LegSecurityType.OPTION,
    InstrumentKind.SHARE: LegSecurityType.CASH,
}
_PUT_OR_CALL: Final = {InstrumentKind.PUT: PutOrCall.PUT, InstrumentKind.CALL: PutOrCall.CALL}

# The contract, the code, and each leg's symbol index, side and ratio; a hedge leg's price too.
Key = tuple[int, str, tuple[tuple[int, ...], ...]]


@dataclass(frozen=True, slots=True)
class Definition:
    """Legs that have passed the checks of their code."""

    contract: Contract
    code: str
    legs: tuple[Leg, ...]
    hedge: Hedge | None

    @property
    def key(self) -> Key:
        """What makes two requests the same strategy."""
        legs: list[tuple[int, ...]] = [
            (leg.instrument.symbol_index, leg.side, leg.ratio) for leg in self.legs
        ]
        if hedge := self.hedge:
            legs.append((hedge.instrument.symbol_index, hedge.side, hedge.delta, hedge.price))
        return self.contract.symbol_index, self.code, tuple(legs)

    def instrument(self, symbol_index: int) -> Instrument:
        """A strategy lives as long as its nearest leg."""
        contract = self.contract
        parts = [leg.instrument for leg in self.legs] + ([self.hedge.instrument] if self.hedge else [])
        expiry = min(part.expiry for part in parts if part.expiry)
        return Instrument(
            symbol_index=symbol_index,
            contract=contract,
            kind=InstrumentKind.STRATEGY,
            expiry=expiry,
            last_trading_day=min(part.last_trading_day for part in parts if part.last_trading_day),
            isin=isin_for(symbol_index, contract.country),
            trading_code=trading_code(contract, expiry, None, InstrumentKind.STRATEGY),
            cfi="",
            lot_multiplier=self.legs[0].instrument.lot_multiplier,
            legs=self.legs,
            strategy_code=self.code,
            hedge=self.hedge,
        )


class Definitions:
    def __init__(self, market: Market, hedges: Hedges) -> None:
        self.market = market
        self.hedges = hedges

    def check(self, product: Product, code: str, terms: Sequence[LegTerms]) -> Definition:
        """Raises Refusal. Of the legs' prices it reads only the hedge leg's."""
        contract = product.contract
        structure = contract.strategies.structures.get(code) if contract.strategies else None
        if structure is None:
            raise Refusal(reasons.STRATEGY_NOT_ALLOWED, f"{contract.product} has no strategy code {code!r}")
        legs = [self._leg(product, number, each) for number, each in enumerate(terms, 1)]
        hedge = None
        if form_of(structure, legs).slots[len(legs) - 1].kind == HEDGE:
            hedge = self._hedge(contract, len(legs), legs[-1], terms[-1].price)
            legs.pop()
        assert contract.strategies is not None
        products = contract.strategies.between or (contract.product,)
        for number, leg in enumerate(legs, 1):
            if leg.instrument.contract.product not in products:
                raise Refusal(
                    reasons.UNKNOWN_LEG, f"leg {number}, {leg.instrument}, is not in {' or '.join(products)}"
                )
        return Definition(contract, code, tuple(legs), hedge)

    def _leg(self, product: Product, number: int, terms: LegTerms) -> Leg:
        book = self.market.books.get(terms.symbol_index) or self.hedges.share(product, terms.symbol_index)
        if book is None or book.instrument.legs or book.hold in (EXPIRED, TRADING_ENDED):
            raise Refusal(
                reasons.UNKNOWN_LEG, f"leg {number}, {terms.symbol_index}, is no outright that trades today"
            )
        check_description(number, book.instrument, terms)
        if terms.side is None or terms.side not in (Side.BUY, Side.SELL) or not terms.ratio:
            raise Refusal(reasons.WRONG_STRUCTURE, f"leg {number} needs a side, and a ratio above zero")
        return Leg(book.instrument, int(terms.side), min(terms.ratio, MAX_RATIO))

    def _hedge(self, contract: Contract, number: int, leg: Leg, price: int | None) -> Hedge:
        if not self.hedges.suits(contract, leg.instrument):
            raise Refusal(
                reasons.UNKNOWN_LEG, f"leg {number}, {leg.instrument}, is no hedge for {contract.product}"
            )
        if price is None:
            raise Refusal(reasons.LEG_MISMATCH, f"leg {number} is the hedge leg, and needs a price")
        return Hedge(leg.instrument, leg.side, min(leg.ratio, MAX_DELTA), price)


def check_description(number: int, instrument: Instrument, terms: LegTerms) -> None:
    for fault in _false_descriptions(instrument, terms):
        raise Refusal(reasons.LEG_MISMATCH, f"leg {number}, {instrument}, {fault}")


def _false_descriptions(instrument: Instrument, terms: LegTerms) -> Iterator[str]:
    last_day = instrument.last_trading_day
    contract = None if instrument.kind is InstrumentKind.SHARE else terms.contract  # FIX sends one regardless
    for name, given, true in (
        ("security type", terms.security_type, _SECURITY_TYPES.get(instrument.kind)),
        ("put or call value", terms.put_or_call, _PUT_OR_CALL.get(instrument.kind)),
        ("strike", terms.strike, instrument.strike),
        ("last trading date", terms.last_trading_date, last_day and f"{last_day:%Y%m%d}"),
        ("contract", contract, instrument.contract.symbol_index),
    ):
        if given is not None and given != true:
            yield f"has no {name}" if true is None else f"has the {name} {true}, not {given!r}"
