"""Theoretical prices. These are the only floats in the engine."""

from math import exp, log, sqrt
from statistics import NormalDist
from typing import NamedTuple

_cumulative = NormalDist().cdf


class Valuation(NamedTuple):
    value: float
    delta: float  # against the underlying's price


def carried(spot: float, years: float, rate: float, dividend_yield: float) -> float:
    return spot * exp((rate - dividend_yield) * years)


def option(
    call: bool,
    spot: float,
    strike: float,
    years: float,
    volatility: float,
    rate: float,
    dividend_yield: float,
) -> Valuation:
    """Black-Scholes. With a yield equal to the rate this is Black-76, for options on futures."""
    sign = 1 if call else -1
    forward = carried(spot, years, rate, dividend_yield)
    deviation = volatility * sqrt(years)
    if deviation > 0 and forward > 0:
        d1 = log(forward / strike) / deviation + deviation / 2
        exercised, paid = _cumulative(sign * d1), _cumulative(sign * (d1 - deviation))
    else:
        exercised = paid = float(sign * (forward - strike) > 0)
    return Valuation(
        exp(-rate * years) * sign * (forward * exercised - strike * paid),
        sign * exp(-dividend_yield * years) * exercised,
    )
