"""What a malformed, unknown or oddly cut stream gets."""

import logging
import random

import pytest

from optiq_sim.engine import reasons
from optiq_sim.engine.events import Report
from optiq_sim.engine.requests import SessionId
from tests.support.gateway import SCHEMA, Bench, frame, logon, names, order, request, with_header

UNKNOWN = with_header(frame("Heartbeat"), template=999)
CODES = (None, None, 33)


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (order(8, orderSide=9), reasons.INVALID_VALUE),
        (order(8, miFIDIndicators=0xFF), reasons.INVALID_VALUE),
        (order(8, orderQty=None), reasons.MISSING_FIELD),
        (order(8, AdditionalInfos=[("a",), ("b",)]), reasons.BAD_GROUP_COUNT),
        (order(8, MiFIDShortcodes=[CODES] * 2), reasons.BAD_GROUP_COUNT),
        (order(8, orderSide=3, MiFIDShortcodes=[CODES] * 3), reasons.BAD_GROUP_COUNT),
        (with_header(order(8), version=101), reasons.BAD_VERSION),
        (order(8)[:-1] + b"\x05", reasons.BAD_LENGTH),  # entries that the frame does not hold
    ],
)
def test_malformed_order_is_rejected_and_counts_as_processed(bench, message, reason):
    peer = bench.log_on()
    (reject,) = peer.send(message)
    assert (reject.msgSeqNum, reject.errorCode, reject.rejectedMessageID) == (1, reason.code, 1)
    assert (reject.firmID, reject.clientOrderID, reject.sendingTime) == ("00001001", 8, 77)
    assert {reject.symbolIndex, reject.eMM, reject.orderID, reject.bookIn, reject.rejectedMessage} == {None}
    assert (bench.requests, peer.ended) == ([], False)
    peer.hang_up()
    again = bench.log_on()
    assert (again.ack.lastClMsgSeqNum, again.replayed) == (8, [reject])


def test_reject_returns_the_named_order_and_short_codes_but_not_a_foreign_firm(bench):
    cancel = request("CancelRequest", firmID="00001002", orderID=55, clientIdentificationShortcode=3)
    (reject,) = bench.log_on().send(cancel)
    (codes,) = reject.MiFIDFields
    assert (reject.firmID, reject.orderID, reject.rejectedMessageID) == (None, 55, 12)
    assert (codes.executionWithinFirmShortCode, codes.clientIdentificationShortCode) == (9, 3)


def test_unreadable_block_is_rejected_with_nothing_but_its_template(bench):
    (reject,) = bench.log_on().send(with_header(order(), block=5000))
    assert (reject.errorCode, reject.rejectedMessageID) == (reasons.BAD_LENGTH.code, 1)
    assert (reject.clientOrderID, reject.MiFIDFields) == (None, ())


@pytest.mark.parametrize(
    ("message", "template_id"), [(UNKNOWN, 999), (frame("Ack"), 3), (with_header(order(), schema=2), 1)]
)
def test_unknown_message_gets_a_technical_reject_that_is_not_replayed(bench, message, template_id):
    peer = bench.log_on()
    (reject,) = peer.send(message)
    assert (reject.message_name, reject.rejectedMessageID) == ("TechnicalReject", template_id)
    assert (reject.errorCode, reject.rejectedClientMessageSequenceNumber) == (3900, None)
    peer.hang_up()
    assert bench.log_on().replayed == []


def test_too_many_unknown_messages_end_the_session(bench):
    peer = bench.log_on()
    *rejects, logout = peer.send(order(), *[UNKNOWN] * 20, order())[1:]
    assert (names(rejects), logout.logOutReasonCode, peer.ended) == (["TechnicalReject"] * 11, 2, True)


def test_frame_shorter_than_a_header_ends_the_session_after_the_good_ones(bench):
    peer = bench.log_on()
    assert (names(peer.send(order(), b"\x04\x00", order())), peer.ended) == (["Ack", "TechnicalReject"], True)


def test_older_and_newer_senders_are_read_by_the_lengths_on_the_wire(bench):
    usual = order()
    older = SCHEMA.at_version(203).encoder("NewOrder")(
        **{name: value for name, value in SCHEMA.decode(usual).to_dict().items() if value != []}
    )
    longer = usual[:84] + b"new" + usual[84:] + b"\x02\x01ab"
    newer = with_header(longer, size=len(longer), block=77, version=400)
    assert [ack.orderPx for ack in bench.log_on().send(older, newer)] == [750_000, 750_000]


def test_error_codes_can_be_renumbered_and_each_refusal_is_explained(caplog):
    peer = Bench("error_codes.invalid_value = 3020").log_on()
    with caplog.at_level(logging.INFO, "optiq_sim.refusals"):
        assert peer.send(order(8, orderSide=9))[0].errorCode == 3020
    assert caplog.messages == [
        "access 100111 on partition 110: NewOrder 8 refused with 3020 invalid_value: orderSide cannot be 9"
    ]


def replies_to(pieces):
    peer = Bench().connect()
    for piece in pieces:
        peer.connection.receive(piece, peer.bench.wall_ns)
        peer.bench.settle()
    return peer.received, peer.ended


def test_any_cut_of_the_stream_gives_the_same_bytes():
    middle = [order(1), order(2, eMM=77), UNKNOWN, order(3), frame("TestRequest"), order(4)]
    stream = b"".join([logon(), *middle, frame("Logout", logOutReasonCode=0), order(5)])
    whole = replies_to([stream])
    assert whole[1]
    assert whole[0].count(b"00001001") == 4
    assert replies_to(bytes([byte]) for byte in stream) == whole
    for cut in range(len(stream)):
        assert replies_to([stream[:cut], stream[cut:]]) == whole


def test_damaged_streams_never_cause_a_fault_and_do_not_depend_on_the_cut(caplog):
    dice = random.Random(2)
    terms = {"orderSide": 1, "orderType": 2, "orderID": 1}
    samples = [
        order(MiFIDShortcodes=[CODES], FreeTextSection=[("text",)]),
        request("CancelReplace", **terms, timeInForce=0, orderQty=1),
        request("CancelRequest", **terms),
        request("QuoteRequest", orderQty=0),
        *map(request, ("MassCancel", "OpenOrderRequest", "OwnershipRequest")),
        frame("TestRequest"),
    ]
    for _ in range(600):
        damaged = bytearray(b"".join(dice.choices(samples, k=4)))
        for _ in range(6):
            damaged[dice.randrange(len(damaged))] = dice.choice([0, 1, 255, dice.randrange(256)])
        stream, cut = logon() + damaged, dice.randrange(len(damaged))
        assert replies_to([stream]) == replies_to([stream[:cut], stream[cut:]])
    assert [record for record in caplog.records if record.levelno > logging.INFO] == []


def test_fault_in_one_connection_harms_no_other(bench, caplog):
    broken, sound = bench.log_on(), bench.log_on(100211)
    broken.write = None
    broken.connection.receive(order(), bench.wall_ns)
    assert names(sound.send(order())) == ["Ack"]
    assert (broken.aborted, "fault while serving access 100111" in caplog.text) == (True, True)
    assert names(bench.log_on().replayed) == ["Ack"]


def test_report_that_cannot_be_written_takes_no_number(bench, caplog):
    peer = bench.log_on()
    bench.publish(Report(0, SessionId(100111, 110)))
    assert "fault while reporting" in caplog.text
    assert peer.send(order())[0].msgSeqNum == 1
