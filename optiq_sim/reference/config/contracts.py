"""Futures and options contracts."""

from collections.abc import Mapping
from datetime import time
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Final, get_args

from pydantic import PlainValidator

from optiq_sim.reference.config.crosses import CrossConfig
from optiq_sim.reference.config.features import Catalogue, Feature, Scope
from optiq_sim.reference.config.fields import (
    Distance,
    Mic,
    Name,
    Positive,
    Table,
    TimeOfDay,
    code,
    fits,
    key,
    one_of,
)
from optiq_sim.reference.config.market_making import MarketMakingConfig
from optiq_sim.reference.config.provisional import TotalReturnConfig, TradingAtSettlementConfig
from optiq_sim.reference.config.safeguards import CollarsConfig, SpikeConfig
from optiq_sim.reference.config.segments import COMMODITIES, EQUITIES
from optiq_sim.reference.config.series import ExpiriesConfig, StrikesConfig
from optiq_sim.reference.config.strategies import StrategiesConfig
from optiq_sim.reference.config.wholesale import WholesaleConfig
from optiq_sim.reference.listing import BLOCK_SIZES, DERIVATIVE_INDEXES
from optiq_sim.reference.market import Reference
from optiq_sim.reference.prices import Spread, scaled
from optiq_sim.reference.products import Contract, Mechanism
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.reference.vocabulary import ContractKind, Emm, OrderType

FIRST_DERIVED_INDEX: Final = 1_000_000_000
_MAX_AMOUNT: Final = 2**63 - 1
_MAX_DELIVERY_HOURS: Final = 366 * 24

# Exchange code: MIC and country.
_EXCHANGES: Final = {
    **dict.fromkeys("AK", ("XEUE", "NLD")),
    **dict.fromkeys("RV", ("XEUC", "NLD")),
    **dict.fromkeys("BF", ("XBRD", "BEL")),
    **dict.fromkeys("EIT", ("XDMI", "ITA")),
    **dict.fromkeys("JP", ("XMON", "FRA")),
    **dict.fromkeys("MS", ("MFOX", "PRT")),
    **dict.fromkeys("NO", ("XOBD", "NOR")),
    "Y": ("XMAT", "FRA"),
    "Z": ("XEUI", "NLD"),
}
_PRICED: Final = frozenset({OrderType.LIMIT.value, OrderType.STOP_LIMIT.value})
_NO_STOPS: Final = frozenset({OrderType.LIMIT.value, OrderType.MARKET.value})
_ALL: Final = _PRICED | _NO_STOPS | {OrderType.STOP_MARKET.value}
# HMW 4.1.3: the order types of each model, and whether it takes quotes.
_ORDER_ENTRY_MODELS: Final = {
    "orders": (_ALL, False),
    "orders_without_stops": (_NO_STOPS, False),
    "orders_and_quotes": (_ALL, True),
    "orders_without_stops_and_quotes": (_NO_STOPS, True),
    "priced_only_orders": (_PRICED, False),
    "priced_only_orders_and_quotes": (_PRICED, True),
}

Kind = Annotated[ContractKind, one_of({"future": ContractKind.FUTURE, "option": ContractKind.OPTION})]
ExchangeCode = Annotated[str, one_of({letter: letter for letter in sorted(_EXCHANGES)})]
OrderEntryModel = Annotated[str, one_of({name: name for name in _ORDER_ENTRY_MODELS})]
ExerciseStyle = Annotated[int, one_of({"european": 0, "american": 1, "asian": 2, "bermudan": 3})]
Settlement = Annotated[str, one_of({"cash": "C", "physical": "P"})]
Currency = Annotated[str, PlainValidator(code("[A-Z]{3}", "a currency code of 3 letters"))]
OtherMechanism = Annotated[Emm, one_of({"wholesale": Emm.WHOLESALE, "rfc": Emm.RFC})]


class MechanismConfig(Table):
    ticks: Name | None = key("A tick size or a tick table's name. The central book's by default.", None)
    pattern: Name | None = key("Name of its trading pattern. The central book's by default.", None)


class ContractConfig(Table):
    kind: Kind = key("`future` or `option`.")
    name: Annotated[str, fits(60)] = key("Contract name on the feed. The product code by default.", "")
    segment: Name = key("Name of its segment.")
    partition: int | None = key("Partition that hosts it. The segment's first by default.", None)
    underlying: Name = key("Name of its underlying.")
    underlying_future: Name | None = key("Product code of the future, for an option on a future.", None)
    symbol_index: int | None = key(
        "Start of its block of symbol indexes. The next free block from 1,000,000,000 by default.",
        None,
        ge=DERIVATIVE_INDEXES.start,
    )
    ticks: Name = key("A tick size, such as `0.5`, or a tick table's name.")
    pattern: Name = key("Name of its trading pattern.", "DAY")
    mechanisms: dict[OtherMechanism, MechanismConfig] = key("`wholesale` (EMM 4) and `rfc` (EMM 7).", {})
    exchange_code: ExchangeCode | None = key("Market place. `J`, `P` or `Y` (Paris) by default.", None)
    mic: Mic | None = key("From the exchange code by default.", None)
    currency: Currency = key("Trading currency.", "EUR")
    price_decimals: int = key("Decimals of prices on the wire.", 2, ge=0, le=8)
    amount_decimals: int = key("Decimals of amounts.", 2, ge=0, le=8)
    ratio_decimals: int = key("Decimals of ratios, the lot multiplier among them.", 4, ge=0, le=8)
    strike_decimals: int = key("Decimals of the strike in a trading code.", 0, ge=0, le=8)
    lot_multiplier: Positive = key(
        "Units in a lot. For power, megawatts: each expiry has its own hours.", Decimal(1)
    )
    exercise_style: ExerciseStyle | None = key(
        "`european` (the default), `american`, `asian` or `bermudan`.", None
    )
    settlement_method: Settlement = key("`cash` (the default) or `physical`.", "C")
    order_entry_model: OrderEntryModel = key(
        ", ".join(f"`{name}`" for name in _ORDER_ENTRY_MODELS) + ".", "orders_without_stops_and_quotes"
    )
    negative_prices: bool = key("Outrights may trade at zero and below.", False)
    pro_rata_threshold: Positive | None = key(
        "Match pro-rata with this threshold, in place of price-time.", None
    )
    max_quantity: int = key("Most lots in one order.", 100_000, ge=1, le=2**32 - 2)
    max_price: Positive | None = key(
        "An order may be worth this times `max_quantity`. By default 100 times the underlying's price.", None
    )
    static_collars: Distance | None = key("Each way from the static reference price. Futures only.", None)
    waits_for_underlying: bool = key("Stay in the call until the underlying has traded.", False)
    settles_at: TimeOfDay = key("When the daily settlement price is fixed.", time(17, 30))
    settles_on_book: bool | None = key(
        "Settle from the book, not at fair value. A future does by default.", None
    )
    expiries: ExpiriesConfig = key("What is listed. Three monthly expiries by default.", ExpiriesConfig())
    strikes: StrikesConfig | None = key("Required for an option.", None)
    strategies: StrategiesConfig | None = key("Strategies and implied matching.", None)
    rfc: CrossConfig | None = key("Request for cross. It needs `mechanisms.rfc` too.", None)
    wholesale: WholesaleConfig | None = key("Wholesale trades. Needs `mechanisms.wholesale`.", None)
    total_return: TotalReturnConfig | None = key("Makes it a total return future.", None)
    trading_at_settlement: TradingAtSettlementConfig | None = key("Makes it trade at settlement.", None)
    collars: CollarsConfig | None = key("Dynamic collars and trade price validation.", None)
    spike_protection: SpikeConfig | None = key("Future spike protection (FSP).", None)
    limit_interruption: SpikeConfig | None = key("Future limit interruption protection (FLIP).", None)
    market_making: MarketMakingConfig = key("Market makers and their obligations.", MarketMakingConfig())

    def resolve(self, product: str, symbol_index: int, catalogue: Catalogue) -> Contract:
        scope = self._scope(catalogue)
        self._check_kind()
        self._check_lot_multiplier()
        is_option = self.kind is ContractKind.OPTION
        exchange_code = self.exchange_code or {COMMODITIES: "Y", EQUITIES: "P"}.get(scope.segment.number, "J")
        mic, country = _EXCHANGES[exchange_code]
        order_types, takes_quotes = _ORDER_ENTRY_MODELS[self.order_entry_model]
        return Contract(
            symbol_index=symbol_index,
            product=product,
            name=self.name or product,
            kind=self.kind,
            segment=scope.segment,
            partition=self.partition or scope.segment.partitions[0],
            exchange_code=exchange_code,
            mic=self.mic or mic,
            country=country,
            currency=self.currency,
            price_decimals=self.price_decimals,
            amount_decimals=self.amount_decimals,
            ratio_decimals=self.ratio_decimals,
            strike_decimals=self.strike_decimals,
            lot_multiplier=self.lot_multiplier,
            exercise_style=(self.exercise_style or 0) if is_option else None,
            settlement_method=self.settlement_method,
            underlying=scope.underlying,
            underlying_future=self.underlying_future,
            mechanisms=self._mechanisms(catalogue),
            order_types=order_types,
            takes_quotes=takes_quotes,
            negative_prices=self.negative_prices,
            pro_rata_threshold=Fraction(self.pro_rata_threshold) if self.pro_rata_threshold else None,
            max_quantity=self.max_quantity,
            max_price=self._max_price(scope),
            static_collars=self._static_collars(),
            waits_for_underlying=self.waits_for_underlying,
            settles_at=self.settles_at,
            settles_on_book=not is_option if self.settles_on_book is None else self.settles_on_book,
            **self._features(scope),
        )

    def check(self, contract: Contract, market: Reference) -> None:
        """The checks that need every contract to be resolved."""
        if self.underlying_future:
            with blame("underlying_future"):
                future = find(market.products, self.underlying_future, "contract")
                if future.kind is not ContractKind.FUTURE or future.partition != contract.partition:
                    raise ValueError(f"{future.product} is not a future on partition {contract.partition}")
        if not market.calendar.retransmission_at < self.settles_at < market.calendar.ends_at:
            cause = f"{self.settles_at} is not between the calendar's retransmission_at and ends_at"
            raise ConfigError(cause, ("settles_at",))
        for name in _feature_keys():
            if feature := getattr(self, name):
                with blame(name):
                    feature.check(contract, market)

    def _scope(self, catalogue: Catalogue) -> Scope:
        with blame("segment"):
            segment = find(catalogue.segments, self.segment, "segment")
            if not segment.derivatives:
                raise ValueError(f"{segment.name} is not a derivatives segment")
        if self.partition not in (None, *segment.partitions):
            cause = (
                f"{self.partition} is not a partition of {segment.name}, which has {list(segment.partitions)}"
            )
            raise ConfigError(cause, ("partition",))
        with blame("underlying"):
            underlying = find(catalogue.underlyings, self.underlying, "underlying")
        if self.strike_decimals > self.price_decimals:
            raise ConfigError(f"may not exceed price_decimals ({self.price_decimals})", ("strike_decimals",))
        return Scope(catalogue, self.kind, segment, underlying, self.price_decimals, self.strike_decimals)

    def _check_kind(self) -> None:
        is_option = self.kind is ContractKind.OPTION
        if is_option and self.strikes is None:
            raise ConfigError("this key is required for an option", ("strikes",))
        for name in ("static_collars",) if is_option else ("exercise_style", "underlying_future"):
            if getattr(self, name) is not None:
                raise ConfigError(f"does not apply to {self.kind}s", (name,))

    def _check_lot_multiplier(self) -> None:
        with blame("lot_multiplier"):
            for hours in (1, _MAX_DELIVERY_HOURS) if self.expiries.delivery else (1,):
                scaled(self.lot_multiplier * hours, self.ratio_decimals)

    def _mechanisms(self, catalogue: Catalogue) -> dict[int, Mechanism]:
        mechanisms = {}
        for emm, table in {Emm.CENTRAL_BOOK: MechanismConfig(), **self.mechanisms}.items():
            where = () if emm is Emm.CENTRAL_BOOK else ("mechanisms", emm.name.lower())
            with blame(*where, "ticks"):
                ticks = catalogue.tick_table(table.ticks or self.ticks, self.price_decimals)
            with blame(*where, "pattern"):
                pattern = find(catalogue.patterns, table.pattern or self.pattern, "pattern")
            mechanisms[emm.value] = Mechanism(emm.value, ticks, pattern)
        return dict(sorted(mechanisms.items()))

    def _max_price(self, scope: Scope) -> int:
        with blame("max_price"):
            price = scope.price(self.max_price or Decimal(int(scope.underlying.price * 100) + 1))
            if price * self.max_quantity > _MAX_AMOUNT:
                raise ValueError("max_price times max_quantity overflows a 64-bit amount")
        return price

    def _static_collars(self) -> Spread | None:
        with blame("static_collars"):
            return self.static_collars.spread(self.price_decimals) if self.static_collars else None

    def _features(self, scope: Scope) -> dict[str, Any]:
        resolved = {}
        for name in _feature_keys():
            feature = getattr(self, name)
            with blame(name):
                resolved[name] = feature.resolve(scope) if feature else None
        if self.strategies and self.strategies.between and scope.kind is ContractKind.FUTURE:
            resolved["expiries"] = None  # an inter-contract strategy has no outrights of its own
        return resolved


@cache
def _feature_keys() -> list[str]:
    return [
        name
        for name, field in ContractConfig.model_fields.items()
        if any(
            Feature in getattr(kind, "__mro__", ())
            for kind in (field.annotation, *get_args(field.annotation))
        )
    ]


def allocate_blocks(contracts: Mapping[str, ContractConfig]) -> dict[str, int]:
    """The symbol index of each contract. Those without one follow each other, in the order of the file."""
    sizes = {product: BLOCK_SIZES[contract.kind] for product, contract in contracts.items()}
    starts = {
        product: contract.symbol_index for product, contract in contracts.items() if contract.symbol_index
    }
    given = sorted((start, start + sizes[product]) for product, start in starts.items())
    free = FIRST_DERIVED_INDEX
    for product in (product for product, contract in contracts.items() if not contract.symbol_index):
        for start, stop in given:
            if start < free + sizes[product] and free < stop:
                free = stop
        starts[product] = free
        free += sizes[product]
    order = sorted(starts, key=starts.__getitem__)
    for below, product in pairwise(order):
        if starts[product] < (stop := starts[below] + sizes[below]):
            cause = f"{starts[product]} lies in the block of {below} ({starts[below]} to {stop - 1})"
            raise ConfigError(cause, ("contracts", product, "symbol_index"))
    if order and starts[last := order[-1]] + sizes[last] > DERIVATIVE_INDEXES.stop:
        cause = f"its block of {sizes[last]:,} symbol indexes from {starts[last]} does not fit in 32 bits"
        raise ConfigError(cause, ("contracts", last, "symbol_index"))
    return starts
