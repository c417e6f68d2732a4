"""Indices, shares and commodities."""

from decimal import Decimal
from typing import Annotated

from pydantic import PlainValidator

from optiq_sim.reference.config.fields import Mic, Number, Positive, Table, TimeOfDay, code, key, one_of
from optiq_sim.reference.identifiers import isin_check_digit, isin_for
from optiq_sim.reference.listing import UNDERLYING_INDEXES
from optiq_sim.reference.prices import scaled
from optiq_sim.reference.products import Underlying
from optiq_sim.reference.reading import ConfigError, blame

Isin = Annotated[str, PlainValidator(code(r"[A-Z]{2}[A-Z0-9]{9}[0-9]", "an ISIN of 12 characters"))]


class UnderlyingConfig(Table):
    type: Annotated[str, one_of({"index": "I", "stock": "S", "commodity": "C"})] = key(
        "`index`, `stock` or `commodity`."
    )
    price: Positive = key("Its price at start-up, which strikes and fair values follow from.")
    price_decimals: int = key("Decimals of its price.", 2, ge=0, le=8)
    volatility: Positive = key("A year's volatility, as a fraction.", Decimal("0.2"))
    rate: Number = key("Interest rate, as a fraction.", Decimal(0))
    dividend_yield: Number = key("Dividend or convenience yield, as a fraction.", Decimal(0))
    opens_at: TimeOfDay | None = key(
        "Its first trade of the day. Without it, it trades only when told to.", None
    )
    symbol_index: int | None = key(
        "Below 1,000,000. The next free one from 1000 by default.", None, ge=1, lt=UNDERLYING_INDEXES.stop
    )
    isin: Isin | None = key("Made from the symbol index by default.", None)
    mic: Mic = key("Its own market.", "XPAR")

    def resolve(self, name: str, symbol_index: int) -> Underlying:
        with blame("price"):
            scaled(self.price, self.price_decimals)
        for field, most in (("volatility", 5), ("rate", 1), ("dividend_yield", 1)):
            if abs(value := getattr(self, field)) > most:
                raise ConfigError(
                    f"{value} is beyond {most}; write a fraction, such as 0.2 for 20%", (field,)
                )
        if self.isin and self.isin[-1] != (digit := isin_check_digit(self.isin[:-1])):
            raise ConfigError(f"{self.isin} should end in the check digit {digit}", ("isin",))
        return Underlying(
            name=name,
            symbol_index=symbol_index,
            isin=self.isin or isin_for(symbol_index, "FRA"),
            mic=self.mic,
            type=self.type,
            price_decimals=self.price_decimals,
            price=self.price,
            volatility=self.volatility,
            rate=self.rate,
            dividend_yield=self.dividend_yield,
            opens_at=self.opens_at,
        )
