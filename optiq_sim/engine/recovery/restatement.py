"""Tells the feed where a restored partition stands, beyond its books and trades."""

from collections.abc import Collection

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.events import InstrumentListed, MarketNotice, PriceChanged, TimetablePublished, Update
from optiq_sim.engine.phases.status import strongest_hold
from optiq_sim.engine.product import Product
from optiq_sim.engine.recovery.requests import ResendStandingData, Restate
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.vocabulary import PriceType, UpdateType
from optiq_sim.reference.vocabulary import Emm


class Restatement:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.market = rules.market
        self.market.handle(ResendStandingData, self._resend_standing_data)
        self.market.handle(Restate, self._restate)

    def _resend_standing_data(self, _: ResendStandingData) -> None:
        """What no reference file of the day can hold is sent as intraday too, so that snapshots carry it."""
        market = self.market
        if market.timetable and market.now < market.instant(market.reference.calendar.standing_data_at):
            return
        self.rules.day.send_standing_data()
        for product in market.products.values():
            contract = product.contract
            in_files = {each.symbol_index for each in market.reference.outrights(contract, market.day)}
            for symbol_index, book in product.books.items():
                if symbol_index not in in_files:
                    market.emit(InstrumentListed(market.now, book.instrument, market.day, True))
            for emm, mechanism in product.mechanisms.items():
                if mechanism.pattern is not contract.mechanisms[emm].pattern:
                    pattern, symbol_index = mechanism.pattern, contract.symbol_index
                    market.emit(TimetablePublished(market.now, pattern, emm, market.day, symbol_index))

    def _restate(self, request: Restate) -> None:
        for product in self.market.products.values():
            for emm in product.mechanisms:
                self.rules.status.announce_contract(product, emm, rebroadcast=True)
            self._conditions(product, request.doubtful)
            for symbol_index, book in product.books.items():
                if strongest_hold(book) is not None or symbol_index in request.doubtful:
                    self.rules.status.announce_instrument(book)
                self._prices(book, doubtful=symbol_index in request.doubtful)
            for follow in product.stages.on_reference_moved:
                follow(product)

    def _conditions(self, product: Product, doubtful: Collection[int]) -> None:
        symbol_index = product.contract.symbol_index
        factors = product.quality_spread_factor, product.collar_factor
        if product.contract.collars and (
            factors != (1, 1) or not product.safeguards or symbol_index in doubtful
        ):
            switch = UpdateType.COLLARS_ENABLED if product.safeguards else UpdateType.COLLARS_DISABLED
            updates: list[Update] = [
                (UpdateType.QUALITY_SPREAD_FACTOR, symbol_index, None, factors[0], None),
                (UpdateType.COLLAR_FACTOR, symbol_index, None, factors[1], None),
                (switch, symbol_index, None, None, None),
            ]
            self.market.emit(MarketNotice(self.market.now, Emm.CENTRAL_BOOK, updates, rebroadcast=True))

    def _prices(self, book: Book, doubtful: bool) -> None:
        market, statistics = self.market, book.statistics
        derivatives = market.segment.derivatives
        prices = {
            PriceType.PREVIOUS_SETTLEMENT if derivatives else PriceType.ADJUSTED_CLOSE: (
                statistics.previous_settlement
            ),
            PriceType.LAST_TRADED: statistics.last if statistics.price_count else None,
            PriceType.DAILY_SETTLEMENT: statistics.settlement if derivatives else None,
        }
        for price_type, price in prices.items():
            if price is not None or (doubtful and price_type is PriceType.LAST_TRADED):
                market.emit(PriceChanged(market.now, book.symbol_index, price_type, price, rebroadcast=True))
