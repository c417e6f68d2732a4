"""Access 100511 may send 100 messages a second."""

from optiq_sim.engine.reasons import QUEUE_FULL, RATE_EXCEEDED
from optiq_sim.engine.requests import NewOrder
from tests.support.gateway import Bench, frame, names, order

THROTTLED = 100511


def orders(count, first=1):
    return [order(number) for number in range(first, first + count)]


def test_excess_is_rejected_by_its_number_and_template(bench):
    *acks, reject = bench.log_on(THROTTLED).send(*orders(101))
    assert [(ack.message_name, ack.ackQualifiers) for ack in acks] == [("Ack", 0)] * 100
    assert (reject.errorCode, reject.rejectedMessageID) == (RATE_EXCEEDED.code, 1)
    assert reject.rejectedClientMessageSequenceNumber == 101


def test_bucket_refills_evenly_and_holds_one_second(bench):
    peer = bench.log_on(THROTTLED)
    peer.send(*orders(100))
    bench.wait(0.025)
    assert names(peer.send(*orders(3))) == ["Ack", "Ack", "TechnicalReject"]
    bench.wait(20)
    assert names(peer.send(*orders(200))).count("Ack") == 100


def test_heartbeats_use_the_throughput_but_are_never_refused(bench):
    assert names(bench.log_on(THROTTLED).send(*[frame("Heartbeat")] * 120, order())) == ["TechnicalReject"]


def test_logging_on_again_gains_nothing_and_a_throttled_message_was_not_processed(bench):
    peer = bench.log_on(THROTTLED)
    peer.send(*orders(101))
    peer.hang_up()
    peer = bench.log_on(THROTTLED, lastMsgSeqNum=100)
    assert (peer.ack.lastClMsgSeqNum, names(peer.send(order()))) == (100, ["TechnicalReject"])


def test_each_session_of_an_access_has_its_own_throughput(bench):
    for partition in (120, 121):
        assert names(bench.log_on(100512, partition).send(*orders(100))) == ["Ack"] * 100


def test_queue_holds_five_seconds_and_its_messages_are_flagged_and_keep_their_order(bench):
    peer = bench.log_on(THROTTLED, queueingIndicator=1)
    overflow = peer.send(*orders(601))[100:]
    assert [(each.errorCode, each.rejectedClientMessageSequenceNumber) for each in overflow] == [
        (QUEUE_FULL.code, 601)
    ]
    bench.market_time += 500
    bench.wall_ns += 10_000_000
    acks = peer.send(order(602))
    for _ in range(5):
        bench.wait(1)
    acks += peer.take()
    assert [ack.clientOrderID for ack in acks] == [*range(101, 601), 602]
    assert {ack.ackQualifiers for ack in acks} == {2}
    assert acks[0].oEGOUTTimeToME - acks[0].oEGINFromMember == 500


def test_queued_messages_die_with_their_connection(bench):
    peer = bench.log_on(THROTTLED, queueingIndicator=1)
    peer.send(*orders(150))
    peer.hang_up()
    bench.wait(1)
    assert sum(isinstance(each, NewOrder) for _, each in bench.requests) == 100
    assert bench.log_on(THROTTLED).ack.lastClMsgSeqNum == 100


def logout_reason(config, access, count):
    peer = Bench(f"[gateway]\n{config}").log_on(access)
    *earlier, logout = peer.send(*orders(count))
    assert peer.ended
    return len(earlier), logout.logOutReasonCode


def test_logout_for_too_many_messages():
    assert logout_reason("max_throttled_messages = 5", THROTTLED, 200) == (105, 3)


def test_logout_for_too_many_bytes():
    assert logout_reason("max_bytes_per_second = 1000", 100111, 200) == (10, 4)


def test_logout_for_too_many_bytes_while_over_the_throughput():
    assert logout_reason("max_bytes_per_second = 15000", THROTTLED, 200) == (150, 5)
