from datetime import UTC, date, datetime, time

import pytest

from optiq_sim.reference import load_market, parse_market
from optiq_sim.reference.calendar import easter

CALENDAR = load_market().calendar


@pytest.mark.parametrize(
    "sunday",
    ["1981-04-19", "2000-04-23", "2008-03-23", "2024-03-31", "2026-04-05", "2038-04-25", "2049-04-18"],
)
def test_easter(sunday):
    assert easter(int(sunday[:4])).isoformat() == sunday


def test_the_weekdays_closed_in_2025():
    days = map(date.fromordinal, range(date(2025, 1, 1).toordinal(), date(2026, 1, 1).toordinal()))
    closed = [f"{day:%m-%d}" for day in days if day.weekday() < 5 and not CALENDAR.is_trading_day(day)]
    assert closed == ["01-01", "04-18", "04-21", "05-01", "12-25", "12-26"]


def test_neighbouring_trading_days_skip_easter():
    assert CALENDAR.next_trading_day(date(2026, 4, 2)) == date(2026, 4, 7)
    assert CALENDAR.previous_trading_day(date(2026, 4, 7)) == date(2026, 4, 2)


def test_holidays_can_be_listed_and_the_yearly_ones_turned_off():
    calendar = parse_market('calendar = { yearly_holidays = false, holidays = ["2026-12-24"] }').calendar
    assert calendar.next_trading_day(date(2026, 12, 23)) == date(2026, 12, 25)


@pytest.mark.parametrize(("day", "hour"), [(date(2026, 3, 27), 8), (date(2026, 3, 30), 7)])
def test_exchange_time_follows_daylight_saving(day, hour):
    assert CALENDAR.utc_time(day, time(9)) == time(hour)
    assert CALENDAR.instant(day, time(9)) == int(datetime.combine(day, time(hour), UTC).timestamp()) * 10**9


def test_the_day_turns_at_the_exchanges_midnight():
    midnight = CALENDAR.instant(date(2026, 7, 1), time())
    assert [CALENDAR.day_of(midnight - 1), CALENDAR.day_of(midnight)] == [date(2026, 6, 30), date(2026, 7, 1)]
