"""The life of a strategy's book, and the rules that no scenario shows."""

from datetime import date, time

import pytest

from optiq_sim.engine.events import Ack, Fill, InstrumentListed, Kill, Reject, StatusChanged, Trade
from optiq_sim.engine.operations import requests as operations
from optiq_sim.engine.vocabulary import InstrumentState, KillReason
from optiq_sim.reference.vocabulary import BookState
from tests.strategies.rig import Desk, leg
from tests.support.engine import BUY, SELL, of_type


def start_day(desk, day):
    events = desk.send(operations.EndDay())
    desk.now = desk.reference.calendar.instant(day, time(10))
    return events + desk.send(operations.StartDay(day))


def spread(desk, near=0, far=1):
    return desk.create("E", leg(1, desk.instruments[near]), leg(-1, desk.instruments[far]))


def test_a_contract_has_a_limit_of_active_strategies():
    desk = Desk("FCE", "[contracts.FCE.strategies]\nmax_strategies = 3\nmorning_spreads = [[1, 2], [2, 3]]")
    third = spread(desk, 0, 2)

    refusal = desk.refusal("E", leg(1, desk.instruments[0]), leg(-1, desk.instruments[3]))

    assert refusal == "too_many_strategies: FCE has its limit of 3 strategies"
    assert spread(desk, 0, 2) == third
    start_day(desk, date(2026, 6, 16))
    assert spread(desk, 0, 3) != third


@pytest.mark.parametrize("product", ["FCE", "EBM"])
@pytest.mark.parametrize("timetable", [False, True])
def test_a_strategy_expires_with_its_nearest_leg_and_the_morning_spreads_roll(product, timetable):
    config = f"[contracts.{product}.strategies]\nmorning_spreads = [[1, 2], [2, 3]]"
    desk = Desk(product, config, timetable=timetable)
    desk.wait(3 * 3600)
    front, second, third = desk.instruments[:3]
    expiring, lasting = spread(desk), spread(desk, 1, 2)
    desk.order(expiring, BUY, 1, -100, time_in_force=1)
    start_day(desk, front.expiry)

    events = desk.wait(13 * 3600) + start_day(desk, date.fromordinal(front.expiry.toordinal() + 4))

    assert [kill.reason for kill in of_type(Kill, events)] == [KillReason.EXPIRED]
    expired = [
        e.symbol_index
        for e in of_type(StatusChanged, events)
        if e.instrument_state == InstrumentState.EXPIRED
    ]
    assert [index for index in expired if index in (expiring, front.symbol_index)] == [
        expiring,
        front.symbol_index,
    ]
    listed = [event.instrument for event in of_type(InstrumentListed, events)]
    first, _ = [each for each in listed if each.legs and each.contract is desk.contract]
    assert (first.symbol_index, [part.instrument for part in first.legs]) == (lasting, [second, third])


def test_orders_that_outlast_the_night_imply_prices_again():
    desk = Desk("EBM")
    symbol, near, far = spread(desk, 0, 3), desk.instruments[0], desk.instruments[3]
    desk.order(symbol, SELL, 5, 100, time_in_force=1)
    desk.order(far.symbol_index, SELL, 3, 22000, time_in_force=1)

    start_day(desk, date(2026, 6, 16))

    assert desk.published.best[near.symbol_index, SELL] == (22100, 3, 0)


@pytest.mark.parametrize(("on_tick", "prices"), [("false", [22010, 22000]), ("true", [22000, 22050])])
def test_a_commoditys_leg_prices_are_whole_ticks(on_tick, prices):
    """Within the best limits this price needs part of a tick, so a commodity goes out to its collars."""
    config = '[strategies.M]\nforms = ["+5F(T1) +F(T2)"]\n[contracts.EBM.strategies]\nimplieds = "none"\n'
    desk = Desk("EBM", f"{config}legs_on_tick = {on_tick}")
    near, far = desk.instruments[:2]
    symbol = desk.create("M", leg(5, near), leg(1, far))
    for side, near_price, far_price in ((BUY, 22000, 22000), (SELL, 22025, 22025)):
        desk.order(near.symbol_index, side, 1, near_price)
        desk.order(far.symbol_index, side, 1, far_price)
    desk.order(symbol, BUY, 1, 132050)

    fill, _ = of_type(Fill, desk.order(symbol, SELL, 1, 132050))

    assert [part.price for part in fill.legs] == prices


def test_calculated_leg_prices_count_as_volume_but_form_no_price():
    desk = Desk("FCE")
    symbol = spread(desk)
    desk.order(symbol, BUY, 4, 0)
    desk.order(symbol, SELL, 4, 0)

    near = desk.view(desk.instruments[0].symbol_index)

    assert (near.volume, near.last_price, desk.view(symbol).last_price) == (4, None, 0)


def test_pro_rata_shares_keep_the_hedge_leg_whole():
    desk = Desk("OBM", "[contracts.OBM]\npro_rata_threshold = 1")
    call = next(each for each in desk.instruments if each.kind == "call" and each.strike == 22000)
    future = desk.inspector.instruments(desk.reference.products["EBM"].symbol_index)[0].instrument
    symbol = desk.create("V", leg(1, call), leg(-50, future, price=22000))
    for size in (6, 6, 6):
        desk.order(symbol, BUY, size, 900)

    trades = [trade for trade in of_type(Trade, desk.order(symbol, SELL, 8, 900)) if trade.legs]

    assert [(trade.quantity, trade.legs[1].quantity) for trade in trades] == [(4, 2), (4, 2)]


def test_self_trade_prevention_parts_strategy_orders_but_not_implieds():
    desk = Desk("EBM")
    symbol, near, far = spread(desk), *(each.symbol_index for each in desk.instruments[:2])
    [own] = of_type(Ack, desk.order(symbol, BUY, 1, 100, instructions=1))
    desk.order(near, BUY, 2, 22100, instructions=1)
    desk.order(far, SELL, 2, 22000, instructions=1)

    events = desk.order(symbol, SELL, 2, 100, instructions=1)

    assert [kill.order_id for kill in of_type(Kill, events)] == [own.order_id]
    assert [fill.quantity for fill in of_type(Fill, events)] == [2, 2, 2]


def test_odd_lots_in_a_ratio_leg_trade_once_they_add_up():
    desk = Desk("EBM")
    a, b, c = desk.instruments[:3]
    fly = desk.create("B", leg(1, a), leg(-2, b), leg(1, c))
    desk.order(fly, BUY, 1, 0)
    for wing in (a, c):
        desk.order(wing.symbol_index, SELL, 1, 22000)
    assert desk.published.best[b.symbol_index, SELL] == (22000, 2, 0)

    assert not of_type(Fill, desk.order(b.symbol_index, BUY, 1, 22000))
    assert desk.published.best[b.symbol_index, SELL] == (None, 0, 0)  # it would lock the book
    fill = of_type(Fill, desk.order(b.symbol_index, BUY, 1, 22000))[0]

    assert [(part.symbol_index, part.quantity) for part in fill.legs] == [
        (each.symbol_index, 1) for each in (a, b, b, c)
    ]


def test_an_incoming_outright_gets_the_better_price_when_implieds_meet():
    desk = Desk("EBM")
    _, second, third = (each.symbol_index for each in desk.instruments[:3])
    desk.order(second, BUY, 5, 22100)
    desk.order(spread(desk, 0, 1), BUY, 5, 0)
    desk.order(spread(desk, 0, 2), SELL, 5, 0)

    fills = of_type(Fill, desk.order(third, SELL, 5, 22000))

    assert [fill.price for fill in fills] == [0, 22100, 0, 22100]


def test_with_strategy_implieds_only_an_outright_shows_none():
    desk = Desk("EBM", "[contracts.EBM.strategies]\ncomponent_implieds = false")
    symbol, near, far = spread(desk), *(each.symbol_index for each in desk.instruments[:2])
    desk.order(symbol, SELL, 5, 100)
    desk.order(far, SELL, 5, 22000)
    desk.order(near, BUY, 3, 22050)

    assert desk.published.best[near, SELL] == (None, 0, 0)
    assert desk.published.best[symbol, BUY] == (50, 3, 0)
    assert len(of_type(Fill, desk.order(near, BUY, 1, 22100))) == 3


def test_an_amendment_is_a_priority_order_only_if_it_improves_the_best_limit():
    desk = Desk("FCE")
    symbol, near, far = spread(desk), *(each.symbol_index for each in desk.instruments[:2])
    [offer] = of_type(Ack, desk.order(symbol, SELL, 1, 100))
    desk.order(near, BUY, 5, 750_200)
    desk.order(far, SELL, 5, 750_000)

    assert not of_type(Fill, desk.amend(offer, 2, 100))
    assert of_type(Fill, desk.amend(offer, 2, 50))[0].price == 200


def test_strategies_uncross_by_expiry_then_ratio_then_age():
    desk = Desk("FCE")
    a, b, c, d = desk.instruments[:4]
    later, older, newer = spread(desk, 1, 2), spread(desk), spread(desk, 0, 3)
    fly = desk.create("B", leg(1, a), leg(-2, b), leg(1, c))
    desk.send(operations.SetPhase(desk.contract.symbol_index, BookState.CALL))
    for month in (a, b, c, d):
        desk.order(month.symbol_index, BUY, 9, 749_950)
        desk.order(month.symbol_index, SELL, 9, 750_050)
    for symbol in (later, newer, older, fly):
        desk.order(symbol, BUY, 1, 500)

    events = desk.send(operations.SetPhase(desk.contract.symbol_index, BookState.CONTINUOUS))

    traded = [trade.instrument.symbol_index for trade in of_type(Trade, events) if trade.legs]
    assert traded == [fly, older, newer, later]


def test_no_strategy_is_created_while_the_contract_is_closed():
    desk = Desk("FCE")
    desk.send(operations.SetPhase(desk.contract.symbol_index, BookState.CLOSED))

    events = desk.request_strategy("M", *(leg(1, each) for each in desk.instruments[:2]))

    assert [each.refusal.reason.name for each in of_type(Reject, events)] == ["order_entry_closed"]


def test_an_outright_under_edim_meets_no_rule_of_strategies():
    plain, edim = Desk("FCE", "[contracts.FCE]\nstrategies = false"), Desk("FCE")

    def rules_met(desk):
        book = desk.engine.rules.market.books[desk.instruments[0].symbol_index]
        stages = book.product.stages
        hot = (stages.rights, stages.checks, book.guards, stages.on_order, stages.on_trade)
        return type(book.matcher), [*map(len, (*hot, stages.before_publishing, stages.consequences))]

    assert rules_met(edim) == rules_met(plain)
