"""A contract's expiries and strikes."""

from fractions import Fraction
from math import gcd
from typing import Annotated, Final

from pydantic import Field

from optiq_sim.reference.config.features import Feature, Scope
from optiq_sim.reference.config.fields import Positive, key, one_of
from optiq_sim.reference.expiries import MONTHS_IN, Cycle, ExpiryRules
from optiq_sim.reference.listing import OPTION_PERIODS, check_strike
from optiq_sim.reference.market import Reference
from optiq_sim.reference.products import Contract, StrikeRules
from optiq_sim.reference.reading import ConfigError, blame
from optiq_sim.reference.vocabulary import ContractKind

MAX_OUTRIGHTS: Final = 250_000
_WEEKDAYS: Final = {
    name: day for day, name in enumerate(("monday", "tuesday", "wednesday", "thursday", "friday"))
}


class ExpiriesConfig(Feature):
    cycle: Annotated[Cycle, one_of(Cycle)] = key(
        "`daily`, `weekly`, `monthly`, `quarterly` or `yearly`.", Cycle.MONTHLY
    )
    count: int = key("How many are listed at a time.", 3, ge=1, le=OPTION_PERIODS)
    then_quarterly: int = key("Quarterly expiries listed after the monthly ones.", 0, ge=0, le=40)
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = key(
        "Months that have an expiry, such as `[3, 5, 9, 12]`. From the cycle by default.", ()
    )
    weekday: Annotated[int, one_of(_WEEKDAYS)] = key("Day of the week of an expiry; `friday` by default.", 4)
    week: int = key("Which such day of the month. A weekly cycle skips that one.", 3, ge=1, le=4)
    day_of_month: int | None = key(
        "A date in the month, in place of `week` and `weekday`.", None, ge=1, le=31
    )
    roll_forward: bool = key(
        "On a holiday, expire on the next trading day rather than the one before.", False
    )
    last_trading_days_before: int = key("Trading ends this many trading days before expiry.", 0, ge=0, le=20)
    delivery: bool = key(
        "Power: each expiry delivers over the day, week, month, quarter or year that follows it.", False
    )

    def resolve(self, scope: Scope) -> ExpiryRules:
        months = self._months()
        if self.delivery and scope.kind is not ContractKind.FUTURE:
            raise ConfigError("only a future has a delivery period", ("delivery",))
        if self.day_of_month and (self.delivery or self.cycle not in MONTHS_IN):
            raise ConfigError("does not apply to daily or weekly expiries, or to delivery", ("day_of_month",))
        if self.then_quarterly and (self.cycle is not Cycle.MONTHLY or self.delivery or len(months) < 12):
            raise ConfigError("needs a monthly cycle with every month, and no delivery", ("then_quarterly",))
        self._check_reach(scope.kind, len(months))
        return ExpiryRules(
            cycle=self.cycle,
            count=self.count,
            then_quarterly=self.then_quarterly,
            months=months,
            weekday=self.weekday,
            week=self.week,
            day_of_month=self.day_of_month,
            rolls_forward=self.roll_forward,
            last_trading_days_before=self.last_trading_days_before,
            delivery=self.delivery,
        )

    def _months(self) -> frozenset[int]:
        if self.months and self.cycle not in MONTHS_IN:
            raise ConfigError("does not apply to daily or weekly expiries", ("months",))
        length = MONTHS_IN.get(self.cycle, 1)
        return frozenset(self.months or range(1 if self.delivery else length, 13, length))

    def _check_reach(self, kind: ContractKind, months_a_year: int) -> None:
        """Two live options may not share a symbol index, and a wire date ends in 2149."""
        if self.cycle in MONTHS_IN:
            most = OPTION_PERIODS if kind is ContractKind.OPTION else 360
            if -(-self.count // months_a_year) * 12 + 3 * self.then_quarterly >= most:
                raise ConfigError(f"expiries must reach less than {most // 12} years ahead", ("count",))
        elif kind is ContractKind.OPTION and self.count > OPTION_PERIODS // 2:
            raise ConfigError(f"an option may list at most {OPTION_PERIODS // 2} days or weeks", ("count",))


class StrikesConfig(Feature):
    interval: Positive = key("Distance between listed strikes.")
    each_side: int = key("Strikes listed above the central one, and below it.", 5, ge=0, le=10_000)
    centre: Positive | None = key("Strikes lie around this price. The underlying's by default.", None)
    step: Positive | None = key(
        "An intraday strike is a multiple of this. By default a power of ten, a tenth of the interval or "
        "less, as far as `strike_decimals` allows.",
        None,
    )

    def resolve(self, scope: Scope) -> StrikeRules:
        if scope.kind is not ContractKind.OPTION:
            raise ValueError("only an option has strikes")
        unit = 10 ** (scope.price_decimals - scope.strike_decimals)
        with blame("interval"):
            interval = scope.price(self.interval)
            if interval % unit:
                raise ValueError(
                    f"{self.interval} has more decimals than strike_decimals ({scope.strike_decimals})"
                )
        with blame("step"):
            tenth = 10 ** max(len(str(interval)) - 2, 0)
            step = scope.price(self.step) if self.step else gcd(interval, max(tenth, unit))
            if step % unit or interval % step:
                raise ValueError(f"{self.step} must divide the interval and fit strike_decimals")
        centre = max(round(Fraction(self.centre or scope.underlying.price) / Fraction(self.interval)), 1)
        lowest, highest = max(centre - self.each_side, 1), centre + self.each_side
        return StrikeRules(range(lowest * interval, highest * interval + 1, interval), step)

    def check(self, contract: Contract, market: Reference) -> None:
        assert contract.strikes is not None
        assert contract.expiries is not None
        check_strike(contract, contract.strikes.listed[-1])
        series = (
            2 * len(contract.strikes.listed) * (contract.expiries.count + contract.expiries.then_quarterly)
        )
        if series > MAX_OUTRIGHTS:
            raise ValueError(f"this makes {series:,} series, and a contract may have {MAX_OUTRIGHTS:,}")
