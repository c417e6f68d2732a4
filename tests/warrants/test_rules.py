from datetime import time

import pytest

from optiq_sim.engine.events import Fill, Kill, PriceChanged, StatisticsChanged, StatusChanged
from optiq_sim.engine.hybrid.events import AskForQuote, RequestForExecution
from optiq_sim.engine.hybrid.requests import KnockOut, PriceInput, ProviderAction
from optiq_sim.engine.operations.requests import (
    BustTrade,
    KillSwitch,
    KillSwitchAction,
    MoveUnderlying,
    Reopen,
    SetPhase,
    SuspendInstrument,
)
from optiq_sim.engine.refusals import ImpossibleOperation
from optiq_sim.engine.requests import Clearing, OrderOptions, SessionId, SessionLost
from optiq_sim.reference import ConfigError, parse_market
from optiq_sim.reference.vocabulary import BookState
from optiq_sim.reference.warrants import virtual_offer
from tests.support.engine import BUY, SELL, of_type
from tests.warrants.rig import PROVIDER, Warrant, refusal, results, trades

NEW, REPLACED, CANCELLED = range(3)


@pytest.fixture
def warrant():
    warrant = Warrant()
    warrant.quote(100, 49, 100, 51)
    return warrant


def statuses(warrant, events):
    return [
        (each.book_state, each.instrument_state, each.reason, each.trading_side)
        for each in of_type(StatusChanged, events)
        if each.symbol_index == warrant.index
    ]


def prices(warrant, events):
    found = [each for each in of_type(PriceChanged, events) if each.symbol_index == warrant.index]
    return [(each.price_type, each.price, each.qualifier) for each in found]


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"firm": PROVIDER}, "provider_order"),
        ({"side": 3}, "side_not_allowed"),
        ({"firm": "00002002", "account_type": 6, "lp_role": 1}, "account_not_allowed"),
        ({"time_in_force": 1}, "validity_not_allowed"),
        ({"time_in_force": 3}, "validity_not_allowed"),
        ({"time_in_force": 4}, "validity_not_allowed"),
        ({"options": OrderOptions(min_quantity=1)}, "unexpected_field"),
        ({"order_type": 10}, "missing_disclosed_quantity"),
        ({"peak": 0}, "bad_disclosed_quantity"),
        ({"peak": 11}, "bad_disclosed_quantity"),
        ({"sessions": 0b1000}, "bad_sessions"),
        ({"cents": 40.5}, "off_tick"),
        ({"stop": 51}, "stop_already_reached"),
        ({"side": SELL, "stop": 49}, "stop_already_reached"),
    ],
)
def test_orders_that_the_hybrid_model_refuses(warrant, terms, reason):
    assert refusal(warrant.enter(**{"side": BUY, "quantity": 10, "cents": 40} | terms)) == reason


def test_only_the_provider_quotes_commands_or_inputs_prices(warrant):
    other = "00002002"
    assert results(warrant.quote(1, 40, 1, 60, firm=other)) == [("not_the_provider",) * 2]
    assert results(warrant.quote(1, 40, 1, 60, firm="00001001")) == [("not_market_maker",) * 2]
    assert results(warrant.quote(1, 40, 1, 60, account_type=8)) == [("account_not_allowed",) * 2]
    assert refusal(warrant.command(ProviderAction.KNOCK_OUT, firm=other)) == "not_the_provider"
    asked = PriceInput(price_type=1, **warrant.sender(other, warrant.index))
    assert refusal(warrant.send(asked)) == "not_the_provider"
    assert warrant.depth(warrant.index) == {(BUY, 4900): (100, 1), (SELL, 5100): (100, 1)}


def test_each_entry_is_judged_alone_and_the_last_duplicate_counts():
    warrant = Warrant(config="[warrants.W0]\nlot_size = 10")
    entry, neighbour = warrant.entry(10, 49, 10, 51), warrant.index + 1
    events = warrant.quotes(
        entry._replace(symbol_index=7),
        entry._replace(bid_price=4000),
        entry._replace(symbol_index=neighbour, bid_price=5100),
        entry._replace(offer_size=15),
    )
    assert results(events) == [
        ("unknown_instrument",) * 2,
        ("duplicate_quote",) * 2,
        ("crossed_quote",) * 2,
        (NEW, "off_lot"),
    ]
    assert warrant.depth(warrant.index) == {(BUY, 4900): (10, 1)}


def test_ids_and_clearing_data_stick_until_both_sides_are_cancelled():
    warrant = Warrant()

    def quote_and_trade(account):
        (entry,) = warrant.quote(5, 49, 5, 51, clearing=Clearing(account=account))[0].entries
        (fill,) = (each for each in of_type(Fill, warrant.enter(BUY, 5, 51)) if each.terms.is_quote)
        return entry.offer_id, fill.terms.clearing.account

    first = quote_and_trade("FIRST")
    assert quote_and_trade("SECOND") == first
    warrant.quote(0, None, 0, None)
    order_id, account = quote_and_trade("THIRD")
    assert order_id != first[0]
    assert account == "THIRD"


@pytest.mark.parametrize(
    ("cancel", "account"),
    [
        (lambda warrant: warrant.mass_cancel(), "SECOND"),
        (lambda warrant: warrant.send(SessionLost(SessionId(200104, 40))), "SECOND"),
        (lambda warrant: warrant.mass_cancel("00001001"), "FIRST"),
        (lambda warrant: warrant.mass_cancel(target_execution_code=99), "FIRST"),
        (lambda warrant: warrant.send(SessionLost(SessionId(200204, 40))), "FIRST"),
    ],
)
def test_its_own_mass_cancel_or_disconnection_resets_a_quote_that_has_no_live_side(cancel, account):
    warrant = Warrant()
    (first,) = warrant.quote(5, 49, 5, 51, clearing=Clearing(account="FIRST"))[0].entries
    warrant.enter(BUY, 5, 51)
    warrant.quote(0, None)

    cancel(warrant)

    (second,) = warrant.quote(5, 49, 5, 51, clearing=Clearing(account="SECOND"))[0].entries
    (fill,) = (each for each in of_type(Fill, warrant.enter(BUY, 5, 51)) if each.terms.is_quote)
    assert (fill.terms.clearing.account, second.offer_id == first.offer_id) == (account, account == "FIRST")


def test_a_lost_connection_takes_the_quotes_and_reserves_the_warrant(warrant):
    events = warrant.send(SessionLost(SessionId(200104, 40)))
    assert [kill.reason for kill in of_type(Kill, events)] == [11, 11]
    assert statuses(warrant, events) == [(9, 10, 8, 4)]
    assert [ask.reason for ask in of_type(AskForQuote, events)] == [1]


def test_the_kill_switch_stops_routine_quotes_too(warrant):
    warrant.send(KillSwitch(PROVIDER, KillSwitchAction.SUSPEND))
    assert results(warrant.quote(100, 48, 100, 52)) == [("suspended_by_exchange",) * 2]


def test_mass_cancel_by_instrument_group(warrant):
    warrant.quotes(warrant.entry(1, 49, 1, 51)._replace(symbol_index=warrant.index + 1))
    kills = of_type(Kill, warrant.mass_cancel(symbol_index=None, group_code="H1"))
    assert [kill.terms.symbol_index for kill in kills] == [warrant.index + 1] * 2
    assert refusal(warrant.mass_cancel(symbol_index=None, group_code="ZZ")) == "unknown_instrument"


@pytest.mark.parametrize(("product", "seconds"), [("W1", 0.6), ("W2", 3)])
def test_two_clients_also_wait_for_the_provider(product, seconds):
    warrant = Warrant(product)
    warrant.quote(100, 45, 100, 55)
    warrant.enter(SELL, 5, 50)
    assert of_type(RequestForExecution, warrant.enter(BUY, 5, 52, firm="00001002"))
    assert trades(warrant.wait(seconds - 0.001)) == []
    assert trades(warrant.wait(0.001)) == [(5, 50)]


def test_a_held_cancel_leaves_nothing_to_trade_with():
    warrant = Warrant("W1")
    warrant.quote(100, 49, 100, 51)
    warrant.enter(BUY, 5, 51)
    assert results(warrant.quote(0, None, 0, None)) == [(CANCELLED, CANCELLED)]
    events = warrant.wait(1)
    assert trades(events) == []
    assert statuses(warrant, events) == [(9, 10, 8, 4)]


def test_an_opening_sends_one_request_and_no_indicative_price():
    warrant = Warrant("W1")
    events = warrant.send(SetPhase(warrant.index, BookState.CALL)) + warrant.quote(100, 49, 100, 51)
    events += warrant.enter(BUY, 5, 52) + warrant.enter(SELL, 5, 48)
    events += warrant.enter(BUY, 5, 51) + warrant.enter(BUY, 1, stop=53) + warrant.quote(100, 49, 100, 51)
    assert prices(warrant, events) == trades(events) == of_type(RequestForExecution, events) == []

    events = warrant.send(SetPhase(warrant.index, BookState.CONTINUOUS)) + warrant.wait(1)
    assert len(of_type(RequestForExecution, events)) == 1
    assert trades(events) == [(5, 51), (5, 51)]
    assert [each[0] for each in prices(warrant, events)] == [27]


@pytest.mark.parametrize(
    ("bid", "offer"),
    [(9, 11), (10, 14), (19, 23), (20, 26), (74, 80), (75, 83), (125, 135), (200, 214), (499, 513),
     (500, 530), (1000, 1150), (5000, 5300), (9999, 10299), (10000, 10500)],
)  # fmt: skip
def test_the_virtual_offer_price_table(bid, offer):
    assert virtual_offer(bid * 100, 4) == offer * 100


def test_the_virtual_offer_triggers_buy_stops():
    warrant = Warrant()
    warrant.command(ProviderAction.BID_ONLY)
    warrant.quote(10, 50)
    warrant.enter(SELL, 1, 57)
    assert refusal(warrant.enter(BUY, 1, stop=56)) == "stop_already_reached"
    warrant.enter(BUY, 1, stop=57)
    assert trades(warrant.quote(10, 51)) == [(1, 57)]


def test_an_offer_only_quote_triggers_every_sell_stop():
    warrant = Warrant()
    warrant.enter(BUY, 5, 2)
    warrant.enter(SELL, 1, stop=1)
    warrant.command(ProviderAction.OFFER_ONLY)
    assert trades(warrant.quote(None, None, 10, 30)) == [(1, 2)]


def test_a_reopening_by_the_operator_does_not_undo_a_knock_out(warrant):
    warrant.send(KnockOut(warrant.index))
    warrant.send(SuspendInstrument(warrant.index))
    assert refusal(warrant.enter(BUY, 1, 40)) == "barrier_state"
    assert statuses(warrant, warrant.send(Reopen(warrant.index))) == [(8, 4, 12, 4)]
    with pytest.raises(ImpossibleOperation, match="not active"):
        warrant.send(KnockOut(warrant.index))


def test_orders_can_be_cancelled_after_a_knock_out(warrant):
    (ack, *_) = warrant.enter(BUY, 1, 40)
    warrant.command(ProviderAction.KNOCK_OUT)
    assert [kill.reason for kill in of_type(Kill, warrant.cancel(ack))] == [1]


def test_the_underlying_knocks_in_and_interrupts():
    warrant = Warrant("WKI")
    assert statuses(warrant, warrant.send(MoveUnderlying("PARIS40", price=9000)))[0] == (7, 1, 15, 4)
    assert statuses(warrant, warrant.send(MoveUnderlying("PARIS40", suspended=True))) == [(8, 2, 21, 4)]


def test_payment_after_knock_out_is_announced_each_morning_and_must_start_in_time(warrant):
    late = Warrant()
    late.command(ProviderAction.KNOCK_OUT)
    for _ in range(3):
        late.next_day()
    assert refusal(late.command(ProviderAction.PAYMENT_AFTER_KNOCK_OUT)) == "pako_too_late"

    warrant.command(ProviderAction.KNOCK_OUT)
    warrant.next_day()
    warrant.command(ProviderAction.PAYMENT_AFTER_KNOCK_OUT)
    assert refusal(warrant.command(ProviderAction.OFFER_ONLY)) == "one_sided"
    mornings = [statuses(warrant, warrant.next_day())[-1] for _ in range(3)]
    assert mornings == [(9, 10, 8, 3), (9, 10, 8, 3), (8, 3, 13, 4)]
    assert refusal(warrant.command(ProviderAction.PAYMENT_AFTER_KNOCK_OUT)) == "barrier_state"
    assert refusal(warrant.command(ProviderAction.KNOCK_IN)) == "barrier_state"


def test_an_order_sits_out_the_sessions_that_it_is_not_valid_for():
    warrant = Warrant(timetable=True)
    warrant.enter(BUY, 1, 41, sessions=0b10, until=20260630)
    warrant.enter(BUY, 1, 42, sessions=0b1010)
    warrant.enter(BUY, 1, 43)
    shown = []
    for move in (lambda: warrant.go_to(time(18, 30)), lambda: warrant.go_to(time(20)), warrant.next_day):
        move()
        shown.append([price for _, price in warrant.depth(warrant.index)])
    assert shown == [[4300, 4200], [4300], [4100]]


@pytest.mark.parametrize(
    ("action", "quote", "closing"),
    [
        (ProviderAction.BID_ONLY, (1, 40), [(23, 4000, None), (33, 4000, 5)]),
        (ProviderAction.OFFER_ONLY, (None, None, 1, 20), [(33, 5000, 1)]),
    ],
)
def test_a_one_sided_close_is_tomorrows_reference(action, quote, closing):
    warrant = Warrant(timetable=True)
    warrant.command(action)
    warrant.quote(*quote)
    assert prices(warrant, warrant.go_to(time(22))) == closing
    assert prices(warrant, warrant.next_day()) == [(12, closing[-1][1], None)]


def test_statistics_count_valuations_as_prices_but_not_as_volume(warrant):
    def figures(events):
        return dict(of_type(StatisticsChanged, events)[-1].figures)

    valued = warrant.send(PriceInput(price_type=1, **warrant.sender(PROVIDER, warrant.index)))
    assert figures(valued) == {5: 5000, 6: 5000, 15: 5000, 17: 5000, 18: 0, 14: 0}
    assert figures(warrant.enter(BUY, 3, 51)) == {
        5: 5100,
        17: 5100,
        18: 20000,
        14: 20000,
        16: 1,
        22: 3,
        23: 3,
    }
    after_bust = figures(warrant.send(BustTrade(warrant.index, 1)))
    assert (after_bust[17], after_bust[5], after_bust[23]) == (5000, 5000, 0)


def test_a_warrant_expires_and_is_delisted():
    warrant = Warrant(config="[warrants.W0]\nexpiry = 2026-06-15")
    warrant.enter(BUY, 1, 40, until=20260630)
    warrant.next_day()
    assert results(warrant.quote(1, 49, 1, 51)) == [("unknown_instrument",) * 2]
    assert [*warrant.inspector.orders()] == []


def test_one_entry_lists_many_warrants():
    market = parse_market('[warrants.X]\nlike = "W1"\ncount = 3')
    assert [market.products[f"X-{number}"].symbol_index for number in (1, 3)] == [2_000_000, 2_000_002]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("W0.rfe_seconds = 1", "warrants.W0.rfe_seconds: 1 is not one of: 0, 0.6, 3"),
        (
            "W0.provider = '00001001'",
            "warrants.W0.provider: firm 00001001 does not have the market_maker role",
        ),
        ("W0.count = 2", "warrants.W1.symbol_index: 1000001 is already used by W0"),
        ("W0.segment = 'IDD'", "warrants.W0.segment: IDD is a derivatives segment"),
        ("W0.price = 0.00001", "warrants.W0.price: 0.00001 has more than 4 decimals"),
        ("W0.knock_out = false", "warrants.W0.pako_days: needs knock_out"),
        ("WOD.knock_out = 7000", "warrants.WOD.knock_out: needs a provider"),
        ("FCE.like = 'W0'", "warrants.FCE: a contract already has this code"),
    ],
)
def test_a_bad_warrant_is_named_with_its_key(text, message):
    with pytest.raises(ConfigError, match=message):
        parse_market(f"[warrants]\n{text}")
