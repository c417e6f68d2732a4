"""How long an order lives (HMW 4.1, TP 3.2.4)."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Final

from optiq_sim.engine import reasons
from optiq_sim.engine.refusals import Refusal
from optiq_sim.engine.requests import OrderOptions
from optiq_sim.reference.vocabulary import TimeInForce

LONGEST_GTD: Final = timedelta(days=364)
LONGEST_GTC: Final = timedelta(days=365)


def _expiry_date(written: int, today: date) -> date:
    """SBE gives no year, so MMDD means the next such day."""
    year, month, day = written // 10_000, written // 100 % 100, written % 100
    year = year or today.year + ((month, day) < (today.month, today.day))
    try:
        expiry = date(year, month, day)
    except ValueError:
        raise Refusal(reasons.BAD_EXPIRY_DATE, f"{written} is no date in the coming year") from None
    if not today <= expiry <= today + LONGEST_GTD:
        raise Refusal(reasons.BAD_EXPIRY_DATE, f"{expiry} is not between {today} and {today + LONGEST_GTD}")
    return expiry


def with_full_expiry_date(options: OrderOptions, today: date) -> OrderOptions:
    """Checks the expiry date, and gives it its year."""
    if options.expiry_date is None:
        return options
    return replace(options, expiry_date=int(f"{_expiry_date(options.expiry_date, today):%Y%m%d}"))


def valid_until(time_in_force: int, options: OrderOptions, entered: date) -> date | None:
    """The last day of an order whose expiry date, if it needs one, has its year. None for a Day order."""
    if time_in_force == TimeInForce.GTC:
        return entered + LONGEST_GTC
    if time_in_force == TimeInForce.GTD:
        return date.fromisoformat(str(options.expiry_date))
    return None
