from datetime import timedelta

import pytest

from optiq_sim.engine.operations.requests import BustTrade, EndDay
from optiq_sim.oeg.drop_copy import journal
from tests.support import gateway as sbe
from tests.support.fix import NOW, PARTY, CopyPeer, FixPeer, Venue, edited, order, shown
from tests.support.gateway import DAY

FILTERS = """
[accesses]
7 = { firm = "00001001", segment = "IDD" }
1 = { kind = "drop_copy", firm = "00003002", segment = "IDD", filter = { firms = ["00001001"] } }
2 = { like = 1, filter = { firms = ["00001002"], kinds = ["orders"] } }
3 = { like = 1, filter = { firms = ["00001001"], kinds = ["orders"], accesses = [7] } }
4 = { like = 1, filter = { firms = ["00001001"], segments = ["CMO"] } }
"""


def trade(venue):
    """Firm 1001 buys over FIX, and firm 1002 sells over SBE. Returns the FIX client and its fill."""
    symbol_index, price = venue.front_month("FCE")
    buyer = FixPeer(venue).log_on()
    buyer.ask("D", order(11, symbol_index, price, quantity=8))
    terms = {
        "orderSide": 2,
        "symbolIndex": symbol_index,
        "orderPx": price,
        "MiFIDShortcodes": [(5, None, None)],
    }
    venue.log_on(100211).send(sbe.order(22, firmID="00001002", **terms))
    return buyer, buyer.take()[0]


def a_busy_morning(venue):
    symbol_index, price = venue.front_month("FCE")
    about = f"48={symbol_index}|22=8|20020=1|{PARTY}|60={NOW}"
    buyer, fill = trade(venue)
    buyer.ask("G", f"{about}|11=12|41=11|44={price}|38=9|40=2|54=1|59=0|21018=1|58=new text")
    buyer.ask("AF", f"48={symbol_index}|22=8|20020=1|{PARTY}|41=11|584=1|585=101")
    buyer.ask("F", f"{about}|11=13|37={fill[37]}|40=2|54=1")
    buyer.ask("F", f"{about}|11=14|37={fill[37]}|40=2|54=1")
    buyer.ask("D", order(15, symbol_index, price + 1))
    buyer.ask("R", f"{about}|11=16|38=0")
    buyer.ask("q", f"{about}|11=17|530=1")
    venue.operate(BustTrade(symbol_index, int(fill[17])))


def test_each_event_is_copied_with_the_tags_that_it_always_has(venue):
    copy = CopyPeer(venue).log_on()
    a_busy_morning(venue)
    copies = copy.take()

    assert sorted(shown(copies[2:4], 150, 39, 11, 41, 21021)) == [
        "8 150=F 39=1 41=11 21021=100111",
        "8 150=F 39=2 41=22 21021=100211",
    ]
    assert shown(copies[:2] + copies[4:], 150, 11, 41, 9955, 58) == [
        "8 150=0 11=11",
        "8 150=0 11=22",
        "8 150=5 11=12 41=11 58=new text",
        "8 150=4 11=13 41=11 58=new text",
        "9 11=14 9955=2101",
        "8 150=8 11=15 9955=1900",
        "8 150=j 11=16",
        "8 150=H",
        "8 150=H",
    ]
    every = {48, 22, 37, 39, 17, 151, 14, 448, 447, 452, 54, 6399, 21019, 21021}
    order_event = {11, 21002, 29, 21013, 21014, 59, 21018, 20020, 40, 38, 44}
    any_trade = {21003, 20020, 31, 32, 29, 21023, 21080, 40, 21010, 1903}
    always = {
        "0": order_event | {21004},
        "5": order_event | {21004},
        "4": order_event,
        "8": {21002, 21014, 59, 9955},
        "F": any_trade | {60, 21005, 41},
        "H": any_trade | {5979, 21002, 19},
    }
    for each in copies:
        if each.get(150) in always:
            assert (every | always[each[150]]) - set(each) == set(), each.text


def test_an_sbe_order_shows_role_999_and_qualifier_99(venue):
    trade(venue)
    from_fix, from_sbe, *_ = CopyPeer(venue).log_on().replayed
    assert f"{PARTY}|29=7" in from_fix.body
    assert "552=1|54=1|6399=2|539=1|524=59|525=P|538=122|2384=24" in from_fix.body
    assert "453=1|448=9|447=P|452=999|2376=99" in from_sbe.body
    assert "552=1|54=2|6399=2|539=1|524=5|525=P|538=122|2384=99" in from_sbe.body


def test_what_fix_cannot_carry_does_not_spoil_a_copy(venue):
    symbol_index, price = venue.front_month("FCE")
    clearing = [(None, None, None, None, 0, 4008, None, None)]
    odd = {"FreeTextSection": [("a\x0158=b",)], "ClearingFields": clearing, "MiFIDShortcodes": [(5, None, 1)]}
    venue.log_on().send(sbe.order(symbolIndex=symbol_index, orderPx=price, miFIDIndicators=0b1001, **odd))
    [copy] = CopyPeer(venue).log_on().replayed
    assert "1724=5|2593=2|2594=0|2595=Y|2594=3|2595=Y" in copy.body
    assert "54=1|58=a 58=b|6399=2" in copy.body


@pytest.mark.parametrize(
    ("access", "copies"),
    [(1, ["8 150=F 21021=100111"]), (2, ["8 150=0 21021=100211"]), (3, ["8 150=0 21021=7"]), (4, [])],
    ids=["firm", "kind", "access", "segment"],
)
def test_filters(access, copies):
    venue = Venue(FILTERS)
    trade(venue)
    symbol_index, price = venue.front_month("FCE")
    second = FixPeer(venue, 7)
    second.firm = "00001001"
    second.log_on().ask("D", order(1, symbol_index, price))
    second.send(edited(second.frame("D", order(2, symbol_index, price)), "52=2030", "115=00001002|52=2030"))

    seen = shown(CopyPeer(venue, access).log_on().replayed, 150, 21021)

    assert seen == copies + ["8 150=8 21021=7"] * (access == 3)


def test_the_warrants_service_sees_no_derivatives(venue):
    trade(venue)
    assert CopyPeer(venue, 300204, 991).log_on().replayed == []


@pytest.mark.parametrize("packing", ["never", "when quiet", "when full"])
def test_a_late_client_gets_the_day_as_a_punctual_one_did(monkeypatch, packing):
    punctual, late = Venue(), Venue()
    live = CopyPeer(punctual).log_on()
    a_busy_morning(punctual)
    if packing == "when full":
        monkeypatch.setattr(journal, "REPORTS_IN_MEMORY_MAX", 3)
    a_busy_morning(late)
    if packing == "when quiet":
        late.wait(0.05)
        late.wait(0.05)

    assert [each.body for each in CopyPeer(late).log_on().replayed] == [each.body for each in live.take()]


def test_a_logon_replays_from_any_number_and_then_carries_on(venue):
    first = CopyPeer(venue).log_on()
    buyer, _ = trade(venue)
    bodies = [each.body for each in first.take()]
    first.hang_up()
    buyer.hang_up()

    again = CopyPeer(venue, after=first).log_on(expected=1)
    venue.wait(0.05)
    replayed = again.replayed + again.take()

    assert [each.body for each in replayed[1:5]] == bodies
    assert shown(replayed[4:], 34, 43, 36, 150) == ["8 34=5 43=Y 150=F", "4 34=6 43=Y 36=7", "8 34=7 150=b"]


def test_a_client_that_does_not_read_is_sent_nothing_and_misses_nothing(venue):
    copy = CopyPeer(venue).log_on()
    copy.connection.pause_writing()
    trade(venue)
    assert copy.ask("1", "112=a") == []

    copy.connection.resume_writing()
    venue.wait(0.05)

    assert shown(copy.take(), 34) == ["8 34=2", "8 34=3", "8 34=4", "8 34=5", "0 34=6"]


def test_the_next_day_opens_with_the_orders_that_expired_at_the_close(venue):
    copy = CopyPeer(venue).log_on()
    trade(venue)
    venue.operate(EndDay())
    venue.gateway.end_day()
    assert shown(copy.take()[-2:], 150, 1409) == ["8 150=C", "5 1409=101"]

    venue.gateway.start_day(DAY + timedelta(1))

    assert shown(CopyPeer(venue).log_on().replayed, 34, 150, 41) == ["8 34=2 150=C 41=11"]


def test_a_reset_forgets_everything(venue):
    trade(venue)
    venue.operate(EndDay())
    venue.gateway.reset()
    venue.gateway.start_day(DAY)
    assert CopyPeer(venue).log_on().replayed == []


def test_it_is_output_only(venue):
    copy = CopyPeer(venue).log_on()
    assert shown(copy.ask("D", order(1, *venue.front_month("FCE"))), 373) == ["3 373=28"]
    assert shown(copy.ask("5"), 1409) == ["5 1409=4"]
    assert venue.requests == []


@pytest.mark.parametrize(
    ("peer", "access", "partition"),
    [(CopyPeer, 100111, 990), (CopyPeer, 300204, 990), (CopyPeer, 300211, 991), (FixPeer, 300211, 110)],
)
def test_an_access_logs_on_only_at_its_own_gateway(venue, peer, access, partition):
    client = peer(venue, access, partition)
    client.firm = f"{access // 100:08d}"
    assert shown(client.send(client.logon()), 1409) == ["5 1409=5"]


def test_market_operations_can_log_it_out(venue):
    copy = CopyPeer(venue).log_on()
    assert venue.gateway.log_out(300211) == 1
    assert shown(copy.take(), 1409) == ["5 1409=109"]
