"""The underlying leg of delta-neutral and stock-contingent strategies (TP 3.6.6, 3.7 and 3.8)."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Final

from optiq_sim.engine.book.book import BUY, Book
from optiq_sim.engine.book.order import Order
from optiq_sim.engine.orders.validation import check_price
from optiq_sim.engine.product import Product
from optiq_sim.engine.reasons import VALIDITY_NOT_ALLOWED
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import NewOrder
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies import reasons
from optiq_sim.reference.products import Contract, Instrument, Leg
from optiq_sim.reference.strategies import Hedge
from optiq_sim.reference.vocabulary import ContractKind, InstrumentKind, TimeInForce

_STOCK: Final = "S"
_NARROWEST_SPREAD: Final = Fraction(1, 10)  # which is 1% of 10.00
_SPREAD: Final = Fraction(1, 100)


def hedge_per_lot(strategy: Instrument) -> Fraction:
    """The futures lots, or the shares, that go with one lot of a strategy. Zero if it has no hedge leg."""
    if (hedge := strategy.hedge) is None:
        return Fraction(0)
    return Fraction(hedge.delta * strategy.lot_multiplier) / Fraction(100 * hedge.instrument.lot_multiplier)


def check_neutral(strategy: Instrument, quantity: int) -> None:
    step = hedge_per_lot(strategy).denominator
    if quantity % step:
        raise Refusal(
            reasons.NOT_DELTA_NEUTRAL,
            f"the delta of {strategy} needs multiples of {step} lots, not {quantity}",
        )


def check_hedged_order(book: Book, terms: NewOrder, amended: Order | None) -> None:
    if book.instrument.hedge is not None:
        if terms.time_in_force in (TimeInForce.GTC, TimeInForce.GTD):
            raise Refusal(VALIDITY_NOT_ALLOWED, "a strategy with a hedge leg takes no GTC or GTD orders")
        check_neutral(book.instrument, terms.quantity)


class Hedges:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.market = rules.market
        self._shares: dict[int, Book] = {}

    def share(self, product: Product, symbol_index: int) -> Book | None:
        """A book for a contract's underlying share. It is never listed: the share trades elsewhere."""
        underlying = product.contract.underlying
        if underlying.type != _STOCK or underlying.symbol_index != symbol_index:
            return None
        if symbol_index not in self._shares:
            self._shares[symbol_index] = Book(_share_of(product.contract), product, {})
        return self._shares[symbol_index]

    def book(self, hedge: Hedge) -> Book:
        symbol_index = hedge.instrument.symbol_index
        return self._shares.get(symbol_index) or self.market.books[symbol_index]

    @staticmethod
    def suits(contract: Contract, hedge: Instrument) -> bool:
        if hedge.kind is InstrumentKind.SHARE:
            return True  # `share` finds no other than the contract's own
        if contract.underlying_future:
            return hedge.contract.product == contract.underlying_future
        # A future that trades below zero is quoted as a spread, not as a price of the underlying.
        priced_alike = hedge.contract.underlying is contract.underlying and not hedge.contract.negative_prices
        return contract.kind is ContractKind.OPTION and priced_alike

    def check(self, product: Product, legs: Sequence[Leg], hedge: Hedge) -> None:
        """The checks at creation, against the market as it is now."""
        self._check_price(product, hedge)
        rules = product.contract.strategies
        assert rules is not None
        model = 100 * sum(
            leg.weight * self.rules.fair_values.of(self.market.books[leg.instrument.symbol_index]).delta
            for leg in legs
        )
        offset = -hedge.delta if hedge.side == BUY else hedge.delta
        if abs(model - offset) > rules.delta_tolerance:
            raise Refusal(
                reasons.HEDGE_DELTA,
                f"the hedge leg offsets a delta of {offset}, over {rules.delta_tolerance} points from the "
                f"model's {model:.1f}",
            )

    def _check_price(self, product: Product, hedge: Hedge) -> None:
        book, contract = self.book(hedge), hedge.instrument.contract
        if hedge.instrument.kind is InstrumentKind.SHARE:
            underlying = self.rules.underlyings.of(product)
            last = underlying.scaled(underlying.price)
        else:
            check_price(book, hedge.price, book.ticks, "hedge price")
            traded = book.statistics.last
            last = self.rules.reference_prices.of(book) if traded is None else traded
        spread = int(max(_NARROWEST_SPREAD * 10**contract.price_decimals, _SPREAD * abs(last)))
        if abs(hedge.price - last) > spread or hedge.price <= 0 < last:
            raise Refusal(
                reasons.HEDGE_PRICE,
                f"the hedge price {contract.text(hedge.price)} is not within {contract.text(spread)} of the "
                f"last price {contract.text(last)}",
            )


def share_contract(option: Contract) -> Contract:
    """Stands for the underlying share, which has its own index and decimals."""
    share = option.underlying
    return replace(
        option,
        symbol_index=share.symbol_index,
        product=share.name,
        mic=share.mic,
        price_decimals=share.price_decimals,
    )


def _share_of(contract: Contract) -> Instrument:
    share = contract.underlying
    return Instrument(
        symbol_index=share.symbol_index,
        contract=share_contract(contract),
        kind=InstrumentKind.SHARE,
        expiry=None,
        last_trading_day=None,
        isin=share.isin,
        trading_code="",
        cfi="",
        lot_multiplier=Decimal(1),
    )
