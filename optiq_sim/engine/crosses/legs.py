"""The prices of a crossed strategy's legs (HMW 7.2.2)."""

from collections.abc import Sequence

from optiq_sim.engine.book.book import Book
from optiq_sim.engine.crosses import reasons
from optiq_sim.engine.crosses.requests import LegPrice
from optiq_sim.engine.orders.validation import check_price
from optiq_sim.engine.reasons import DYNAMIC_COLLAR
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.rules import Rules
from optiq_sim.engine.strategies.leg_pricing import fit, price_range, span_of
from optiq_sim.engine.strategies.leg_solver import Span
from optiq_sim.engine.vocabulary import CollarSide
from optiq_sim.reference.products import Instrument, Leg
from optiq_sim.reference.strategies import Hedge
from optiq_sim.reference.vocabulary import InstrumentKind


class Legs:
    """The legs' collars are fixed as the cross starts, so a response that is accepted can always trade."""

    def __init__(self, rules: Rules, instrument: Instrument, price: int, given: Sequence[LegPrice]) -> None:
        """Raises Refusal. An outright has no legs, and any price will do for it."""
        self._instrument = instrument
        self._on_tick = bool((set_up := instrument.contract.strategies) and set_up.legs_on_tick)
        self._spans = [_span(rules, leg, instrument.hedge, self._on_tick) for leg in instrument.legs]
        self._known: dict[int, list[int] | None] = {}
        if prices := _in_leg_order(instrument, given):
            self._check_given(rules, price, prices)
            self._known[price] = prices
        # At another price, the legs move away from those of the cross as little as they can.
        self._spans = [
            span._replace(start=start) for span, start in zip(self._spans, self.require(price), strict=True)
        ]

    def at(self, price: int) -> list[int] | None:
        if not self._spans:
            return []
        if price not in self._known:
            self._known[price] = fit(self._spans, price, self._on_tick)
        return self._known[price]

    def require(self, price: int) -> list[int]:
        prices = self.at(price)
        if prices is None:
            text = self._instrument.contract.text
            ranges = ", ".join(f"{text(span.low)} to {text(span.high)}" for span in self._spans)
            raise Refusal(DYNAMIC_COLLAR, f"no leg prices make {text(price)} within their collars ({ranges})")
        return prices

    def _check_given(self, rules: Rules, price: int, prices: Sequence[int]) -> None:
        text = self._instrument.contract.text
        total = sum(span.weight * each for span, each in zip(self._spans, prices, strict=True))
        if total != price:
            raise Refusal(reasons.WRONG_LEGS, f"the legs' prices make {text(total)}, not {text(price)}")
        for leg, span, each in zip(self._instrument.legs, self._spans, prices, strict=True):
            book = rules.market.books[leg.instrument.symbol_index]
            if self._on_tick or (each <= 0 and not book.product.contract.negative_prices):
                check_price(book, each, book.ticks, "leg price")
            if not span.low <= each <= span.high:
                low, high = (CollarSide.LOW_DYNAMIC, span.low), (CollarSide.HIGH_DYNAMIC, span.high)
                raise Refusal(
                    DYNAMIC_COLLAR,
                    f"{text(each)} for {leg.instrument} is outside {text(span.low)} to {text(span.high)}",
                    low if each < span.low else high,
                )


def _in_leg_order(strategy: Instrument, given: Sequence[LegPrice]) -> list[int]:
    """Empty if the prices are left to the exchange."""
    prices = dict(given)
    repeated, wanted = len(prices) < len(given), [leg.instrument.symbol_index for leg in strategy.legs]
    hedge = strategy.hedge
    if hedge and prices.pop(hedge.instrument.symbol_index, None) not in (None, hedge.price):
        agreed = hedge.instrument.contract.text(hedge.price)
        raise Refusal(reasons.WRONG_LEGS, f"the hedge leg of {strategy} trades at {agreed}")
    if given and (repeated or prices.keys() != set(wanted)):
        named = [leg.symbol_index for leg in given]
        raise Refusal(reasons.WRONG_LEGS, f"the legs of {strategy} are {wanted}, not {named}")
    priced = [price for index in wanted if (price := prices.get(index)) is not None]
    if 0 < len(priced) < len(wanted):
        raise Refusal(reasons.WRONG_LEGS, "either every leg has a price or none has")
    return priced


def _span(rules: Rules, leg: Leg, hedge: Hedge | None, on_tick: bool) -> Span:
    book = rules.market.books[leg.instrument.symbol_index]
    start, collars = rules.reference_prices.of(book), rules.collars.of(book)
    if hedge is not None:
        start = _value_at_hedge_price(rules, book, hedge)
        if collars is not None:
            width = rules.collars.width(book)
            collars = max(start - width, price_range(book, None)[0]), start + width
    return span_of(leg, book, *price_range(book, collars), start, on_tick)


def _value_at_hedge_price(rules: Rules, option: Book, hedge: Hedge) -> int:
    """The pricer's value, moved by its delta from the underlying's price now to the one agreed."""
    if hedge.instrument.kind is InstrumentKind.SHARE:
        underlying = rules.underlyings.of(option.product)
        current = underlying.scaled(underlying.price)
    else:
        current = rules.reference_prices.of(rules.market.books[hedge.instrument.symbol_index])
    scale: float = 10.0 ** (option.product.contract.price_decimals - hedge.instrument.contract.price_decimals)
    value = rules.fair_values.of(option)
    return value.price + round((hedge.price - current) * scale * value.delta)
