"""The FIXT.1.1 session. A number in a name is a case of the FIX Trading Community's session-level tests."""

import logging
import random

import pytest

from optiq_sim.engine.requests import NewOrder, SessionLost
from tests.support import gateway as sbe
from tests.support.fix import NOW, RESENT, FixPeer, edited, order, shown
from tests.support.gateway import DAY, FCE, Bench

REFUSAL = (45, 371, 373, 1409)
RECOVERY = (34, 43, 7, 16, 36, 11)
THROTTLED = 100511


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def client(bench):
    return FixPeer(bench).log_on()


def buy(client_id, header=""):
    return f"{header}|{order(client_id, FCE, 750_000)}".lstrip("|")


def orders_taken(bench):
    return [request.client_order_id for _, request in bench.requests if isinstance(request, NewOrder)]


def assert_in_step(client):
    assert shown(client.ask("1", "112=ping"), 112) == ["0 112=ping"]


def test_1a_a_logon_is_answered_with_every_required_tag(client):
    assert client.answer.text.startswith("8=FIXT.1.1|9=121|35=A|34=1|49=EURONEXT|56=00001001|52=")
    assert client.answer.body == "108=30|98=0|21019=110|21021=100111|789=2|21020=0|1137=9"
    assert client.replayed == []


@pytest.mark.parametrize(("asked", "in_force"), [(5, "5"), (600, "30")])
def test_the_heartbeat_interval_is_limited_to_the_segments(bench, asked, in_force):
    peer = FixPeer(bench)
    assert peer.send(edited(peer.logon(), "108=30", f"108={asked}"))[0][108] == in_force


def test_1b_a_second_connection_is_refused_and_the_first_stays_up(bench, client):
    for refused in (FixPeer(bench, after=client), FixPeer(bench)):
        assert shown(refused.send(refused.logon()), 1409) == ["5 1409=103"]
        assert refused.ended
    assert shown(client.ask("1", "112=a"), 34) == ["0 34=2"]


def test_a_session_has_one_connection_whichever_its_protocol(bench):
    bench.log_on()
    peer = FixPeer(bench)
    assert shown(peer.send(peer.logon()), 1409) == ["5 1409=103"]


@pytest.mark.parametrize(
    ("old", "new", "answers"),
    [
        ("21021=100111", "21021=7", ["5 1409=5"]),
        ("21021=100111", "21021=100211", ["5 1409=5"]),
        ("21021=100111", "21021=100112", ["5 1409=5"]),
        ("21019=110", "21019=121", ["5 1409=5"]),
        ("789=1", "789=2", ["5 1409=10"]),
        ("789=1", "789=0", ["3 45=1 371=789 373=5", "5 1409=104"]),
        ("98=0", "98=1", ["3 45=1 371=98 373=7", "5 1409=104"]),
        ("1137=9", "1137=8", ["3 45=1 371=1137 373=18", "5 1409=104"]),
        ("56=EURONEXT", "56=EURONEXT_UAT", ["3 45=1 371=56 373=9", "5 1409=104"]),
        ("21020=0|", "", ["3 45=1 371=21020 373=1", "5 1409=104"]),
        ("34=1|", "", ["3 45=1 371=34 373=1", "5 1409=104"]),
        ("21020=0", "21020=2", ["3 45=1 371=21020 373=5", "5 1409=104"]),
        ("108=30", "108=soon", ["3 45=1 371=108 373=6", "5 1409=104"]),
        ("108=30", "108=30|141=Y", ["3 45=1 371=141 373=3", "5 1409=104"]),
        ("35=A", "35=0", []),
        ("8=FIXT.1.1", "8=FIX.4.4", []),
        ("49=00001001|", "", []),
    ],
)
def test_1c_1d_2_17_a_bad_logon_is_refused_and_uses_no_number(bench, old, new, answers):
    peer = FixPeer(bench)
    assert shown(peer.send(edited(peer.logon(), old, new), peer.frame("D", buy(1))), *REFUSAL) == answers
    assert peer.ended
    assert bench.requests == []
    assert FixPeer(bench).log_on().answer[34] == "1"


def test_another_protocol_or_silence_is_closed_without_a_word(bench):
    wrong, silent = FixPeer(bench), FixPeer(bench)
    assert (wrong.send(sbe.logon()), wrong.ended, silent.ended) == ([], True, False)
    bench.wait(10)
    assert (silent.take(), silent.ended) == ([], True)


def test_a_logon_with_an_old_number_is_refused(bench, client):
    client.hang_up()
    peer = FixPeer(bench)
    assert shown(peer.send(peer.logon()), 1409) == ["5 1409=9"]


def test_12_the_day_ends_with_a_logout_and_the_next_starts_at_one(bench, client):
    bench.gateway.end_day()
    assert (shown(client.take(), 1409), client.ended) == (["5 1409=101"], True)
    early = FixPeer(bench)
    assert shown(early.send(early.logon()), 1409) == ["5 1409=102"]
    bench.gateway.start_day(DAY)
    assert FixPeer(bench).log_on().answer[34] == "1"


def test_market_operations_log_an_access_out_and_keep_it_out(bench, client):
    bench.gateway.set_enabled(100111, False)
    assert shown(client.take(), 1409) == ["5 1409=109"]
    again = FixPeer(bench, after=client)
    assert shown(again.send(again.logon()), 1409) == ["5 1409=5"]


@pytest.mark.parametrize(
    ("body", "rejects"),
    [("1409=100", []), ("", []), ("58=bye", ["3 371=58 373=2"])],
    ids=["100", "bare", "text"],
)
def test_13_a_logout_is_answered_after_earlier_orders(bench, client, body, rejects):
    answers = client.send(client.frame("D", buy(1)), client.frame("5", body), client.frame("D", buy(2)))
    assert shown(answers, 371, 373, 1409) == ["8", *rejects, "5 1409=4"]
    assert client.ended
    assert [type(request) for _, request in bench.requests] == [NewOrder, SessionLost]


def test_a_second_logon_ends_the_session(client):
    assert shown(client.send(client.logon()), 1409) == ["5 1409=103"]


def test_4_5_heartbeats_fill_our_silence_and_answer_test_requests(bench, client):
    bench.wait(29)
    assert client.ask("0") == []
    bench.wait(1)
    assert shown(client.take(), 112) == ["0"]
    assert_in_step(client)


@pytest.mark.parametrize(("answer", "survives"), [("112=2", True), ("112=other", False), ("", False)])
def test_6_only_a_heartbeat_with_its_id_answers_a_test_request(bench, client, answer, survives):
    bench.wait(30)
    assert shown(client.take(), 112) == ["1 112=2"]
    bench.wait(29)
    assert shown(client.send(client.frame("0", answer), client.frame("D", buy(1)))) == ["8"]
    bench.wait(1)
    assert client.ended is not survives


def test_7_a_reject_from_the_client_only_uses_up_its_number(client):
    assert client.ask("3", "45=1|58=Required tag missing") == []
    assert_in_step(client)


def test_8_a_resend_keeps_each_body_and_fills_the_gaps(client):
    sent = [
        *client.ask("D", buy(1)),
        *client.ask("1", "112=a"),
        *client.ask("D", "11=x"),
        *client.ask("D", buy(2)),
    ]

    again = client.ask("2", "7=1|16=0")

    assert shown(again, *RECOVERY) == [
        "4 34=1 43=Y 36=2",
        "8 34=2 43=Y 11=1",
        "4 34=3 43=Y 36=5",
        "8 34=5 43=Y 11=2",
    ]
    assert [(each.body, each[122]) for each in again[1::2]] == [(each.body, each[52]) for each in sent[::3]]
    assert shown(client.ask("2", "7=2|16=3"), *RECOVERY) == ["8 34=2 43=Y 11=1", "4 34=3 43=Y 36=4"]
    assert shown(client.ask("1", "112=a"), 34) == ["0 34=6"]


@pytest.mark.parametrize(
    ("body", "fault"),
    [("7=2|16=0", "371=7 373=20"), ("7=1|16=2", "371=16 373=20"), ("7=3|16=2", "371=16 373=21")],
)
def test_a_resend_request_must_name_numbers_that_were_sent(client, body, fault):
    assert shown(client.ask("2", body), 371, 373) == [f"3 {fault}"]


def test_16_a_logon_replays_unasked_what_the_client_missed(bench, client):
    client.connection.receive(client.frame("D", buy(1)), bench.wall_ns)
    client.hang_up()

    again = FixPeer(bench, after=client).log_on()

    assert shown([again.answer, *again.replayed], *RECOVERY, 789) == [
        "A 34=3 789=4",
        "8 34=2 43=Y 11=1",
        "4 34=3 43=Y 36=4",
    ]


def test_a_long_replay_is_whole(bench, client):
    client.connection.receive(b"".join(client.frame("D", buy(each)) for each in range(520)), bench.wall_ns)
    client.hang_up()
    replayed = FixPeer(bench, after=client).log_on().replayed
    assert [each.get(11) for each in replayed] == [*map(str, range(520)), None]


@pytest.mark.parametrize("covers_its_logon", [True, False])
def test_1a_a_logon_that_is_ahead_shows_the_gap_and_waits_for_the_replay(bench, covers_its_logon):
    peer = FixPeer(bench)
    peer.last_sent = 2
    assert (peer.log_on().answer[789], peer.replayed) == ("1", [])

    peer.ask("4", f"{RESENT}|123=Y|36=2", number=1)
    assert shown(peer.ask("D", buy(1, RESENT), number=2), 11) == ["8 11=1"]
    if covers_its_logon:
        assert peer.ask("4", f"{RESENT}|123=Y|36=4", number=3) == []

    assert shown(peer.ask("D", buy(2)), 11) == ["8 11=2"]


def test_a_gap_that_nobody_fills_is_asked_for_once_each_interval(bench):
    peer = FixPeer(bench)
    peer.last_sent = 2
    peer.log_on()
    bench.wait(29)
    assert peer.ask("0") == []
    bench.wait(1)
    bench.wait(1)
    assert shown(peer.take(), 7, 16) == ["2 7=1 16=0"]


def test_2b_a_gap_is_asked_for_once_and_new_traffic_is_refused_until_it_is_filled(bench, client):
    assert shown(client.ask("D", buy(3), number=3), 7, 16) == ["2 7=2 16=0"]
    assert shown(client.ask("D", buy(4), number=4), 45, 373) == ["3 45=4 373=23"]
    assert orders_taken(bench) == []

    for number in (2, 2, 3):
        client.ask("D", buy(number, RESENT), number=number)
    client.ask("4", f"{RESENT}|123=Y|36=5", number=4)
    client.ask("D", buy(5), number=5)

    assert orders_taken(bench) == [2, 3, 5]


def test_20_gaps_on_both_sides_resolve_without_a_loop(client):
    client.ask("D", buy(1))
    client.frame("D", buy(2))  # lost on the way

    answers = client.ask("2", "7=2|16=0")

    assert shown(answers, *RECOVERY) == ["8 34=2 43=Y 11=1", "2 34=3 7=3 16=0"]
    assert shown(client.ask("2", "7=2|16=2"), *RECOVERY) == ["8 34=2 43=Y 11=1"]
    assert shown(client.ask("D", buy(2, RESENT), number=3), 11) == ["8 11=2"]
    assert client.ask("4", f"{RESENT}|123=Y|36=6", number=4) == []
    assert_in_step(client)


@pytest.mark.parametrize(("message_type", "body"), [("0", ""), ("4", "123=Y|36=9")])
def test_2c_10d_a_number_that_is_too_low_ends_the_session(client, message_type, body):
    assert shown(client.ask(message_type, body, number=1), 1409) == ["5 1409=9"]
    assert client.ended


def test_2e_10c_a_duplicate_that_was_not_asked_for_is_refused(bench, client):
    assert shown(client.ask("4", f"{RESENT}|123=Y|36=9", number=1), 45, 373) == ["3 45=1 373=24"]
    assert shown(client.ask("D", buy(1, RESENT)), 45, 373) == ["3 45=2 373=24"]
    assert orders_taken(bench) == []
    assert_in_step(client)


def test_2g_a_resent_message_needs_its_original_time(client):
    client.ask("0", number=3)
    assert shown(client.ask("D", buy(1, "43=Y")), 371, 373) == ["3 371=122 373=1"]


def test_2f_2o_the_clients_clock_is_not_checked(client):
    client.ask("0", number=3)
    late = edited(client.frame("D", buy(1, RESENT)), f"52={NOW}", "52=19990101-00:00:00")
    assert shown(client.send(late), 21005) == ["8 21005=19990101-00:00:00.000000000"]


def test_10a_10b_10e_gap_fills(client):
    assert shown(client.ask("4", "123=Y|36=9", number=5), 7) == ["2 7=2"]
    assert shown(client.ask("4", "123=Y|36=2"), 371, 373) == ["3 371=36 373=19"]
    assert client.ask("4", "123=Y|36=9") == []
    client.last_sent = 8
    assert_in_step(client)


@pytest.mark.parametrize("body", ["36=9", "123=N|36=2", "36=1"])
def test_11_reset_mode_ends_the_session(client, body):
    assert shown(client.ask("4", body), 1409) == ["5 1409=105"]


@pytest.mark.parametrize(
    ("old", "new", "answers"),
    [
        ("8=FIXT.1.1", "8=FIX.4.4", ["3 45=2 371=8 373=5", "5 1409=104"]),
        ("49=00001001", "49=00001002", ["3 45=2 371=49 373=9", "5 1409=5"]),
        ("56=EURONEXT", "56=OTHER", ["3 45=2 371=56 373=9", "5 1409=5"]),
        ("34=2|", "", ["3 45=2 371=34 373=1", "5 1409=9"]),
        ("34=2|", "34=two|", ["3 45=2 371=34 373=6", "5 1409=9"]),
    ],
)
def test_2i_2k_a_message_that_is_not_the_sessions_ends_it(client, old, new, answers):
    assert shown(client.send(edited(client.frame("0"), old, new)), *REFUSAL) == answers
    assert client.ended


@pytest.mark.parametrize(
    ("garble", "named"),
    [
        (lambda frame: frame[:-4] + b"999\x01", "CheckSum (10)"),
        (lambda frame: frame[:-2] + b"\x01", "CheckSum (10)"),
        (lambda frame: frame.replace(b"\x019=", b"\x019=1", 1).replace(b"\x019=12", b"\x019=1", 1), "(9)"),
        (lambda frame: frame.replace(b"35=D\x0134=2", b"34=2\x0135=D"), "MsgType (35)"),
        (lambda frame: frame[3:], "BeginString (8)"),
    ],
)
def test_2d_2m_2t_3_a_garbled_frame_is_dropped_without_using_a_number(client, caplog, garble, named):
    caplog.set_level(logging.INFO)
    good = client.frame("D", buy(1))
    assert shown(client.send(garble(good), good), 11) == ["8 11=1"]
    assert named in caplog.text


def test_an_oversized_message_ends_the_session_before_its_body_comes(client):
    assert shown(client.send(b"8=FIXT.1.1\x019=65536\x01"), 1409) == ["5 1409=107"]


@pytest.mark.parametrize(
    ("message_type", "answer"),
    [
        ("ZZ", "372=ZZ 373=11"),
        ("j", "372=j 373=11"),
        ("8", "372=8 373=11"),
        ("LONGER", "373=11"),
        ("AE", "372=AE 373=28"),
    ],
)
def test_2q_2r_a_type_that_is_not_taken(client, message_type, answer):
    assert shown(client.ask(message_type, "11=1"), 372, 373) == [f"3 {answer}"]
    assert_in_step(client)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("38=5", "38=5|55=FCE", "371=55 373=3"),
        ("38=5|", "", "371=38 373=1"),
        ("38=5", "38=5|112=a", "371=112 373=2"),
        ("|52=", "|128=00001001|52=", "371=128 373=2"),
        ("38=5", "38=", "371=38 373=4"),
        ("40=2", "40=Z", "371=40 373=5"),
        ("44=750000", "44=7500.00", "371=44 373=6"),
        ("38=5", "38=5|97=N", "371=97 373=14"),
        ("38=5", "38=5|38=5", "371=38 373=13"),
        ("453=1", "453=2", "371=453 373=16"),
        ("447=P|452=12", "452=12|447=P", "371=447 373=15"),
        ("54=1", "54=1|58=a\x01b", "373=0"),
        ("40=2", "40=P", "371=1094 373=1"),
        ("22=8", "22=4", "371=22 373=5"),
        ("54=1", "54=7", "371=54 373=5"),
        ("452=12", "452=999", "371=452 373=5"),
        ("524=59", "524=abc", "371=524 373=6"),
        ("524=59", "524=2147483648", "371=524 373=5"),
        ("525=P", "525=D", "371=538 373=5"),
    ],
)
def test_14_a_faulty_message_is_refused_by_its_tag_and_uses_up_its_number(bench, client, old, new, fault):
    answers = client.send(edited(client.frame("D", buy(1)), old, new))
    assert shown(answers, 45, 372, 371, 373) == [f"3 45=2 372=D {fault}"]
    assert bench.requests == []
    assert_in_step(client)


def test_15_19_tags_may_come_in_any_order_and_poss_resend_changes_nothing(bench, client):
    moved = edited(client.frame("D", buy(1, "97=Y") + "|21018=0"), "59=0|21018=0", "59=0")
    client.send(client.frame("D", buy(1), number=2), edited(moved, "34=2|49=00001001", "49=00001001|34=3"))
    assert orders_taken(bench) == [1, 1]


def test_the_replies_do_not_depend_on_where_the_reads_fall():
    def replies(size):
        peer = FixPeer(Bench())
        stream = peer.logon() + b"".join(
            peer.frame(*each)
            for each in (("D", buy(1)), ("D", "11=2"), ("1", "112=a"), ("D", buy(3)), ("5",))
        )
        answers = [each for at in range(0, len(stream), size) for each in peer.send(stream[at : at + size])]
        return shown(answers, 34, 11)

    assert (
        replies(1)
        == replies(10_000)
        == ["A 34=1", "8 34=2 11=1", "3 34=3", "0 34=4", "8 34=5 11=3", "5 34=6"]
    )


def test_no_mutation_of_a_message_causes_a_fault_of_ours(caplog):
    chance, bench = random.Random(3), Bench()
    kinds = [
        ("D", buy(1)),
        ("2", "7=1|16=0"),
        ("4", f"{RESENT}|123=Y|36=5"),
        ("1", "112=a"),
        ("5", "1409=100"),
    ]
    answered = set()
    for _ in range(250):
        bench.gateway.start_day(DAY)
        peer = FixPeer(bench)
        frames = [peer.logon(), peer.frame(*chance.choice(kinds))]
        victim = chance.random() < 0.75
        pair = chance.choice(frames[victim].decode().split("\x01")[3:-2])
        value = chance.choice(["", "0", "-1", "3", "Y", "é" * 5, "9" * 30, f"1|{pair}"])
        frames[victim] = edited(frames[victim], f"|{pair}|", f"|{pair.split('=')[0]}={value}|")
        answered |= {each[35] for each in peer.send(*frames)}
    assert answered >= set("A0358")
    assert [record for record in caplog.records if record.levelno > logging.INFO] == []


def burst(peer, count):
    return peer.send(*(peer.frame("D", buy(number)) for number in range(count)))


def test_over_the_rate_messages_are_refused(bench):
    peer = FixPeer(bench, THROTTLED).log_on()
    assert shown(burst(peer, 101), 45, 372, 373) == ["8"] * 100 + ["3 45=102 372=D 373=26"]


def test_or_they_wait_with_a_flag_until_the_queue_is_full():
    bench = Bench("[gateway]\nthrottle_queue_seconds = 0.02")
    peer = FixPeer(bench, THROTTLED).log_on(queueing=1)
    assert shown(burst(peer, 103)[99:], 21014, 373) == ["8 21014=0 0 0 0 0 0 0 0", "3 373=25"]
    bench.wait(1)
    assert shown(peer.take(), 11, 21014) == [f"8 11={each} 21014=0 1 0 0 0 0 0 0" for each in (100, 101)]


def test_the_next_logon_shows_that_queued_messages_were_never_processed(bench):
    peer = FixPeer(bench, THROTTLED).log_on(queueing=1)
    burst(peer, 105)
    peer.hang_up()
    assert FixPeer(bench, THROTTLED, after=peer).log_on().answer[789] == "102"


def test_excess_ends_the_session():
    peer = FixPeer(Bench("[gateway]\nmax_throttled_messages = 1"), THROTTLED).log_on()
    assert shown(burst(peer, 105)[100:], 373, 1409) == ["3 373=26", "5 1409=106"]
    peer = FixPeer(Bench("[gateway]\nmax_bytes_per_second = 300")).log_on()
    assert shown(burst(peer, 5), 1409) == ["8", "5 1409=107"]


def test_so_do_too_many_unknown_messages(client):
    answers = client.send(*(client.frame("ZZ") for _ in range(12)))
    assert shown(answers, 1409) == ["3"] * 11 + ["5 1409=106"]
