"""Warrants and certificates. Each is a contract with one instrument, and one entry can list thousands."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date, time
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Final

from pydantic import PlainValidator

from optiq_sim.reference.config.contracts import Currency
from optiq_sim.reference.config.features import Catalogue
from optiq_sim.reference.config.fields import (
    Day,
    Distance,
    FirmId,
    Mic,
    Name,
    Number,
    Positive,
    Table,
    code,
    fits,
    key,
    one_of,
)
from optiq_sim.reference.listing import WARRANT_INDEXES
from optiq_sim.reference.members import Role, Segment
from optiq_sim.reference.prices import scaled
from optiq_sim.reference.products import Contract, Mechanism, Underlying
from optiq_sim.reference.reading import ConfigError, blame, find
from optiq_sim.reference.vocabulary import ContractKind, Emm, OrderType
from optiq_sim.reference.warrants import PAKO_DECIMALS, Barrier, Warrant

FIRST_DERIVED_INDEX: Final = 2_000_000
MOST_WARRANTS: Final = 99_999

_MAX_AMOUNT: Final = 2**63 - 1
_RFE_SECONDS: Final = (Decimal(0), Decimal("0.6"), Decimal(3))
_EXPIRIES: Final = (date(1970, 1, 1), date(2149, 6, 5))
_ORDER_DRIVEN_TYPES: Final = frozenset(
    map(int, (OrderType.MARKET, OrderType.LIMIT, OrderType.STOP_MARKET, OrderType.STOP_LIMIT))
)
_HYBRID_TYPES: Final = _ORDER_DRIVEN_TYPES | {OrderType.ICEBERG.value}

GroupCode = Annotated[str, PlainValidator(code("[A-Z0-9]{2}", "a group code of 2 letters or digits"))]
Right = Annotated[str, one_of({"call": "call", "put": "put"})]


class WarrantConfig(Table):
    underlying: Name = key("Name of its underlying.")
    price: Positive = key("Its closing price before the first day.")
    provider: FirmId | None = key("Its liquidity provider. Without one it is order-driven.", None)
    rfe_seconds: Number = key("Time to answer a request for execution: 0 (none), 0.6 or 3.", Decimal(0))
    count: int = key("List this many alike, as `CODE-1`, `CODE-2` and so on.", 1, ge=1, le=MOST_WARRANTS)
    name: Annotated[str, fits(90)] = key("Full name on the feed. The code by default.", "")
    symbol_index: int | None = key(
        "Of the first. The next free ones from 2,000,000 by default.",
        None,
        ge=WARRANT_INDEXES.start,
        lt=WARRANT_INDEXES.stop,
    )
    segment: Name = key("Name of its segment.", "SP")
    partition: int | None = key("Partition that hosts it. The segment's first by default.", None)
    group: GroupCode | None = key(
        "Instrument group. `H0`, `H1` or `H2` by RFE type, or `OD`, by default.", None
    )
    pattern: Name | None = key("Its trading pattern. `HYBRID`, or `CASH` if order-driven, by default.", None)
    ticks: Name = key("A tick size, or a tick table's name.", "0.01")
    price_decimals: int = key("Decimals of prices on the wire.", 4, ge=2, le=8)
    lot_size: int = key("Every quantity is a multiple of this.", 1, ge=1, le=1_000_000)
    max_quantity: int = key("Largest quantity of an order or a quote.", 10_000_000, ge=1, le=2**32 - 2)
    max_price: Positive = key("An order may be worth this times `max_quantity`.", Decimal(1000))
    min_iceberg_amount: Positive | None = key("An iceberg that is worth less becomes a limit order.", None)
    mic: Mic = key("Its market.", "XMLI")
    currency: Currency = key("Trading currency.", "EUR")
    right: Right = key("`call` or `put`.", "call")
    strike: Positive | None = key("Strike price, for standing data.", None)
    expiry: Day | None = key("Its last trading day. Open-ended by default.", None)
    knock_in: Positive | None = key("Suspended until knocked in, or the underlying reaches this level.", None)
    knock_out: Positive | None = key("The underlying's level at which the exchange knocks it out.", None)
    pako_days: int = key("Trading days to start payment after knock-out, and that it lasts.", 0, ge=0, le=250)
    static_collars: Distance | None = key("Each way from the reference price. Order-driven only.", None)

    def resolve(self, product: str, first_index: int, catalogue: Catalogue) -> list[Contract]:
        self._check_model(catalogue)
        first = self._contract(product, first_index, catalogue)
        if self.count == 1:
            return [first]
        return [
            replace(first, symbol_index=index, product=f"{product}-{number}", name=f"{first.name}-{number}")
            for number, index in enumerate(range(first_index, first_index + self.count), 1)
        ]

    def _check_model(self, catalogue: Catalogue) -> None:
        if self.provider is None:
            for name in ("rfe_seconds", "knock_in", "knock_out", "pako_days", "min_iceberg_amount"):
                if getattr(self, name):
                    raise ConfigError("needs a provider", (name,))
            return
        with blame("provider"):
            if Role.MARKET_MAKER not in find(catalogue.firms, self.provider, "firm").roles:
                raise ValueError(f"firm {self.provider} does not have the market_maker role")
        if self.rfe_seconds not in _RFE_SECONDS:
            raise ConfigError(f"{self.rfe_seconds} is not one of: 0, 0.6, 3", ("rfe_seconds",))
        if self.static_collars:
            raise ConfigError("the provider's quotes are this warrant's only collars", ("static_collars",))
        if self.pako_days and (self.knock_out is None or self.price_decimals < PAKO_DECIMALS):
            raise ConfigError(f"needs knock_out, and {PAKO_DECIMALS} price_decimals or more", ("pako_days",))

    def _contract(self, product: str, symbol_index: int, catalogue: Catalogue) -> Contract:
        segment = self._segment(catalogue)
        with blame("underlying"):
            underlying = find(catalogue.underlyings, self.underlying, "underlying")
        with blame("static_collars"):
            static_collars = self.static_collars.spread(self.price_decimals) if self.static_collars else None
        if self._scaled("max_price") * self.max_quantity > _MAX_AMOUNT:
            raise ConfigError("max_price times max_quantity overflows a 64-bit amount", ("max_price",))
        return Contract(
            symbol_index=symbol_index,
            product=product,
            name=self.name or product,
            kind=ContractKind.WARRANT,
            segment=segment,
            partition=self.partition or segment.partitions[0],
            exchange_code="C",
            mic=self.mic,
            country="FRA",
            currency=self.currency,
            price_decimals=self.price_decimals,
            amount_decimals=self.price_decimals,
            ratio_decimals=4,
            strike_decimals=self.price_decimals,
            lot_multiplier=Decimal(1),
            exercise_style=None,
            settlement_method="C",
            underlying=underlying,
            underlying_future=None,
            mechanisms={Emm.CENTRAL_BOOK.value: self._central_book(catalogue)},
            order_types=_HYBRID_TYPES if self.provider else _ORDER_DRIVEN_TYPES,
            takes_quotes=self.provider is not None,
            negative_prices=False,
            pro_rata_threshold=None,
            max_quantity=self.max_quantity,
            max_price=self._scaled("max_price"),
            collars=None,
            spike_protection=None,
            limit_interruption=None,
            static_collars=static_collars,
            waits_for_underlying=False,
            settles_at=time(),
            settles_on_book=True,
            warrant=self._terms(underlying),
        )

    def _segment(self, catalogue: Catalogue) -> Segment:
        with blame("segment"):
            segment = find(catalogue.segments, self.segment, "segment")
            if segment.derivatives:
                raise ValueError(f"{segment.name} is a derivatives segment")
        if self.partition not in (None, *segment.partitions):
            raise ConfigError(f"{self.partition} is not a partition of {segment.name}", ("partition",))
        return segment

    def _central_book(self, catalogue: Catalogue) -> Mechanism:
        with blame("ticks"):
            ticks = catalogue.tick_table(self.ticks, self.price_decimals)
        with blame("pattern"):
            name = self.pattern or ("HYBRID" if self.provider else "CASH")
            return Mechanism(Emm.CENTRAL_BOOK.value, ticks, find(catalogue.patterns, name, "pattern"))

    def _terms(self, underlying: Underlying) -> Warrant:
        if self.expiry and not _EXPIRIES[0] <= self.expiry <= _EXPIRIES[1]:
            raise ConfigError(f"{self.expiry} is not between {_EXPIRIES[0]} and {_EXPIRIES[1]}", ("expiry",))
        usual_group = f"H{_RFE_SECONDS.index(self.rfe_seconds)}" if self.provider else "OD"
        return Warrant(
            provider=self.provider,
            rfe_seconds=float(self.rfe_seconds),
            group=self.group or usual_group,
            price=self._scaled("price"),
            lot_size=self.lot_size,
            min_iceberg_amount=self._scaled("min_iceberg_amount") if self.min_iceberg_amount else 0,
            put=self.right == "put",
            strike=self._scaled("strike") if self.strike else None,
            expiry=self.expiry,
            knock_in=self._barrier("knock_in", underlying),
            knock_out=self._barrier("knock_out", underlying),
            pako_days=self.pako_days,
        )

    def _scaled(self, name: str) -> int:
        with blame(name):
            return scaled(getattr(self, name), self.price_decimals)

    def _barrier(self, name: str, underlying: Underlying) -> Barrier | None:
        level: Decimal | None = getattr(self, name)
        if level == underlying.price:
            raise ConfigError(f"{underlying.name} starts at this level, so it has no direction", (name,))
        return None if level is None else Barrier(level, level > underlying.price)


def resolve_warrants(
    entries: Mapping[str, WarrantConfig], catalogue: Catalogue, contracts: Mapping[str, Contract]
) -> Iterator[Contract]:
    """`contracts` are the derivatives, whose codes no warrant may take."""
    if sum(entry.count for entry in entries.values()) > MOST_WARRANTS:
        raise ConfigError(f"a market lists at most {MOST_WARRANTS:,} warrants", ("warrants",))
    starts = _allocate_indexes(entries)
    for product, entry in entries.items():
        with blame("warrants", product):
            if product in contracts:
                raise ValueError("a contract already has this code")
            warrants = entry.resolve(product, starts[product], catalogue)
        yield from warrants


def _allocate_indexes(entries: Mapping[str, WarrantConfig]) -> dict[str, int]:
    """Those without a symbol index follow each other, above every one that is given."""
    starts = {name: entry.symbol_index for name, entry in entries.items() if entry.symbol_index}
    free = max([FIRST_DERIVED_INDEX, *(start + entries[name].count for name, start in starts.items())])
    for name, entry in entries.items():
        if name not in starts:
            starts[name], free = free, free + entry.count
    order = sorted(starts, key=starts.__getitem__)
    for below, name in pairwise(order):
        if starts[name] < starts[below] + entries[below].count:
            raise ConfigError(
                f"{starts[name]} is already used by {below}", ("warrants", name, "symbol_index")
            )
    if free > WARRANT_INDEXES.stop:
        cause = f"warrants' symbol indexes must stay below {WARRANT_INDEXES.stop:,}"
        raise ConfigError(cause, ("warrants", order[-1], "symbol_index"))
    return starts
