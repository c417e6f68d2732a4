"""Snapshot images and cycles."""

from dataclasses import replace

from optiq_sim.engine import events
from optiq_sim.testkit.feed import compact_updates
from tests.mdg.rig import DAY, FCE, M1, M2, NOW, SECOND, Rig, bid, change, entry, names, status, trade


def notice(*updates):
    return events.MarketNotice(NOW, 1, updates)


def test_an_image_is_empty_and_unnumbered_until_something_is_published():
    start, end = Rig().start().image("FBMU")

    assert (start.message_name, start.lastMDSeqNum, end.lastMDSeqNum) == ("StartOfSnapshot", None, None)


def test_an_image_holds_states_best_limits_bids_offers_and_prices():
    rig = Rig().start()
    rig.publish(
        status(book_state=3),
        events.PriceChanged(NOW, M1.symbol_index, 9, 11),
        change(best=[entry(2, 4, 20)], depth=[entry(4, 4, 21), entry(4, 4, 20)]),
        bid(1, 10),
        bid(2, 11),
        bid(3, 12),
        change(best=[entry(1, 2, 11)], depth=[entry(5, 0, 12)]),
        status(),
    )
    image = rig.image("FBMU")

    assert [message.template_id for message in image] == [2101, 1005, 1001, 1001, 1003, 2102]
    assert compact_updates(image, 0) == [["1:2@11", "2:4@20"], ["3:2@11", "3:1@10", "4:4@20", "4:4@21"]]
    assert [state.bookState for state in image[1].MarketStates] == [5]
    assert {message.rebroadcastIndicator for message in image[1:-1]} == {1}
    assert compact_updates(rig.image("BBBO"), 0) == [["1:2@11", "2:4@20"]]


def test_messages_take_the_number_of_the_latest_of_their_kind():
    rig = Rig().start()
    rig.publish(status(), bid(1, 10), change(depth=[entry(3, 1, 9, M2)]), trade())
    start, state, best, depth, end = rig.image("FBMU")

    assert [message.mDSeqNum for message in (state, best, depth)] == [1, 3, 5]
    assert start.lastMDSeqNum == end.lastMDSeqNum == 6


def test_an_image_holds_the_last_fifty_trades_of_the_last_quarter_hour():
    rig = Rig().start()
    rig.publish(*(trade(quantity=number, time=NOW + number * SECOND) for number in range(1, 61)))
    assert [int(each.mifidQuantity) for each in rig.image("REFT")[1:-1]] == list(range(11, 61))

    rig.now += (15 * 60 + 58) * SECOND
    assert [int(each.mifidQuantity) for each in rig.image("REFT")[1:-1]] == [58, 59, 60]


def test_only_intraday_standing_data_and_hours_are_in_an_image():
    rig, pattern = Rig().start(), FCE.mechanisms[1].pattern
    rig.publish(
        events.ContractListed(NOW, FCE, DAY),
        events.InstrumentListed(NOW, M1, DAY, False),
        events.TimetablePublished(NOW, pattern, 1, DAY, None),
    )
    assert len(rig.image("REFT")) == 2

    rig.publish(
        events.StatisticsChanged(NOW, 5, [(5, 1), (16, 1)]),
        events.StatisticsChanged(NOW, 5, [(16, 2)]),
        events.InstrumentListed(NOW, M2, DAY, True),
        events.TimetablePublished(NOW, pattern, 1, DAY, FCE.symbol_index),
    )
    _, outright, timetable, statistics, _ = rig.image("REFT")
    assert (outright.symbolIndex, timetable.symbolIndex) == (M2.symbol_index, FCE.symbol_index)
    assert [(each.statsUpdateType, each.statsUpdateValue) for each in statistics.NewStats] == [
        (5, 1),
        (16, 2),
    ]


def test_clearing_a_book_wipes_its_levels_and_bounds_but_not_its_factors():
    rig = Rig().start()
    rig.publish(
        bid(1, 10), bid(2, 20, M2), notice(entry(63, None, 5), entry(92, None, 2), entry(98, None, 2))
    )
    rig.publish(notice(entry(254, 0, None), entry(96, None, 7)))

    assert compact_updates(rig.image("FBMU"), 0) == [["1:2@20"], ["3:2@20"], ["92@2"]]


def test_a_contract_s_new_day_forgets_its_instruments():
    rig = Rig().start()
    rig.publish(
        events.InstrumentListed(NOW, M1, DAY, True),
        status(symbol_index=M1.symbol_index, instrument_state=16),
        bid(1, 10),
        events.PriceChanged(NOW, M1.symbol_index, 2, 11),
        events.StatisticsChanged(NOW, M1.symbol_index, [(16, 1)]),
        events.ContractListed(NOW, FCE, DAY.replace(day=16)),
    )

    assert len(rig.image("FBMU")) == len(rig.image("REFT")) == 2


def test_cycles_are_at_least_two_seconds_apart():
    rig, starts = Rig().start(), []
    for tick in range(0, 7000, 70):
        rig.feed.on_timer(tick * 10**6)
        starts += [tick] * names(rig.messages("FBMU", snapshot=True)).count("StartOfSnapshot")

    assert starts == [2030, 4060, 6090]


def test_a_large_image_goes_in_pieces_and_is_an_exact_cut():
    rig = Rig().start()
    instruments = [replace(M1, symbol_index=number) for number in range(4000)]
    rig.publish(*(bid(1, 10, instrument) for instrument in instruments))
    rig.feed.on_timer(0)
    rig.feed.on_timer(2 * SECOND)
    image = rig.messages("FBMU", snapshot=True)
    assert "EndOfSnapshot" not in names(image)

    rig.publish(*(notice(entry(254, 0, None, instrument)) for instrument in instruments[-50:]), bid(9, 11))
    for turn in range(1, 5):
        rig.feed.on_timer(2 * SECOND + turn)
    image += rig.messages("FBMU", snapshot=True)

    assert image[-1].lastMDSeqNum == 8000
    entries = [text for update in compact_updates(image, 0) for text in update]
    assert entries == ["1:1@10"] * 4000 + ["3:1@10"] * 4000
