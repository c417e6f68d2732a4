from datetime import date, timedelta

import pytest

from optiq_sim.reference import load_market, parse_market
from optiq_sim.reference.identifiers import isin_check_digit
from optiq_sim.reference.vocabulary import InstrumentKind

MARKET = load_market()
DAY = date(2026, 3, 2)


def listed(product, day=DAY, market=MARKET):
    return market.outrights(market.products[product], day)


def expiries(product, day=DAY, market=MARKET):
    return sorted({instrument.expiry.isoformat() for instrument in listed(product, day, market)})


def test_monthly_expiries_are_third_fridays_followed_by_quarters():
    assert expiries("FCE") == ["2026-03-20", "2026-04-17", "2026-05-15", "2026-06-19"]


def test_an_expiry_is_listed_on_its_own_day_and_gone_the_next():
    assert expiries("FCE", date(2026, 3, 20))[0] == "2026-03-20"
    assert expiries("FCE", date(2026, 3, 21)) == ["2026-04-17", "2026-05-15", "2026-06-19", "2026-09-18"]


def test_good_friday_moves_an_expiry_back():
    assert expiries("FCE", date(2025, 4, 1))[0] == "2025-04-17"


def test_wheat_rolls_forward_off_a_weekend():
    assert expiries("EBM")[:3] == ["2026-03-10", "2026-05-11", "2026-09-10"]


def test_an_expiry_that_rolls_into_the_next_month_is_still_listed_there():
    market = parse_market("contracts.FCE.expiries = { day_of_month = 31, roll_forward = true }")
    assert expiries("FCE", date(2026, 3, 1), market)[:2] == ["2026-03-02", "2026-03-31"]


def test_weeklies_leave_the_third_friday_to_the_monthly():
    assert expiries("PXW", date(2026, 3, 9)) == ["2026-03-13", "2026-03-27"]


def test_dailies_expire_on_trading_days():
    assert expiries("PXD", date(2026, 4, 2)) == ["2026-04-02", "2026-04-07"]


def test_trading_can_end_before_expiry():
    market = parse_market("contracts.FCE.expiries.last_trading_days_before = 5")
    assert listed("FCE", market=market)[0].last_trading_day == date(2026, 3, 13)


@pytest.mark.parametrize(
    ("cycle", "day", "first", "last", "last_trading_day", "hours"),
    [
        ("daily", "2026-03-28", "2026-03-29", "2026-03-29", "2026-03-27", 23),
        ("weekly", "2026-10-14", "2026-10-19", "2026-10-25", "2026-10-16", 169),
        ("monthly", "2026-02-10", "2026-03-01", "2026-03-31", "2026-02-27", 743),
        ("quarterly", "2026-08-10", "2026-10-01", "2026-12-31", "2026-09-30", 2209),
        ("yearly", "2027-06-01", "2028-01-01", "2028-12-31", "2027-12-31", 8784),
    ],
)
def test_a_power_lot_is_the_hours_of_its_delivery(cycle, day, first, last, last_trading_day, hours):
    market = parse_market(f'contracts.PWM.expiries.cycle = "{cycle}"')
    future = listed("PWM", date.fromisoformat(day), market)[0]
    assert [str(day) for day in (*future.delivery, future.last_trading_day)] == [
        first,
        last,
        last_trading_day,
    ]
    assert future.lot_multiplier == hours


def test_options_come_by_expiry_then_strike_with_calls_first():
    keys = [(option.expiry, option.strike, option.kind) for option in listed("PXA")]
    assert keys == sorted(set(keys))
    assert sorted({strike for _, strike, _ in keys}) == list(range(680_000, 820_001, 10_000))


def test_strikes_stay_above_zero():
    market = parse_market("contracts.TO1.strikes = { interval = 25, each_side = 3 }")
    assert {option.strike for option in listed("TO1", market=market)} == {2500, 5000, 7500, 10_000, 12_500}


def test_the_trading_codes_of_the_mdg_specification():
    market = parse_market("calendar.yearly_holidays = false")
    call = market.series(market.products["TO1"], date(2025, 4, 18), 4300, InstrumentKind.CALL)
    assert call.trading_code == "POTO1 25041804300C"
    assert listed("FCE", date(2025, 5, 2))[0].trading_code == "JFFCE 25051600000F"


def test_a_strike_of_six_digits_starts_with_a_letter():
    put = MARKET.series(MARKET.products["ASL"], date(2026, 3, 20), 112_050, InstrumentKind.PUT)
    assert put.trading_code == "AOASL 260320B2050P"


@pytest.mark.parametrize(
    "isin", ["FR0003500008", "NL0010273215", "US0378331005", "AU0000XVGZA3", "IE00B4L5Y983"]
)
def test_the_check_digit_of_real_isins(isin):
    assert isin_check_digit(isin[:-1]) == isin[-1]


def test_identifiers_are_unique_each_day_and_last_for_life():
    known = {}
    for day in (DAY + timedelta(days=days) for days in range(0, 400, 23)):
        market = load_market()
        today = [each for contract in market.contracts.values() for each in market.outrights(contract, day)]
        assert len({each.symbol_index for each in today}) == len({each.isin for each in today}) == len(today)
        for each in today:
            identity = (each.symbol_index, each.isin)
            assert (
                known.setdefault((each.contract.product, each.expiry, each.strike, each.kind), identity)
                == identity
            )
            assert market.contract_of(each.symbol_index) is each.contract
            assert each.symbol_index not in market.strategy_indexes(each.contract)
            assert len(each.isin) == 12


def test_a_long_closure_cannot_make_two_options_share_an_index():
    closed = ", ".join(str(DAY + timedelta(days=days)) for days in range(1, 120))
    market = parse_market(f"calendar.holidays = [{closed}]")
    indexes = [option.symbol_index for option in listed("PXD", market=market)]
    assert len(set(indexes)) == len(indexes)


def test_strategy_indexes_belong_to_their_contract():
    future = MARKET.products["FCE"]
    indexes = MARKET.strategy_indexes(future)
    assert MARKET.contract_of(indexes[0]) is MARKET.contract_of(indexes[-1]) is future
    assert future.symbol_index not in indexes


@pytest.mark.parametrize("symbol_index", [-1, 0, 9_999_999, 10_200_000, 2**32 - 1])
def test_an_index_outside_every_block_has_no_contract(symbol_index):
    assert MARKET.contract_of(symbol_index) is None


def test_a_listed_strike_asked_for_again_has_the_same_index():
    for option in listed("PXW"):
        again = MARKET.series(option.contract, option.expiry, option.strike, option.kind)
        assert (again.symbol_index, again.isin) == (option.symbol_index, option.isin)


@pytest.mark.parametrize(
    ("product", "expiry", "strike", "kind", "cause"),
    [
        ("FCE", date(2026, 3, 20), 750_000, "call", "FCE is not an option"),
        ("PXA", date(2026, 3, 19), 750_000, "call", "no expiry on 2026-03-19; the next is on 2026-03-20"),
        ("PXA", date.max, 750_000, "call", "no expiry"),
        ("PXA", date(2026, 3, 20), 750_050, "call", "7500.50 is not a positive multiple of the step 1.00"),
        ("PXA", date(2026, 3, 20), 0, "put", "not a positive multiple"),
        ("PXA", date(2026, 3, 20), 4_000_000, "put", "above 39999.00"),
        ("ASL", date(2026, 3, 20), 360_000, "put", "overflows a trading code"),
        ("PXA", date(2026, 3, 20), 750_000, "future", "a call or a put"),
    ],
)
def test_an_impossible_series_names_the_cause(product, expiry, strike, kind, cause):
    with pytest.raises(ValueError, match=cause):
        MARKET.series(MARKET.products[product], expiry, strike, InstrumentKind(kind))
