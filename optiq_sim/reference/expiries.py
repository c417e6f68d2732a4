"""Which expiries a contract lists on a day (HMW 2.1.1 and 2.1.2)."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from itertools import count, islice
from typing import Final

from optiq_sim.reference.calendar import DAY, Calendar


class Cycle(IntEnum):
    """ExpiryCycleType."""

    DAILY = 1
    WEEKLY = 2
    MONTHLY = 3
    QUARTERLY = 4
    YEARLY = 6


MONTHS_IN: Final = {Cycle.MONTHLY: 1, Cycle.QUARTERLY: 3, Cycle.YEARLY: 12}
_FIRST_MONDAY: Final = date(1969, 12, 29)


@dataclass(frozen=True, slots=True)
class Expiry:
    period: int  # counts the days, weeks or months since 1970
    day: date
    last_trading_day: date
    delivery: tuple[date, date] | None


@dataclass(frozen=True, slots=True)
class ExpiryRules:
    cycle: Cycle
    count: int
    then_quarterly: int  # listed after the monthly ones
    months: frozenset[int]  # those that have an expiry, or in which a delivery starts
    weekday: int  # 0 for Monday
    week: int  # of the month, from 1
    day_of_month: int | None  # replaces the week and weekday
    rolls_forward: bool  # off a holiday
    last_trading_days_before: int
    delivery: bool

    def listed(self, calendar: Calendar, day: date) -> list[Expiry]:
        """An expiry is listed up to and including its own day."""
        coming = self.coming(calendar, day)
        near = list(islice(coming, self.count))
        return near + list(islice((far for far in coming if far.period % 3 == 2), self.then_quarterly))

    def coming(self, calendar: Calendar, day: date) -> Iterator[Expiry]:
        """Every expiry of the cycle from a day on, without end."""
        latest = day - DAY
        # A holiday can roll the expiry of the period before into this one.
        for period in count(self._period_of(day) - 1):
            expiry = self._expiry(calendar, period)
            if expiry and expiry.day > latest:
                latest = expiry.day
                yield expiry

    def _period_of(self, day: date) -> int:
        if self.cycle in MONTHS_IN:
            return (day.year - 1970) * 12 + day.month - 1
        return (day - _FIRST_MONDAY).days // (7 if self.cycle is Cycle.WEEKLY else 1)

    def _start(self, period: int) -> date:
        if self.cycle in MONTHS_IN:
            return date(1970 + period // 12, period % 12 + 1, 1)
        return _FIRST_MONDAY + period * (7 if self.cycle is Cycle.WEEKLY else 1) * DAY

    def _expiry(self, calendar: Calendar, period: int) -> Expiry | None:
        start = self._start(period)
        if start.month not in self.months:
            return None
        day = self._before_delivery(calendar, start) if self.delivery else self._expiry_day(calendar, start)
        if day is None:
            return None
        last = calendar.previous_trading_day(day + DAY)
        for _ in range(self.last_trading_days_before):
            last = calendar.previous_trading_day(last)
        end = self._start(period + MONTHS_IN.get(self.cycle, 1)) - DAY
        return Expiry(period, day, last, (start, end) if self.delivery else None)

    def _before_delivery(self, calendar: Calendar, start: date) -> date:
        # Power for Saturday, Sunday and Monday stops trading on Friday, but each needs its own date.
        return start - DAY if self.cycle is Cycle.DAILY else calendar.previous_trading_day(start)

    def _expiry_day(self, calendar: Calendar, start: date) -> date | None:
        if self.cycle is Cycle.DAILY:
            return start if calendar.is_trading_day(start) else None
        if self.cycle is Cycle.WEEKLY:
            day = start + self.weekday * DAY
            if (day.day + 6) // 7 == self.week:
                return None  # that week belongs to the monthly contract
        elif self.day_of_month:
            day = start.replace(day=min(self.day_of_month, monthrange(start.year, start.month)[1]))
        else:
            day = start + ((self.weekday - start.weekday()) % 7 + 7 * (self.week - 1)) * DAY
        if calendar.is_trading_day(day):
            return day
        return calendar.next_trading_day(day) if self.rolls_forward else calendar.previous_trading_day(day)
