"""Adjusts an underlying and its contracts overnight (HMW 2.1.5, TP 3.3.7)."""

from dataclasses import replace
from decimal import Decimal

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.market import Market
from optiq_sim.engine.operations.requests import CorporateAction
from optiq_sim.engine.pricing.underlyings import Underlyings
from optiq_sim.engine.product import Product
from optiq_sim.engine.refusals import ImpossibleOperation, UnknownTarget

_RATIOS = (Decimal("0.01"), Decimal(100))


class CorporateActions:
    def __init__(self, market: Market, underlyings: Underlyings) -> None:
        self.market = market
        self.underlyings = underlyings
        self.tonight: dict[str, Decimal] = {}  # the price ratio, by underlying
        self.adjusted: set[Product] = set()  # last night; their orders go with this morning's expired ones
        market.handle(CorporateAction, self._announce)

    def _announce(self, request: CorporateAction) -> None:
        contract = self.market.reference.contracts.get(request.contract)
        if contract is None:
            raise UnknownTarget(f"no contract has the symbol index {request.contract}")
        name = contract.underlying.name
        ratio = request.price_ratio * self.tonight.get(name, 1)
        if not _RATIOS[0] <= ratio <= _RATIOS[1]:
            raise ImpossibleOperation(
                f"a night's price ratio must be from {_RATIOS[0]} to {_RATIOS[1]}, not {ratio}"
            )
        self.tonight[name] = ratio

    def apply(self) -> None:
        self.adjusted = set()
        for name, ratio in self.tonight.items():
            source = self.underlyings.named(name)
            unit = Decimal(1).scaleb(-source.underlying.price_decimals)
            source.price = max((source.price * ratio).quantize(unit), unit)
            self.adjusted.update(source.products)
            for product in source.products:
                for book in product.outrights():
                    _adjust(book, ratio)
        self.tonight = {}


def _adjust(book: Book, ratio: Decimal) -> None:
    """A lot keeps its value: prices are multiplied by the ratio and the multiplier is divided by it."""

    def adjusted(price: int | None) -> int | None:
        return None if price is None else max(round(price * ratio), 1) if price > 0 else round(price * ratio)

    instrument, statistics = book.instrument, book.statistics
    book.corporate_actions += 1
    book.instrument = replace(
        instrument,
        strike=adjusted(instrument.strike),
        lot_multiplier=round(instrument.lot_multiplier / ratio, instrument.contract.ratio_decimals),
    )
    statistics.previous_settlement = adjusted(statistics.previous_settlement)
    statistics.previous_close = adjusted(statistics.previous_close)
    statistics.earlier_extremes = {
        kind: round(price * ratio) for kind, price in statistics.earlier_extremes.items()
    }
