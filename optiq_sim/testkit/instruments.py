"""Instruments and contracts as a client needs them: an index, and the scale of its prices."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any, Self

from optiq_sim.reference.prices import scaled

Price = Decimal | int | str


def as_decimal(price: Price) -> Decimal:
    try:
        return Decimal(str(price))
    except InvalidOperation:
        raise ValueError(f"{price!r} is not a number") from None


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """A row of `GET /v1/instruments`, as it was when fetched. `details` holds the whole row."""

    symbol_index: int
    price_decimals: int = field(compare=False)
    contract_symbol_index: int | None = field(default=None, compare=False, repr=False)
    product: str = field(default="", compare=False)
    kind: str = field(default="", compare=False)
    segment: str = field(default="", compare=False, repr=False)
    partition: int | None = field(default=None, compare=False, repr=False)
    expiry: date | None = field(default=None, compare=False)
    strike: Decimal | None = field(default=None, compare=False)
    reference_price: Decimal | None = field(default=None, compare=False, repr=False)
    low_collar: Decimal | None = field(default=None, compare=False, repr=False)
    high_collar: Decimal | None = field(default=None, compare=False, repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        plain = ("symbol_index", "price_decimals", "contract_symbol_index", "product", "kind", "segment")
        prices = ("strike", "reference_price", "low_collar", "high_collar")
        values = {name: row[name] for name in (*plain, "partition")}
        values |= {name: Decimal(row[name]) for name in prices if row[name] is not None}
        return cls(**values, expiry=date.fromisoformat(row["expiry"]) if row["expiry"] else None, details=row)

    @property
    def contract(self) -> "Instrument":
        """Its contract, for the requests that take either."""
        index = self.contract_symbol_index or self.symbol_index
        return Instrument(
            symbol_index=index,
            contract_symbol_index=index,
            price_decimals=self.price_decimals,
            product=self.product,
            kind="contract",
            segment=self.segment,
            partition=self.partition,
        )

    def scaled(self, price: Price | None) -> int | None:
        """The integer that goes on the wire. Raises ValueError rather than round."""
        return None if price is None else scaled(as_decimal(price), self.price_decimals)


class UnknownScale(Exception):
    """The scale of an instrument's prices has to be looked up before a message can be read."""

    def __init__(self, symbol_index: int) -> None:
        self.symbol_index = symbol_index


class Scales(dict[int, int]):
    """Price decimals by symbol index."""

    def __missing__(self, symbol_index: int) -> int:
        raise UnknownScale(symbol_index)

    def learn(self, instrument: Instrument) -> None:
        self[instrument.symbol_index] = self[instrument.contract.symbol_index] = instrument.price_decimals

    def price(self, symbol_index: int | None, value: int | None) -> Decimal | None:
        if value is None or symbol_index is None:
            return None
        return Decimal(value).scaleb(-self[symbol_index])
