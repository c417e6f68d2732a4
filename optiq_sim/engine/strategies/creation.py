"""Which strategies exist: created on request or each morning, and deactivated overnight (HMW 4.5.1)."""

from collections.abc import Sequence
from datetime import date

from optiq_sim.engine.book.book import BUY, SELL, Book
from optiq_sim.engine.events import InstrumentListed
from optiq_sim.engine.orders.admission import TO_ENTER, closed
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation, Refusal
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies import reasons
from optiq_sim.engine.strategies.definitions import Definition, Definitions, Key
from optiq_sim.engine.strategies.events import StrategyDefined
from optiq_sim.engine.strategies.hedges import Hedges, check_hedged_order
from optiq_sim.engine.strategies.leg_pricing import LegPricing
from optiq_sim.engine.strategies.leg_states import LegStates
from optiq_sim.engine.strategies.leg_trades import LegTrades
from optiq_sim.engine.strategies.matcher import StrategyMatcher
from optiq_sim.engine.strategies.requests import DefineStrategy, LegTerms, ListStrategy
from optiq_sim.reference.products import Instrument, Leg
from optiq_sim.reference.strategies import StrategyRules


class Strategies:
    """Off-book trading builds on `definitions.check`, `find`, `pricing.prices` and `leg_trades.make`."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.market = market = rules.market
        self.hedges = Hedges(rules)
        self.definitions = Definitions(market, self.hedges)
        self.pricing = LegPricing(rules)
        self.leg_trades = LegTrades(rules.executions, self.hedges)
        self.matcher = StrategyMatcher(self.pricing, self.leg_trades)
        self.leg_states = LegStates(rules)
        self._set_ups = {
            product: set_up for product in market.products.values() if (set_up := product.contract.strategies)
        }
        # Active or not, a strategy keeps its instrument's symbol index until a leg stops trading.
        self.known: dict[Product, dict[Key, Instrument]] = {product: {} for product in self._set_ups}
        self._active: dict[Product, dict[Book, None]] = {product: {} for product in self._set_ups}
        self.last_index: dict[Product, int] = {}
        for product in self._set_ups:
            product.stages.on_listed.append(self._prepare)
        market.handle(DefineStrategy, self._define)
        market.handle(ListStrategy, self._list_for_operator)
        market.day_stages.before_listing.append(self._deactivate)
        market.day_stages.on_start.append(self._generate)
        market.day_stages.on_standing_data.append(self._send_standing_data)

    def find(self, definition: Definition) -> Book | None:
        """The strategy's book, if it is active."""
        known = self.known[self._product(definition)].get(definition.key)
        return self.market.books.get(known.symbol_index) if known else None

    def find_or_create(self, definition: Definition, request: DefineStrategy | None = None) -> Book:
        """Raises Refusal. A member's request is answered before the feed hears of a new strategy."""
        market, product = self.market, self._product(definition)
        book = existing = self.find(definition)
        if book is None:
            if definition.hedge is not None:
                self.hedges.check(product, definition.legs, definition.hedge)
            book = self.add(definition)
        if request is not None:
            market.emit(StrategyDefined(market.now, request.session, request, book.symbol_index))
        if existing is None:
            self.rules.new_listings.open_later(book, self._set_ups[product].opens_after_seconds)
        return book

    def add(self, definition: Definition) -> Book:
        """Lists a strategy that is not active, without a word to the feed."""
        product = self._product(definition)
        most = self._set_ups[product].max_strategies
        if len(self._active[product]) >= most:
            raise Refusal(
                reasons.TOO_MANY_STRATEGIES, f"{product.contract.product} has its limit of {most} strategies"
            )
        known = self.known[product].get(definition.key)
        instrument = definition.instrument(known.symbol_index if known else self._new_index(product))
        self.known[product][definition.key] = instrument
        return self.rules.listing.add(product, instrument)

    def _product(self, definition: Definition) -> Product:
        return self.market.products[definition.contract.symbol_index]

    def _new_index(self, product: Product) -> int:
        indexes = self.market.reference.strategy_indexes(product.contract)
        last = self.last_index.get(product)
        if last is None or last < indexes[-1]:
            index = self.last_index[product] = indexes[0] if last is None else last + 1
            return index
        # Every index has been used once, so those of expired strategies come round again.
        taken = {instrument.symbol_index for instrument in self.known[product].values()}
        for index in indexes:
            if index not in taken:
                return index
        raise Refusal(reasons.TOO_MANY_STRATEGIES, f"{product.contract.product} has no symbol index left")

    def _prepare(self, book: Book) -> None:
        if not book.instrument.legs:
            return
        stages = book.product.stages
        self._active[book.product][book] = None
        book.matcher, book.guards = self.matcher, [*stages.guards, self.pricing]
        self.leg_states.add(book)
        # Attached only now, so that no order pays for the check before it can matter.
        if book.instrument.hedge is not None and check_hedged_order not in stages.checks:
            stages.checks.append(check_hedged_order)

    def _define(self, request: DefineStrategy) -> None:
        self.rules.admission.firm(request)
        product = self.rules.admission.product(request)
        self.find_or_create(self._checked(product, request.code, request.legs), request)

    def _list_for_operator(self, request: ListStrategy) -> Instrument:
        try:
            definition = self._checked(self.market.product(request.contract), request.code, request.legs)
            return self.find_or_create(definition).instrument
        except Refusal as refusal:
            raise ImpossibleOperation(refusal.explanation) from None

    def _checked(self, product: Product, code: str, legs: Sequence[LegTerms]) -> Definition:
        central = product.central
        if central.order_entry not in TO_ENTER:
            raise closed(product.contract.product, central.state, central.order_entry)
        definition = self.definitions.check(product, code, legs)
        for number, leg in enumerate(legs[: len(definition.legs)], 1):
            if leg.price is not None:
                raise Refusal(reasons.LEG_MISMATCH, f"leg {number} has a price, which only a hedge leg takes")
        return definition

    def _deactivate(self) -> None:
        """Only GTC and GTD orders are left overnight."""
        day = self.market.day
        for product, active in self._active.items():
            for book in [*active]:
                if not _trades_on(book.instrument, day) or not any(book.live_orders()):
                    self.rules.listing.delist(book)
                    self.leg_states.remove(book)
                    del active[book]
            self.known[product] = {
                key: instrument
                for key, instrument in self.known[product].items()
                if _trades_on(instrument, day)
            }

    def _generate(self) -> None:
        for product, set_up in self._set_ups.items():
            for definition in self._morning_spreads(product, set_up):
                if not self.find(definition) and len(self._active[product]) < set_up.max_strategies:
                    self.add(definition)

    def _morning_spreads(self, product: Product, set_up: StrategyRules) -> list[Definition]:
        market = self.market
        contracts = [market.reference.products[name] for name in set_up.between[:2]] or [product.contract] * 2
        bought, sold = (
            [
                book.instrument
                for book in market.products[contract.symbol_index].outrights()
                if _trades_on(book.instrument, market.day)
            ]
            for contract in contracts
        )
        spreads = [
            (Leg(bought[near - 1], BUY, 1), Leg(sold[far - 1], SELL, 1))
            for near, far in set_up.morning_spreads
            if near <= len(bought) and far <= len(sold)
        ]
        return [Definition(product.contract, set_up.spread_code, legs, None) for legs in spreads]

    def _send_standing_data(self) -> None:
        market = self.market
        for active in self._active.values():
            market.events.extend(
                InstrumentListed(market.now, book.instrument, market.day, False) for book in active
            )


def _trades_on(instrument: Instrument, day: date) -> bool:
    return (instrument.last_trading_day or day) >= day
