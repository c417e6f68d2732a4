"""Standing data, timetables, states, prices, statistics and indices."""

from dataclasses import replace
from datetime import date, time

import pytest

from optiq_sim.engine import events
from optiq_sim.reference import ConfigError
from optiq_sim.reference.patterns import Pattern, Phase
from tests.mdg.rig import DAY, FCE, M1, NOW, REFERENCE, Rig, change, entry, names, status, trade
from tests.support.official import VERSIONS, independent_decode, official_template

PATTERN = Pattern(7, "test", (Phase(time(7, 30), 3, 1, 1), Phase(time(8), 4, 1, 1, random_uncrossing=True)))


def read(event, pack="REFT"):
    rig = Rig().start()
    rig.publish(event)
    (frame,) = rig.frames(pack)
    return independent_decode("mdg", frame).value


def test_a_contract_s_standing_data():
    message = read(events.ContractListed(NOW, FCE, DAY))

    expected = {
        "symbolIndex": FCE.symbol_index,
        "optiqSegment": "Index_Derivatives",
        "partitionID": 110,
        "exchangeCode": "Paris_Index_Derivatives",
        "contractType": "Future",
        "underlyingType": "Index",
        "productCode": "FCE",
        "priceDecimals": 2,
        "quantityDecimals": 0,
        "ratioDecimals": 4,
        "lotMultiplier": 100_000,
        "tradingPolicy": "Price_Explicit_Time",
        "underlyingSymbolIndex": FCE.underlying.symbol_index,
    }
    assert expected.items() <= message.items()
    central, mechanism = message["ContractEMMProperties"][0], FCE.mechanisms[1]
    assert (central["tickSizeIndexID"], central["patternID"]) == (
        mechanism.tick_table.id,
        mechanism.pattern.id,
    )


def test_an_underlying_has_standing_data_of_its_own():
    message = read(events.UnderlyingListed(NOW, FCE.underlying, 110))

    assert (message["contractType"], message["exchangeCode"]) == ("Underlying", "Paris_Equity_Underlyings")
    assert message["symbolIndex"] == FCE.underlying.symbol_index


def test_an_outright_s_standing_data():
    expected = {
        "symbolIndex": M1.symbol_index,
        "contractSymbolIndex": FCE.symbol_index,
        "iSINCode": M1.isin,
        "maturityDate": "20260619",
        "lastTradingDate": 20623,
        "daysToExpiry": 4,
        "strikePrice": None,
        "derivativesInstrumentType": "IndividualFuture",
        "derivativesInstrumentTradingCode": M1.trading_code,
    }
    assert expected.items() <= read(events.InstrumentListed(NOW, M1, DAY, False)).items()


def test_an_option_on_a_future_names_the_future():
    rig = Rig(segment="CMO").start()
    contract = REFERENCE.products["OBM"]
    option, future = (REFERENCE.outrights(REFERENCE.products[code], DAY)[0] for code in ("OBM", "EBM"))
    rig.publish(events.ContractListed(NOW, contract, DAY), events.InstrumentListed(NOW, option, DAY, False))

    standing, outright = rig.messages("REFT")
    assert standing.underlyingType == "F"
    assert outright.underlyingSymbolIndex == future.symbol_index
    assert outright.underlyingDerivativesInstrumentTradingCode == future.trading_code


@pytest.mark.parametrize(("day", "times"), [(DAY, [53000, 60000]), (date(2026, 1, 15), [63000, 70000])])
def test_a_timetable_is_in_utc(day, times):
    message = read(events.TimetablePublished(NOW, PATTERN, 1, day, None))

    assert (message["patternID"], message["symbolIndex"]) == (7, None)
    assert [row["phaseTime"] for row in message["Timetables"]] == times
    assert [row["phaseQualifier"] for row in message["Timetables"]] == [[], ["RandomUncrossing"]]


def test_a_change_of_hours_names_the_contract_and_not_the_pattern():
    message = read(events.TimetablePublished(NOW, PATTERN, 1, DAY, FCE.symbol_index))

    assert (message["patternID"], message["symbolIndex"]) == (None, FCE.symbol_index)


def test_a_status_change_carries_the_whole_state():
    rig = Rig().start()
    rig.publish(
        status(change_type=2, reason=4, instrument_state=8, scheduled_event=1, scheduled_time=NOW + 5)
    )

    assert set(rig.datagrams) == {("FBMU", False), ("BBBO", False)}
    (state,) = rig.messages("FBMU")[0].MarketStates
    assert {name: value for name, value in state.to_dict().items() if value is not None} == {
        "changeType": 2,
        "symbolIndex": FCE.symbol_index,
        "eventTime": NOW,
        "bookState": 5,
        "statusReason": 4,
        "phaseQualifier": 0,
        "tradingPeriod": 2,
        "orderEntryQualifier": 1,
        "scheduledEvent": 1,
        "scheduledEventTime": NOW + 5,
        "instrumentState": 8,
    }


@pytest.mark.parametrize("pack", ["FBMU", "BBBO", "REFT"])
def test_a_price_update_goes_on_three_packs(pack):
    (price,) = read(events.PriceChanged(NOW, 5, 14, 750000, 10, 3, 2), pack)["Prices"]

    assert list(price.values())[:6] == ["Indicative_Matching_Price", 5, 750000, 10, 3, "Sell"]


def test_statistics_hold_only_what_changed():
    figures = read(events.StatisticsChanged(NOW, 5, [(16, 0), (17, None)]))["NewStats"]

    assert [tuple(each.values()) for each in figures] == [("Trade_Count", 0), ("Last_Traded_Price", None)]


def test_an_index_runs_from_its_previous_close_to_its_summary():
    rig = Rig().start()
    levels = [(8000, 5), (8100, 1), (8200, 2), (7900, 2), (8000, 2), (8001, 5)]
    rig.publish(
        *(
            events.IndexLevel(NOW + at, FCE.underlying, *each[:1], 8000, each[1])
            for at, each in enumerate(levels)
        )
    )

    *ticks, summary = rig.messages("REFI")
    assert [tick.indexPriceCode for tick in ticks] == [6, 3, 1, 2, 0, 0]
    assert [tick.prctVarfromPrevClose for tick in ticks] == [0, 12500, 25000, -12500, 0, 125]
    assert {tick.eMM for tick in ticks} == {99}
    assert (summary.openingLevel, summary.highLevel, summary.lowLevel) == (8100, 8200, 7900)
    assert (summary.closingReferenceLevel, summary.lowTime) == (8001, NOW + 3)
    assert names(rig.image("REFI"))[1:-1] == ["RealTimeIndex", "IndexSummary"]


def test_an_older_version_withholds_newer_values():
    rig = Rig("sbe_version = 328").start()
    rig.publish(
        events.MarketNotice(NOW, 1, [entry(106, None, 5), entry(96, None, 7)]),
        change(trades=[entry(100, 1, 2), entry(108, 1, 2)]),
        status(instrument_state=21),
        events.PriceChanged(NOW, 5, 41, 1),
        events.StatisticsChanged(NOW, 5, [(24, 1)]),
        trade(trade_type=106),
        events.InstrumentListed(NOW, replace(M1, expiry_cycle=4), DAY, False),
    )

    assert rig.updates("BBBO") == [["96@7"], ["100:1@2"]]
    assert rig.messages("FBMU")[-1].MarketStates[0].instrumentState is None
    (outright,) = rig.messages("REFT")
    assert (outright.acting_version, outright.expiryCycleType) == (328, None)


@pytest.mark.parametrize("version", VERSIONS)
def test_each_official_template_reads_its_own_version(version):
    rig = Rig(f"sbe_version = {version}").start()
    rig.publish(events.ContractListed(NOW, FCE, DAY), events.InstrumentListed(NOW, M1, DAY, False), trade())

    decoded = [independent_decode("mdg", frame, version) for frame in rig.frames("REFT")]
    assert [each.header["version"] for each in decoded] == [version] * 3
    assert decoded[2].value["tradeUniqueIdentifier"] == "TVTIC1"


def test_an_official_template_writes_the_same_bytes_as_its_pinned_version():
    rigs = Rig("sbe_version = 339").start(), Rig(f"template = '{official_template('mdg', 339)}'").start()
    for rig in rigs:
        rig.publish(events.ContractListed(NOW, FCE, DAY), trade(), status(), change(depth=[entry(3, 1, 2)]))

    assert rigs[0].datagrams == rigs[1].datagrams


def test_a_file_that_is_no_template_is_named(tmp_path):
    (template := tmp_path / "mdg.xml").write_text("not XML")

    with pytest.raises(ConfigError, match=r"feed\.template: .*mdg\.xml"):
        Rig(f"template = '{template}'")
