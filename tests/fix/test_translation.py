"""FIX messages in, and FIX messages out, with the real market between them."""

from dataclasses import replace

import pytest

from optiq_sim.engine.events import Fill, Kill, LegFill, TradeBust, TradeDetails, UserNotification
from optiq_sim.engine.operations.requests import BustTrade, KillSwitch, KillSwitchAction
from optiq_sim.engine.requests import Clearing, NewOrder, OrderOptions
from optiq_sim.engine.vocabulary import KillReason
from optiq_sim.reference.vocabulary import Instruction, Mifid
from tests.support import gateway as sbe
from tests.support.fix import NOW, PARTY, FixPeer, Venue, edited, order, shown

OUT = "20300107-09:00:00.000000001"
TIMES = f"21005={NOW}|5979={NOW}|7764={NOW}|21002={NOW}|21003={OUT}|7765={OUT}"
STATE = (150, 39, 11, 41, 151, 14)


@pytest.fixture
def client(venue):
    return FixPeer(venue).log_on()


@pytest.fixture
def other(venue):
    return FixPeer(venue, 100211).log_on()


@pytest.fixture
def fce(venue):
    return venue.front_month("FCE")


def about(symbol_index, more):
    return f"48={symbol_index}|22=8|20020=1|{PARTY}|{more}"


def amendment(client_id, instrument, which, quantity):
    symbol_index, price = instrument
    return about(
        symbol_index, f"60={NOW}|11={client_id}|{which}|44={price}|38={quantity}|40=2|54=1|59=0|21018=0"
    )


def cancellation(client_id, instrument, which):
    return about(instrument[0], f"60={NOW}|11={client_id}|{which}|40=2|54=1")


def last_order(venue):
    return [each for each in venue.requests if isinstance(each, NewOrder)][-1]


def test_an_order_is_acknowledged_and_filled_against_an_sbe_member(venue, client, fce):
    symbol_index, price = fce
    [ack] = client.ask("D", order(1001, *fce, quantity=10))
    assert ack.body == (
        f"{TIMES}|11=1001|48={symbol_index}|22=8|20020=1|37={ack[37]}|39=0|21004={ack[21004]}|44={price}|38=10|"
        f"151=10|17=NA|150=0|{PARTY}|21013=1|21014=0 0 0 0 0 0 0 0|14=0|552=1|54=1"
    )

    sell = {"orderSide": 2, "orderQty": 4, "MiFIDShortcodes": [(5, None, None)]}
    _, theirs = venue.log_on(100211).send(
        sbe.order(firmID="00001002", symbolIndex=symbol_index, orderPx=price, **sell)
    )

    [fill] = client.take()
    assert fill.body == (
        f"60={NOW}|21003={OUT}|7765={OUT}|48={symbol_index}|22=8|20020=1|37={ack[37]}|39=1|31={price}|32=4|151=6|"
        f"17={theirs.executionID}|150=F|{PARTY}|21010=1|21023=1|21080=0 1 1 0 0 0 0 0|"
        f"1907=1|1903={theirs.tradeUniqueIdentifier}|1906=5|14=4|552=1|54=1"
    )


def test_every_term_reaches_the_market_with_sbes_value(venue, client, fce):
    terms = "40=K|59=B|336=205|21015=2|21016=1|21018=1|1724=5|2593=1|2594=3|2595=Y|2362=7|99=5|1138=2|110=3"
    nested = "539=5|524=-1|525=P|538=122|2384=22|524=2|525=P|538=3|524=3|525=P|538=26|2384=23"
    nested += "|524=CF|525=D|538=4|524=CL|525=D|538=3"
    side = f"577=8|58=a=b|1=ACC|6399=1|20021=1|9941=3|7443=1 1|21804=LONG|{nested}"
    body = order(-4, *fce, terms=f"{terms}|432=20300131|20175=3|21801=1", account=side)

    client.ask("D", body.replace("2376=24", "2376=22"))

    new = last_order(venue)
    assert (new.client_order_id, new.order_type, new.time_in_force, new.trading_capacity) == (-4, 6, 2, 3)
    assert (new.execution_code, new.investment_code, new.client_code, new.broker_code) == (77, -1, 2, 3)
    assert (new.account_type, new.lp_role, new.stp_id) == (1, 1, 7)
    assert (
        new.instructions == Instruction.STP_BOTH | Instruction.RANDOM_DISCLOSED_QUANTITY | Instruction.PERSIST
    )
    assert new.mifid == ~Mifid.DEFERRAL
    assert new.options == OrderOptions(5, 3, 3, 20300131, 2, trading_sessions=0b1010)
    assert new.clearing == Clearing("CF", "CL", "LONG", "ACC", 3, 0b11, 8, "a=b")


def test_an_aggregated_order_has_client_code_one(venue, client, fce):
    answers = client.ask(
        "D", order(1, *fce, terms="40=2|59=0|21018=0|2593=1|2594=0|2595=Y", account="6399=1")
    )
    assert (shown(answers, 150), last_order(venue).client_code) == (["8 150=0"], 1)


def test_an_order_keeps_its_first_id_through_amendments(client, other, fce):
    [ack] = client.ask("D", order(1, *fce))
    other.ask("D", order(9, *fce, side=2, quantity=2))
    client.take()

    amended = client.ask("G", amendment(2, fce, "41=1", 8))
    assert shown(amended, *STATE, 38, 21014) == [
        "8 150=5 39=5 11=2 41=1 151=6 14=2 38=8 21014=0 0 1 0 0 0 0 0"
    ]
    assert shown(client.ask("G", amendment(3, fce, "41=2", 9)), 11, 434, 39, 9955) == [
        "9 11=3 434=2 39=8 9955=2101"
    ]
    cancelled = client.ask("F", cancellation(4, fce, f"37={ack[37]}|41=77"))
    assert shown(cancelled, *STATE) == ["8 150=4 39=4 11=4 151=6 14=2"]
    refused = client.ask("F", cancellation(5, fce, f"37={ack[37]}"))
    assert shown(refused, 37, 434, 9955) == [f"9 37={ack[37]} 434=1 9955=2101"]


def test_the_remainder_of_an_ioc_is_killed_without_a_client_order_id(client, fce):
    answers = client.ask("D", order(1, *fce, terms="40=2|59=3|21018=0"))
    assert shown(answers, *STATE) == ["8 150=0 39=0 11=1 151=5 14=0", "8 150=X 39=4 151=5 14=0"]


def test_self_trade_prevention_0_cancels_the_resting_order(client, fce):
    protected = "40=2|59=0|21018=0|21015=0|2362=1"
    [resting] = client.ask("D", order(1, *fce, terms=protected))
    answers = client.ask("D", order(2, *fce, side=2, terms=protected))
    assert shown(answers[1:], 150, 37) == [f"8 150=a 37={resting[37]}"]


def test_a_triggered_stop_shows_its_new_validity(venue, client, other):
    symbol_index, price = venue.front_month("FIB")
    trigger = price + 5 * 10 ** venue.reference.contract_of(symbol_index).price_decimals
    client.ask("D", order(1, symbol_index, trigger, terms=f"40=4|59=0|21018=0|99={trigger}|20175=1"))
    other.send(*(other.frame("D", order(side, symbol_index, trigger, side=side)) for side in (1, 2)))
    assert shown(client.take(), 150, 39, 59, 11, 21005) == ["8 150=L 39=S 59=1"]


def test_cancel_on_disconnect_is_on_at_0_and_its_kill_waits(venue, client, fce):
    [ack] = client.ask("D", order(1, *fce))
    client.ask("D", order(2, *fce, terms="40=2|59=0|21018=1"))
    client.hang_up()
    replayed = FixPeer(venue, after=client).log_on().replayed
    assert shown(replayed, 150, 37) == [f"8 150=b 37={ack[37]}", "4"]


def test_a_functional_refusal_has_an_order_id_and_a_technical_one_has_none(client, fce):
    symbol_index, price = fce
    [collar] = client.ask("D", order(1, symbol_index, price * 2))
    assert shown([collar], 150, 39, 9955, 9962, 21002) == [f"8 150=8 39=8 9955=2120 9962=2 21002={NOW}"]
    assert collar[37].isdigit()
    assert price < int(collar[21001]) < price * 2
    assert shown(client.ask("D", order(2, 5, price)), 37, 48, 9955, 21002) == ["8 37=NA 48=5 9955=3906"]


def test_two_sides_are_a_cross(client, fce):
    [refusal] = client.ask("D", order(1, *fce).replace("552=1", "552=2") + "|54=2|6399=2")
    assert "552=2|54=1|54=2|9955=2904" in refusal.body


@pytest.mark.parametrize(("behaviour", "kills"), [("", ["8 150=4"] * 2), ("|21827=1", [])])
def test_a_mass_cancel_is_answered_before_and_after_its_kills(client, fce, behaviour, kills):
    for client_id, side, price in ((1, 1, fce[1]), (2, 1, fce[1]), (3, 2, fce[1] + 50)):
        client.ask("D", order(client_id, fce[0], price, side=side))

    answers = client.ask("q", about(fce[0], f"60={NOW}|11=9|530=1|54=1{behaviour}"))

    assert shown(answers, 11, 533, 531, 150) == ["r 11=9 533=-1 531=1", *kills, "r 11=9 533=2 531=1"]
    assert shown(client.ask("q", about(fce[0], f"60={NOW}|11=9|530=1")), 150) == ["r", "8 150=4", "r"]


def test_a_mass_cancel_needs_its_scope(client):
    assert shown(client.ask("q", f"60={NOW}|11=9|530=1|{PARTY}"), 371, 373) == ["3 371=48 373=1"]
    assert shown(client.ask("q", about(5, f"60={NOW}|11=9|530=1")), 434, 9955) == ["9 434=4 9955=3906"]


def test_a_status_request_asks_about_one_order(client, fce):
    client.ask("D", order(1, *fce))
    assert shown(client.ask("AF", about(fce[0], "41=1|584=7|585=101")), *STATE, 584) == [
        "8 150=m 39=R 151=5 14=0 584=7"
    ]
    assert shown(client.ask("AF", about(fce[0], "41=2|584=8|585=101")), 150, 11, 584, 9955) == [
        "8 150=8 584=8 9955=2101"
    ]


def test_a_fix_session_takes_over_an_order_entered_over_sbe():
    venue = Venue('[accesses.7]\nfirm = "00001001"\nsegment = "IDD"')
    symbol_index, price = venue.front_month("FCE")
    venue.log_on(7).send(
        sbe.order(symbolIndex=symbol_index, orderPx=price, MiFIDShortcodes=[(5, None, None)])
    )
    client = FixPeer(venue).log_on()

    answers = client.ask("U18", about(symbol_index, "11=5|21021=7"))

    assert shown(answers, 533, 150, 39, 452, 2376) == [
        "U29 533=-1",
        "8 150=k 39=I 452=999 2376=99",
        "U29 533=1",
    ]
    refused = client.ask("U18", about(symbol_index, "11=6|41=99"))
    assert shown(refused, 21060, 372, 9955) == ["Uy 21060=6 372=U18 9955=2101"]


def test_a_request_for_quote(client, fce):
    [ack] = client.ask("R", about(fce[0], f"60={NOW}|11=1|38=0|54=7"))
    assert shown([ack], *STATE, 131, 54) == [f"8 150=j 39=0 11=1 151=-1 14=-1 131={ack[37]}"]
    assert shown(client.ask("R", about(5, f"60={NOW}|11=2|38=1")), 11, 658, 58) == ["AG 11=2 658=99 58=3906"]


def test_a_bust_repeats_the_trades_id(venue, client, other, fce):
    other.ask("D", order(1, *fce, side=2))
    _, fill = client.ask("D", order(1, *fce))
    venue.operate(BustTrade(fce[0], int(fill[17])))
    assert shown(client.take(), *STATE, 17, 19, 32, 21010) == [
        f"8 150=H 39=H 151=-1 14=-1 17={fill[17]} 19={fill[17]} 32=5 21010=24"
    ]


def test_a_strategy_is_filled_once_and_busted_leg_by_leg(venue, client, fce):
    client.ask("D", order(1, *fce))
    terms = replace(last_order(venue), symbol_index=50)
    legs = [LegFill(100, 5, 51, 1, 8, "LEG1", 40), LegFill(110, 10, 52, 2, 9, "LEG2", 40)]
    details = TradeDetails(lis_transaction_id=3, counterparty="1", evaluated_price=-2, price_notation=3)
    fill = Fill(0, terms.session, terms, 1, 0, 5, None, -10, 5, 7, "ALL", 2, 0, 1, legs, details)

    venue.publish(fill, TradeBust(0, terms.session, fill, legs[1]))

    filled, busted = client.take()
    assert (
        "375=1|21802=-2|21803=3|1907=3|1903=ALL|1906=5|1903=LEG1|1906=5|2411=1|1903=LEG2|1906=5|2411=2|555=2|"
        "600=40|602=51|603=8|637=100|1418=5|624=1|1893=8|1788=1|600=40|602=52|603=8|637=110|1418=10|624=2|1893=9|1788=2"
    ) in filled.body
    assert shown([busted], 48, 19, 31, 32, 54, 1903, 21094, 21093, 21807, 21085) == [
        "8 48=52 19=9 31=110 32=10 54=2 1903=LEG2 21094=7 21093=50 21807=ALL 21085=3"
    ]


def test_each_kill_reason_has_its_exec_type(venue, client, fce):
    client.ask("D", order(1, *fce))
    terms = last_order(venue)
    venue.publish(*(Kill(0, terms.session, terms, 1, 5, 0, None, None, reason, 1) for reason in KillReason))
    assert "".join(kill[150] for kill in client.take()) == "4CUO3aXYbgVt4vPwn!1-*#"


def test_a_notification_comes_ahead_of_its_kills(venue, client, fce):
    client.ask("D", order(1, *fce))
    venue.operate(KillSwitch("00001001", KillSwitchAction.KILL, execution_code=77))
    assert shown(client.take(), 926, 448, 452, 150) == ["CB 926=103 448=77 452=12", "8 448=77 452=12 150=V"]
    venue.publish(UserNotification(0, "00001001", 48, access=100111, symbol_index=9, emm=1, size_limit=50))
    assert client.take()[0].body == "926=148|21021=100111|1656=1|1538=9|1539=8|21102=50|20020=1"


def test_18_one_access_serves_several_firms():
    venue = Venue('[accesses.100111]\nalso_for = ["00001002"]')
    client, fce = FixPeer(venue).log_on(), venue.front_month("FCE")

    def sell_for(firm):
        return client.send(
            edited(client.frame("D", order(2, *fce, side=2)), "52=2030", f"115={firm}|52=2030")
        )

    client.ask("D", order(1, *fce))
    assert sorted(shown(sell_for("00001002"), 150, 54, 128)) == [
        "8 150=0 54=2 128=00001002",
        "8 150=F 54=1",
        "8 150=F 54=2 128=00001002",
    ]
    assert shown(sell_for("00001003"), 128, 9955) == ["8 128=00001003 9955=3905"]


def test_a_sponsored_access_must_flag_direct_electronic_access():
    venue = Venue("[accesses.100111]\nsponsored = true")
    client, fce = FixPeer(venue).log_on(), venue.front_month("FCE")
    flagged, coded = "40=2|59=0|21018=0|1724=5", "6399=1|539=1|524=8|525=P|538=3|2384=23"
    assert shown(client.ask("D", order(1, *fce, account=coded)), 9955) == ["8 9955=2911"]
    assert shown(client.ask("D", order(2, *fce, terms=flagged)), 9955) == ["8 9955=4906"]
    assert shown(client.ask("D", order(3, *fce, terms=flagged, account=coded)), 150) == ["8 150=0"]
