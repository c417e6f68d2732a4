"""Logon, numbering, replay, liveness and logout."""

import pytest

from optiq_codecs.sbe import read_header
from optiq_sim.engine.refusals import UnknownTarget
from optiq_sim.engine.requests import NewOrder, SessionId, SessionLost
from optiq_sim.oeg import connection
from optiq_sim.oeg.gateway import NEWCOMERS_MAX
from optiq_sim.reference import ConfigError
from tests.support.gateway import ASL, DAY, FCE, TO1, Bench, frame, logon, names, order, with_header
from tests.support.official import official_template


def refusal_code(peer, message):
    (reject,) = peer.send(message)
    assert (reject.message_name, reject.exchangeID, peer.ended) == ("LogonReject", "EURONEXT", True)
    return reject.logonRejectCode


def numbers(messages):
    return [message.msgSeqNum for message in messages]


def test_first_logon_of_the_day_is_acknowledged_with_zero(bench):
    ack = bench.log_on().ack
    assert (ack.exchangeID, ack.lastClMsgSeqNum, ack.acting_version) == ("EURONEXT", 0, 367)


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (logon(access=42), 1),
        (logon(access=100112), 1),  # another segment's
        (logon(access=100112, partition=120), 1),  # another port's
        (logon(access=300211), 1),  # a drop copy's
        (logon(lastMsgSeqNum=1), 3),
        (logon(queueingIndicator=2), 6),
        (logon(queueingIndicator=None), 6),
        (logon(access=None), 7),
        (with_header(logon(), version=101), 7),
        (with_header(logon(), version=0), 7),
    ],
)
def test_bad_logon_is_refused_with_its_code(bench, message, code):
    assert refusal_code(bench.connect(), message) == code
    assert bench.requests == []


def test_version_zero_can_be_admitted():
    peer = Bench("gateway.admit_version_zero = true").connect()
    replies = peer.send(with_header(logon(), version=0), with_header(order(), version=0))
    assert names(replies) == ["LogonAck", "Ack"]


def test_second_connection_is_refused_and_the_first_stays(bench):
    first = bench.log_on()
    first.send(order(7))
    (reject,) = bench.connect().send(logon())
    assert (reject.logonRejectCode, reject.lastClMsgSeqNum, reject.lastMsgSeqNum) == (4, 7, 1)
    assert numbers(first.send(order())) == [2]


def test_second_logon_on_one_connection_ends_it(bench):
    assert refusal_code(bench.log_on(), logon()) == 4


@pytest.mark.parametrize(
    "opening",
    [order(), frame("Heartbeat"), b"8=FIXT.1.1\x019=70", b"\x03\x00\x00", with_header(logon(), block=200)],
)
def test_anything_but_a_readable_logon_is_met_with_silence(bench, opening):
    peer = bench.connect()
    assert (peer.send(opening), peer.ended) == ([], True)


def test_connection_that_never_logs_on_is_closed_and_then_dropped(bench):
    peer = bench.connect()
    bench.wait(9.9)
    assert not peer.ended
    bench.wait(0.1)
    assert (peer.ended, peer.aborted, peer.take()) == (True, False, [])
    bench.wait(2)
    assert peer.aborted


def test_oldest_idle_connection_makes_way_for_a_new_one(bench):
    member = bench.log_on()
    idle = [bench.connect() for _ in range(NEWCOMERS_MAX + 1)]
    assert [peer for peer in [member, *idle] if peer.ended] == idle[:1]


def test_client_numbers_are_never_checked_and_the_last_is_reported(bench):
    peer = bench.log_on()
    assert numbers(peer.send(order(9), order(9), order(4))) == [1, 2, 3]
    peer.hang_up()
    assert bench.log_on(lastMsgSeqNum=3).ack.lastClMsgSeqNum == 4


@pytest.mark.parametrize("last_seen", [0, 1, 2, 3])
def test_logon_replays_what_follows_the_stated_number_unchanged(bench, last_seen):
    peer = bench.log_on()
    sent = peer.send(order(1), order(2), order(3))
    peer.hang_up()
    bench.market_time += 1000
    again = bench.log_on(lastMsgSeqNum=last_seen)
    assert again.replayed == sent[last_seen:]
    assert numbers(again.send(order())) == [4]


def test_logon_without_a_number_gets_only_what_was_made_in_its_absence(bench):
    peer = bench.log_on()
    peer.send(order(1))
    peer.connection.receive(order(2), bench.wall_ns)
    peer.hang_up()
    assert numbers(bench.log_on(lastMsgSeqNum=None).replayed) == [2]


def test_long_replay_waits_for_the_socket_and_live_traffic_waits_for_the_replay(bench):
    peer = bench.log_on()
    peer.send(*[order()] * 1600)
    peer.hang_up()
    slow = bench.connect()
    slow.room = 1000
    messages = slow.send(logon(), order())[1:]
    assert len(messages) == 512
    for _ in range(5):
        slow.connection.resume_writing()
        messages += slow.take()
    assert numbers(messages) == list(range(1, 1602))


def test_client_that_stops_reading_is_cut_off_and_recovers_by_replay(bench, monkeypatch):
    monkeypatch.setattr(connection, "UNREAD_BYTES_MAX", 2000)
    peer = bench.log_on()
    peer.room = 0
    for _ in range(14):
        peer.connection.receive(order(), bench.wall_ns)
        bench.settle()
    assert peer.aborted
    assert isinstance(bench.requests[-1][1], SessionLost)
    assert numbers(bench.log_on().replayed) == list(range(1, 15))


def test_idle_exchange_sends_heartbeats(bench):
    peer = bench.log_on()
    bench.wait(29)
    assert peer.send(frame("Heartbeat")) == []
    bench.wait(1)
    assert peer.received == bytes.fromhex("0a0000006a0000006f01")


def test_silent_client_is_tested_and_then_closed_without_a_logout(bench):
    peer = bench.log_on()
    bench.wait(30)
    assert names(peer.take()) == ["TestRequest"]
    bench.wait(29.9)
    assert not peer.ended
    bench.wait(0.1)
    assert (peer.take(), peer.ended) == ([], True)
    assert bench.requests == [(110, SessionLost(SessionId(100111, 110)))]


def test_any_message_answers_a_test_request(bench):
    peer = bench.log_on()
    bench.wait(30)
    bench.wait(20)
    peer.send(order())
    bench.wait(20)
    assert not peer.ended


def test_test_request_is_answered_behind_earlier_requests(bench):
    assert names(bench.log_on().send(order(), frame("TestRequest"), order())) == ["Ack", "Heartbeat", "Ack"]


def test_client_logout_gets_no_reply_and_nothing_after_it_counts(bench):
    peer = bench.log_on()
    assert names(peer.send(order(), frame("Logout", logOutReasonCode=0), order())) == ["Ack"]
    assert peer.ended
    assert [type(each) for _, each in bench.requests] == [NewOrder, SessionLost]


def test_a_closed_socket_lingers_while_its_client_reads_and_is_then_dropped(bench):
    peer = bench.log_on()
    peer.room = 0
    peer.connection.receive(order() + order(), bench.wall_ns)
    bench.settle()
    bench.gateway.log_out(100111)
    for _ in range(3):
        peer.room += 10
        bench.wait(1.9)
    assert not peer.aborted
    bench.wait(1.9)
    assert not peer.aborted
    bench.wait(0.1)
    assert peer.aborted


def test_day_ends_with_a_logout_and_the_next_starts_from_one(bench):
    peer = bench.log_on()
    peer.send(order(5))
    bench.gateway.end_day()
    assert ([message.logOutReasonCode for message in peer.take()], peer.ended) == ([1], True)
    assert refusal_code(bench.connect(), logon()) == 2
    bench.settle()
    bench.gateway.start_day(DAY)
    peer = bench.log_on()
    assert (peer.ack.lastClMsgSeqNum, peer.replayed, numbers(peer.send(order()))) == (0, [], [1])


def test_reset_closes_connections_without_cancel_on_disconnect(bench):
    peer = bench.log_on()
    bench.gateway.set_enabled(100211, False)
    bench.gateway.reset()
    peer.hang_up()
    bench.gateway.start_day(DAY)
    assert (peer.aborted, peer.take(), bench.requests) == (True, [], [])
    bench.log_on(100211)


def test_market_operations_log_out_one_session_or_all_of_an_access(bench):
    peers = [bench.log_on(100112, partition) for partition in (120, 121, 122)]
    assert bench.gateway.log_out(100112, 121) == 1
    assert [view.partition for view in bench.gateway.sessions() if view.connected] == [120, 122]
    assert bench.gateway.log_out(100112, None) == 2
    assert [peer.take()[0].logOutReasonCode for peer in peers] == [6, 6, 6]
    with pytest.raises(UnknownTarget):
        bench.gateway.log_out(100112, 110)


def test_disabled_access_is_logged_out_and_kept_out(bench):
    peer = bench.log_on()
    bench.gateway.set_enabled(100111, False)
    assert peer.ended
    assert refusal_code(bench.connect(), logon()) == 5
    bench.gateway.set_enabled(100111, True)
    bench.log_on()


def test_request_goes_to_its_instruments_partition_and_loss_goes_to_all(bench):
    peer = bench.log_on(100112, 120)
    acks = peer.send(*(order(n, symbolIndex=symbol) for n, symbol in enumerate([ASL, TO1, FCE, 5])))
    assert {ack.clientOrderID: ack.ackQualifiers for ack in acks} == {0: 0, 1: 8, 2: 0, 3: 0}
    assert {each.symbol_index: where for where, each in bench.requests} == {
        ASL: 120,
        TO1: 121,
        FCE: 120,
        5: 120,
    }
    peer.hang_up()
    assert bench.requests[4:] == [(where, SessionLost(SessionId(100112, 120))) for where in (120, 121, 122)]


def test_pinned_access_is_answered_in_its_version():
    peer = Bench("accesses.4321 = {firm = '00001001', segment = 'IDD', sbe_version = 328}").log_on(4321)
    peer.connection.receive(order(), peer.bench.wall_ns)
    peer.bench.settle()
    header = read_header(peer.received)
    assert (peer.ack.acting_version, header.version, header.block_size) == (328, 328, 125)


def test_members_own_template_replaces_ours():
    peer = Bench(f"gateway.template = '{official_template('oeg', 339)}'").log_on()
    assert [(ack.message_name, ack.acting_version) for ack in peer.send(order())] == [("Ack", 339)]


def test_unusable_template_stops_the_start_and_names_its_key(tmp_path):
    (tmp_path / "wrong.xml").write_text("<a/>")
    with pytest.raises(ConfigError, match=r"gateway\.template.*wrong\.xml"):
        Bench(f"gateway.template = '{tmp_path / 'wrong.xml'}'")
