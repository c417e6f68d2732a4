"""Where interruptions, the timetable and the night meet."""

from datetime import date, time, timedelta

import pytest

from optiq_sim.engine.events import Ack, Kill, StatusChanged, Trade
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import OrderOptions, Tick
from optiq_sim.engine.vocabulary import InstrumentState
from optiq_sim.reference.vocabulary import BookState, OrderEntry, OrderType, TimeInForce
from tests.support.engine import BUY, DAY, SELL, Partition, of_type

TOMORROW = DAY + timedelta(days=1)
CLOSING_AUCTION = """
[patterns.AUCTION]
rows = [
    { at = "08:00", phase = "continuous" },
    { at = "11:00", phase = "call" },
    { at = "11:05", phase = "uncrossing" },
    { at = "11:05", phase = "closed", order_entry = "enabled" },
    { at = "12:00", phase = "inaccessible" },
]
[contracts.FIB]
pattern = "AUCTION"
"""
LATE_UNDERLYING = '[underlyings.PARIS40]\nopens_at = "10:30"'


def go_to(partition, at, day=DAY):
    partition.now = partition.reference.calendar.instant(day, at)
    return partition.send(Tick())


def start_day(partition, day, at):
    partition.send(operations.EndDay())
    partition.now = partition.reference.calendar.instant(day, at)
    return partition.send(operations.StartDay(day))


def set_phase(partition, state, order_entry=None):
    return partition.send(operations.SetPhase(partition.contract.symbol_index, state, order_entry))


def cross(partition, symbol, price):
    partition.order(symbol, BUY, 1, price)
    return partition.order(symbol, SELL, 1, price, firm="00001002")


def phase(partition):
    return partition.inspector.contract(partition.contract.symbol_index).state


def test_an_instrument_reserved_at_the_opening_is_shown_as_taking_orders():
    wheat = Partition("EBM", timetable=True)
    symbol = wheat.instruments[0].symbol_index
    cross(wheat, symbol, 22_900)
    wheat.send(operations.SetReferencePrices(symbol, reference_price=21_000))

    statuses = of_type(StatusChanged, go_to(wheat, time(10, 45)))

    (reserved,) = [each for each in statuses if each.symbol_index == symbol]
    assert reserved.instrument_state == InstrumentState.RESERVED_DYNAMIC_COLLARS
    assert reserved.order_entry == OrderEntry.ENABLED


def test_an_operators_reservation_outlasts_the_contracts_uncrossing():
    wheat = Partition("EBM", timetable=True)
    symbol = wheat.instruments[0].symbol_index
    wheat.send(operations.ReserveInstrument(symbol))
    cross(wheat, symbol, 22_000)

    assert not of_type(Trade, go_to(wheat, time(10, 45)))
    assert of_type(Trade, wheat.send(operations.Reopen(symbol)))


def test_an_operators_uncrossing_tests_a_static_collar_again():
    milan = Partition("FIB", "[contracts.FIB]\nstatic_collars = 50")
    symbol = milan.instruments[0].symbol_index
    assert not of_type(Trade, cross(milan, symbol, 3_510_000))
    set_phase(milan, BookState.CALL)
    milan.send(operations.SetReferencePrices(symbol, static_reference_price=3_510_000))

    assert of_type(Trade, set_phase(milan, BookState.CONTINUOUS))


def test_a_closing_auction_leaves_the_stops_that_it_reaches_waiting():
    milan = Partition("FIB", CLOSING_AUCTION, timetable=True)
    symbol = milan.instruments[0].symbol_index
    options = OrderOptions(stop_price=3_500_000, triggered_time_in_force=TimeInForce.IOC)
    stop = {"order_type": OrderType.STOP_MARKET, "time_in_force": TimeInForce.GTC, "options": options}
    milan.order(symbol, BUY, 1, None, **stop)
    go_to(milan, time(11))
    cross(milan, symbol, 3_500_000)

    events = go_to(milan, time(11, 5))
    assert (len(of_type(Trade, events)), of_type(Ack, events), of_type(Kill, events)) == (1, [], [])

    start_day(milan, TOMORROW, time(9))
    assert [ack.ack_type for ack in of_type(Ack, cross(milan, symbol, 3_500_000))] == [0, 3]


def test_a_day_order_entered_after_the_close_is_gone_by_the_morning():
    milan = Partition("FIB", CLOSING_AUCTION, timetable=True)
    go_to(milan, time(11, 10))
    assert of_type(Ack, milan.order(milan.instruments[0].symbol_index, BUY, 1, 3_500_000))

    assert [kill.reason for kill in of_type(Kill, start_day(milan, TOMORROW, time(9)))] == [2]


def test_options_open_once_an_underlying_that_missed_its_opening_resumes():
    options = Partition("PXA", LATE_UNDERLYING, timetable=True)
    options.send(operations.MoveUnderlying("PARIS40", suspended=True))
    go_to(options, time(11))

    options.send(operations.MoveUnderlying("PARIS40", suspended=False))

    assert phase(options) == BookState.CONTINUOUS


def test_an_opening_that_was_held_back_gives_way_to_a_later_one():
    options = Partition("PXA", LATE_UNDERLYING, timetable=True)
    opens_later = options.reference.products["EBM"].mechanisms[1].pattern
    options.send(operations.ChangeTimetable(options.contract.symbol_index, opens_later))

    go_to(options, time(10, 44))
    assert phase(options) == BookState.CALL
    go_to(options, time(10, 45))
    assert phase(options) == BookState.CONTINUOUS


def test_a_halt_does_not_let_a_strike_be_listed_on_an_expiry_that_has_passed():
    options, expiry = Partition("PXA", timetable=True), date(2026, 6, 19)
    start_day(options, expiry, time(16, 1))
    set_phase(options, BookState.HALTED)

    with pytest.raises(ImpossibleOperation, match="does not trade the expiry"):
        options.send(operations.ListStrike(options.contract.symbol_index, expiry, 900_000))


def test_a_strike_is_listed_while_closed_but_not_ahead_of_the_mornings_standing_data():
    options = Partition("PXA", timetable=True)
    contract, expiry = options.contract.symbol_index, options.instruments[0].expiry
    set_phase(options, BookState.CLOSED, OrderEntry.DISABLED)
    assert options.send(operations.ListStrike(contract, expiry, 900_000))

    start_day(options, TOMORROW, time(2, 30))
    with pytest.raises(ImpossibleOperation, match="Inaccessible"):
        options.send(operations.ListStrike(contract, expiry, 910_000))
