"""Trading days, and the passage between exchange time and the wire's nanoseconds."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from typing import Final
from zoneinfo import ZoneInfo

DAY: Final = timedelta(days=1)
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def easter(year: int) -> date:
    """Easter Sunday in the Gregorian calendar, by Gauss's method."""
    golden, century = year % 19, year // 100
    moon = (19 * golden + 15 + century - century // 4 - (8 * century + 13) // 25) % 30
    if moon == 29 or (moon == 28 and golden > 10):
        moon -= 1
    full_moon = date(year, 3, 21) + moon * DAY
    return full_moon + (7 - full_moon.isoweekday() % 7) * DAY


@cache
def yearly_holidays(year: int) -> frozenset[date]:
    """The days on which all Euronext markets close."""
    sunday = easter(year)
    fixed = (date(year, month, day) for month, day in ((1, 1), (5, 1), (12, 25), (12, 26)))
    return frozenset((*fixed, sunday - 2 * DAY, sunday + DAY))


@dataclass(frozen=True, slots=True, eq=False)
class Calendar:
    zone: ZoneInfo
    keeps_yearly_holidays: bool
    holidays: frozenset[date]
    starts_at: time  # the feed starts
    standing_data_at: time
    retransmission_at: time
    ends_at: time

    def is_trading_day(self, day: date) -> bool:
        if day.weekday() >= 5 or day in self.holidays:
            return False
        return not (self.keeps_yearly_holidays and day in yearly_holidays(day.year))

    def next_trading_day(self, day: date) -> date:
        """The first one strictly after a day."""
        return self._walk(day, DAY)

    def previous_trading_day(self, day: date) -> date:
        """The last one strictly before a day."""
        return self._walk(day, -DAY)

    def _walk(self, day: date, step: timedelta) -> date:
        day += step
        while not self.is_trading_day(day):
            day += step
        return day

    def day_of(self, ns: int) -> date:
        """The date at the exchange at an instant."""
        return (_EPOCH + timedelta(seconds=ns // 10**9)).astimezone(self.zone).date()

    def instant(self, day: date, at: time) -> int:
        """Nanoseconds since the epoch. A skipped or repeated time takes the offset before the change."""
        return (datetime.combine(day, at, self.zone) - _EPOCH) // timedelta(microseconds=1) * 1000

    def utc_time(self, day: date, at: time) -> time:
        return datetime.combine(day, at, self.zone).astimezone(UTC).time()

    def hours(self, first: date, last: date) -> int:
        """The length of a run of whole days, of which two a year have 23 and 25 hours."""
        return (self.instant(last + DAY, time()) - self.instant(first, time())) // (3600 * 10**9)
