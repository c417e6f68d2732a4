"""Market conditions, limits and reference prices that an operator sets (Kinematics 3.2, TP 2.1)."""

from optiq_sim.engine.events import MarketNotice
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import SetConditions, SetReferencePrices
from optiq_sim.engine.orders.validation import check_operator_price
from optiq_sim.engine.phases.status import Status
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.safeguards.collars import Collars
from optiq_sim.engine.safeguards.static_collars import StaticCollars
from optiq_sim.engine.vocabulary import UpdateType
from optiq_sim.reference.vocabulary import Emm, PhaseQualifier

_STRESSED_FACTOR = 2
_LARGEST_FACTOR = 254


class Conditions:
    def __init__(
        self, market: Market, status: Status, collars: Collars, static_collars: StaticCollars
    ) -> None:
        self.market = market
        self.status = status
        self.collars = collars
        self.reference_prices = collars.reference_prices
        self.static_collars = static_collars
        market.handle(SetConditions, self._set_conditions)
        market.handle(SetReferencePrices, self._set_reference_prices)

    def _set_conditions(self, request: SetConditions) -> None:
        product = self.market.product(request.contract)
        for factor in (request.collar_factor, request.quality_spread_factor):
            if factor is not None and not 1 <= factor <= _LARGEST_FACTOR:
                raise ImpossibleOperation(f"a factor must be from 1 to {_LARGEST_FACTOR}, not {factor}")
        was_stressed = PhaseQualifier.STRESSED in product.conditions
        self._declare(product, request)
        usual = (
            None if request.stressed in (None, was_stressed) else _STRESSED_FACTOR if request.stressed else 1
        )
        self._set_factors(
            product,
            request.collar_factor or usual or product.collar_factor,
            request.quality_spread_factor or usual or product.quality_spread_factor,
        )
        if request.volume_limits is not None:
            product.volume_limits = request.volume_limits
        if request.safeguards not in (None, product.safeguards):
            product.safeguards = not product.safeguards
            update_type = UpdateType.COLLARS_ENABLED if product.safeguards else UpdateType.COLLARS_DISABLED
            self.market.notify(update_type, request.contract)
            self._moved(product)
        for follow in product.stages.on_conditions:
            follow(product)

    def _declare(self, product: Product, request: SetConditions) -> None:
        conditions = product.conditions
        for flag, wanted in (
            (PhaseQualifier.STRESSED, request.stressed),
            (PhaseQualifier.EXCEPTIONAL, request.exceptional),
        ):
            if wanted is not None:
                conditions = conditions | flag if wanted else conditions & ~flag
        if conditions != product.conditions:
            product.conditions = conditions
            self.status.announce_contract(product, Emm.CENTRAL_BOOK)

    def _set_factors(self, product: Product, collars: int, quality_spread: int) -> None:
        if (collars, quality_spread) == (product.collar_factor, product.quality_spread_factor):
            return
        product.collar_factor, product.quality_spread_factor = collars, quality_spread
        self.collars.recalculate(product)
        symbol_index = product.contract.symbol_index
        updates = [
            (UpdateType.QUALITY_SPREAD_FACTOR, symbol_index, None, quality_spread, None),
            (UpdateType.COLLAR_FACTOR, symbol_index, None, collars, None),
        ]
        self.market.emit(MarketNotice(self.market.now, Emm.CENTRAL_BOOK, updates))

    def _set_reference_prices(self, request: SetReferencePrices) -> None:
        book = self.market.book(request.symbol_index)
        if book.instrument.legs:
            raise ImpossibleOperation("a strategy's reference price comes from its legs")
        static = request.static_reference_price is not None or request.static_spread is not None
        if static and not self.static_collars.covers(book):
            raise ImpossibleOperation(f"{book.instrument} has no static collars")
        if request.static_spread is not None and request.static_spread.value <= 0:
            raise ImpossibleOperation("a static spread must be above zero")
        if request.inter_month_spread is not None:
            if request.reference_price is not None:
                raise ImpossibleOperation(
                    "give a reference price or an inter-month spread, since each sets the other"
                )
            self.reference_prices.check_follows_blue_month(book)
        for price in (request.reference_price, request.static_reference_price):
            if price is not None:
                check_operator_price(book, price)

        if static:
            self.static_collars.change(book, request.static_reference_price, request.static_spread)
        if request.inter_month_spread is not None:
            self.reference_prices.set_inter_month_spread(book, request.inter_month_spread)
        if request.reference_price is not None:
            self.reference_prices.set_price(book, request.reference_price)
        if request.reference_price is not None and book is self.reference_prices.blue_months.get(
            book.product
        ):
            self._moved(book.product)
        for follow in book.product.stages.on_conditions:
            follow(book.product)

    @staticmethod
    def _moved(product: Product) -> None:
        for follow in product.stages.on_reference_moved:
            follow(product)
