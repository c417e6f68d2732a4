"""MarketUpdate: what goes in which message, on which pack, in which order."""

from optiq_sim.engine import events
from tests.mdg.rig import M1, M2, NAMES, NOW, S1, Rig, bid, change, entry
from tests.support.official import independent_decode

KINEMATICS = 'match_order = "kinematics"'
MATCH = change([entry(90, 800, 14)], [entry(24, 800, 14)], [entry(1, 200, 14)], [entry(5, 200, 14)])
IMPLIED = change(
    [entry(90, 10, 95), entry(97, 10, 94, M2)],
    [
        *(entry(24, 6, 1, S1), entry(24, 6, 95), entry(37, 6, 94, M2)),
        *(entry(24, 4, 1, S1), entry(24, 4, 95), entry(37, 4, 94, M2)),
    ],
    [entry(1, 5, 95), entry(2, 0, None, M2)],
    [entry(5, 5, 95), entry(6, 0, 94, M2)],
    implied=True,
)
UNCROSSING = change([], [entry(24, 5, 14)], [entry(1, 0, None)], [entry(5, 0, 14)])


def test_the_rulebook_order_is_summary_depth_best_limits_trades():
    rig = Rig().start()
    rig.publish(bid(1000, 14), MATCH)

    assert rig.updates() == [["3:1000@14", "1:1000@14"], ["90:800@14"], ["5:200@14", "1:200@14", "24:800@14"]]
    assert rig.updates("BBBO") == [["1:1000@14"], ["90:800@14"], ["1:200@14", "24:800@14"]]
    assert not rig.datagrams


def test_the_kinematics_order_is_summary_trades_best_limits_depth():
    rig = Rig(KINEMATICS).start()
    rig.publish(bid(1000, 14), MATCH)

    assert rig.updates() == [["1:1000@14", "3:1000@14"], ["90:800@14"], ["24:800@14", "1:200@14", "5:200@14"]]
    assert rig.updates("BBBO") == [["1:1000@14"], ["90:800@14"], ["24:800@14", "1:200@14"]]


def test_a_change_behind_the_best_is_not_on_the_best_limits_pack():
    rig = Rig().start()
    rig.publish(change(depth=[entry(3, 5, 13)]), events.MarketNotice(NOW, 7, [entry(4, 1, 15)]))

    assert rig.updates() == [["3:5@13"], ["4:1@15"]]
    assert rig.updates("BBBO") == []


def test_an_implied_match_takes_a_message_for_each_part():
    rig = Rig(KINEMATICS).start()
    rig.publish(IMPLIED)

    assert rig.updates(names=NAMES) == [
        ["M1 90:10@95"],
        ["M2 97:10@94"],
        ["S1 24:6@1", "M1 24:6@95", "M2 37:6@94", "S1 24:4@1", "M1 24:4@95", "M2 37:4@94"],
        ["M1 1:5@95", "M2 2:empty"],
        ["M1 5:5@95", "M2 6:0@94"],
    ]


def test_the_rulebook_lists_strategy_trades_then_legs_then_explicit_outrights():
    rig = Rig().start()
    rig.publish(IMPLIED)

    assert rig.updates(names=NAMES)[2:] == [
        ["M1 5:5@95", "M2 6:0@94"],
        ["M1 1:5@95", "M2 2:empty"],
        ["S1 24:6@1", "24:4@1", "M2 37:6@94", "37:4@94", "M1 24:6@95", "24:4@95"],
    ]


def test_the_trades_of_an_uncrossing_stand_apart_from_its_book():
    rulebook, kinematics = Rig().start(), Rig(KINEMATICS).start()
    rulebook.publish(UNCROSSING)
    kinematics.publish(UNCROSSING)

    assert rulebook.updates() == [["5:0@14", "1:empty"], ["24:5@14"]]
    assert kinematics.updates() == [["24:5@14"], ["1:empty", "5:0@14"]]


def test_a_long_sweep_is_split_and_both_best_limits_stay_together():
    rig = Rig().start()
    depth = [entry(5, 0, price) for price in range(115)]
    rig.publish(change([entry(90, 9, 0)], [entry(24, 9, 0)], [entry(1, 0, None), entry(2, 1, 0)], depth))

    updates = rig.updates()
    assert list(map(len, updates)) == [1, 58, 57, 2, 1]
    assert updates[3] == ["1:empty", "2:1@0"]


def test_an_independent_decoder_reads_a_market_update():
    rig = Rig().start()
    rig.publish(events.MarketNotice(NOW, 1, [entry(1, 7, -5, orders=3), (10, 5, None, None, None)], True))

    message = independent_decode("mdg", rig.frames("FBMU")[0]).value
    assert (message["mDSeqNum"], message["rebroadcastIndicator"], message["eventTime"]) == (1, 1, NOW)
    best, request = message["Updates"]
    assert list(best.values())[1:] == [M1.symbol_index, 3, -5, 7]
    assert list(request.values()) == ["Request_for_Quote", 5, None, None, None]


def test_a_count_of_orders_too_large_for_its_field_is_capped():
    rig = Rig().start()
    rig.publish(change(depth=[entry(5, 90_000, 14, orders=count) for count in (65_535, 70_000)]))

    assert rig.updates(orders=True) == [["5:90000@14 #65534"] * 2]


def test_the_end_of_a_retransmission_goes_on_three_packs():
    rig = Rig().start()
    rig.publish(events.BookRetransmitted(NOW, M1.symbol_index))

    for pack in ("FBMU", "BBBO", "REFT"):
        (notice,) = rig.messages(pack)
        assert (notice.technicalNotificationType, notice.symbolIndex) == (1, M1.symbol_index)
        assert (notice.rebroadcastIndicator, notice.retransmissionStartTime) == (1, None)
