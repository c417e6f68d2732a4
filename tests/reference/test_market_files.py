from datetime import date, time
from fractions import Fraction

import pytest

from optiq_sim.reference import ConfigError, load_market, parse_market
from optiq_sim.reference.members import AccessKind, CopyKind
from optiq_sim.reference.vocabulary import BookState, OrderEntry, OrderType, ScheduledEvent, TradingPeriod

MARKET = load_market()
SAMPLE = '[firms."00001006"]\nname = "Société"\n[contracts.FCE]\nticks = 0.25\n'


def test_a_firm_gets_an_access_on_each_segment():
    market = parse_market("[firms.1006]\nmessages_per_second = 50")
    own = [access for access in market.accesses.values() if access.firm.id == "00001006"]
    assert {(access.id, access.segment.name) for access in own} == {
        (100611, "IDD"),
        (100612, "EQD"),
        (100608, "CMO"),
        (100604, "SP"),
    }
    assert {(access.kind, access.messages_per_second) for access in own} == {(AccessKind.TRADING, 50)}


def test_the_built_in_accesses():
    accesses = MARKET.accesses
    assert [accesses[each].messages_per_second for each in (100111, 100511, 200111)] == [None, 100, None]
    assert [accesses[each].kind for each in (200204, 300108)] == [AccessKind.MARKET_MAKING, AccessKind.RISK]
    assert accesses[300211].copy.segments == {"IDD", "EQD", "CMO"}
    assert accesses[300204].copy.segments == {"SP"}
    assert accesses[300204].copy.kinds == {CopyKind.ORDERS, CopyKind.TRADES}
    assert accesses[300204].copy.firms == MARKET.firms["00003001"].managed_firms


def test_a_firms_own_access_can_be_changed():
    access = parse_market("accesses.100511 = { sponsored = true, also_for = [1002] }").accesses[100511]
    assert (access.sponsored, list(access.firms), access.messages_per_second) == (
        True,
        ["00001005", "00001002"],
        100,
    )


def test_a_firm_id_too_large_for_derived_accesses_uses_listed_ones():
    market = parse_market('[firms.99999999]\n[accesses.7]\nfirm = 99999999\nsegment = "idd"')
    assert [access.id for access in market.accesses.values() if access.firm.id == "99999999"] == [7]


def test_tables_merge_deeply_and_leave_the_built_in_market_alone():
    collars = parse_market("contracts.fce.collars.reopening_seconds = 5").products["FCE"].collars
    assert (collars.reopening_seconds, collars.spreads.id) == (5, 1)
    assert load_market().products["FCE"].collars.reopening_seconds == 30


def test_a_copy_has_its_own_identity_and_may_come_before_its_original():
    products = parse_market(
        'contracts.B = { like = "A", spike_protection = false }\ncontracts.A = { like = "FCE", ticks = 1 }'
    ).products
    assert [(products[code].name, products[code].symbol_index) for code in "BA"] == [
        ("B", 1_000_000_000),
        ("A", 1_000_200_000),
    ]
    assert products["B"].mechanisms[1].tick_table.ticks.sizes == (100,)
    assert [products[code].spike_protection is None for code in "BA"] == [True, False]


def test_a_derived_block_steps_over_a_given_one():
    market = parse_market(
        'contracts.A.like = "FCE"\ncontracts.B = { like = "FCE", symbol_index = 1_000_000_001 }'
    )
    assert market.products["A"].symbol_index == 1_000_200_001


def test_an_entry_can_be_copied_and_dropped():
    market = parse_market('contracts = { PXD = false, NEW = { like = "PXD" } }')
    assert market.products.keys() ^ MARKET.products.keys() == {"PXD", "NEW"}


def test_false_puts_a_key_back_to_its_default():
    assert parse_market("firms.1005.messages_per_second = false").accesses[100511].messages_per_second is None


def test_tick_table_12_of_hmw_4_9():
    contract = parse_market(
        """
        contracts.NEW = { like = "FCE", ticks = "T12", price_decimals = 3 }
        [tick_tables.T12]
        front_month_ratio = 10
        bands = [
            { tick = 0.01 }, { from_price = 10, tick = 0.05 }, { from_price = 100, tick = 0.1 },
            { from_price = 1000, tick = 1 },
        ]
        """
    ).products["NEW"]
    table, prices = contract.mechanisms[1].tick_table, (9_990, 10_050, 100_100, 1_001_000)
    assert [table.ticks.at(price) for price in prices] == [10, 50, 100, 1000]
    assert [table.front_month_ticks.at(price) for price in prices] == [1, 5, 10, 100]


def test_other_mechanisms_have_their_own_ticks_and_pattern():
    text = 'contracts.FCE.mechanisms = { wholesale = { ticks = 0.01, pattern = "day" }, rfc = {} }'
    mechanisms = parse_market(text).products["FCE"].mechanisms
    assert {emm: (each.tick_table.ticks.sizes, each.pattern.name) for emm, each in mechanisms.items()} == {
        1: ((50,), "LONG_DAY"),
        4: ((1,), "DAY"),
        7: ((50,), "LONG_DAY"),
    }
    assert mechanisms[1].tick_table.id == mechanisms[7].tick_table.id != mechanisms[4].tick_table.id


def test_the_index_futures_safeguards_nest():
    fce, fib = MARKET.products["FCE"], MARKET.products["FIB"]

    def collar(contract, price):
        row = contract.collars.spreads.row(1, price)
        return row.spread.at(price) * row.collar_multiplier / 2

    assert (collar(fce, 750_000), fce.spike_protection.spread.at(750_000)) == (7500, 15_000)
    assert (
        collar(fib, 3_500_000)
        < fib.limit_interruption.spread.at(3_500_000)
        < fib.static_collars.at(3_500_000)
    )
    assert OrderType.STOP_MARKET in fib.order_types - fce.order_types


def test_the_built_in_market_stays_small():
    assert sum(len(MARKET.outrights(each, date(2026, 3, 2))) for each in MARKET.contracts.values()) <= 500


def test_a_pattern_derives_periods_and_qualifiers():
    phases = MARKET.products["FIB"].mechanisms[1].pattern.phases
    assert [(phase.state, phase.period, phase.order_entry) for phase in phases if phase.event is None] == [
        (BookState.CLOSED, TradingPeriod.OPENING, OrderEntry.CANCEL_ONLY),
        (BookState.CALL, TradingPeriod.OPENING, OrderEntry.ENABLED),
        (BookState.UNCROSSING, TradingPeriod.OPENING, OrderEntry.DISABLED),
        (BookState.CONTINUOUS, TradingPeriod.STANDARD, OrderEntry.ENABLED),
        (BookState.CLOSED, TradingPeriod.CLOSING, OrderEntry.CANCEL_ONLY),
        (BookState.INACCESSIBLE, TradingPeriod.CLOSING, OrderEntry.DISABLED),
    ]
    expiry = next(phase for phase in phases if phase.event is ScheduledEvent.EXPIRY)
    assert (expiry.at, expiry.state, expiry.random_uncrossing) == (time(9, 5), BookState.CONTINUOUS, True)


def test_the_index_segments_channels():
    channels = [channel for channel in MARKET.channels if channel.segment.name == "IDD"]
    assert [
        (each.pack, each.id, each.groups[0], each.compressed) for each in channels if not each.snapshot
    ] == [
        ("FBMU", 11110, "239.255.0.110", False),
        ("BBBO", 11111, "239.255.0.111", True),
        ("REFT", 11112, "239.255.0.112", True),
        ("REFI", 11113, "239.255.0.113", False),
    ]
    assert [each.id for each in channels if each.snapshot and each.compressed] == [21110, 21111, 21112, 21113]


def test_channels_can_be_changed_and_turned_off():
    market = parse_market("segments.SP.channels = { fbmu.id = 10089, BBBO.enabled = false }")
    assert [each.id for each in market.channels if each.segment.name == "SP"] == [10089, 21040, 11042, 21042]


def test_a_template_is_found_beside_the_file(tmp_path):
    (tmp_path / "oeg.xml").touch()
    (tmp_path / "market.toml").write_text('gateway.template = "oeg.xml"')
    assert load_market(tmp_path / "market.toml").settings.gateway.template == tmp_path / "oeg.xml"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "market.toml").write_bytes(SAMPLE.replace("\n", newline).encode(encoding))
    market = load_market(tmp_path / "market.toml")
    assert market.firms["00001006"].name == "Société"
    assert market.products["FCE"].mechanisms[1].tick_table.ticks.sizes == (25,)


def test_a_legacy_code_page_is_refused_rather_than_guessed(tmp_path):
    (tmp_path / "market.toml").write_bytes(SAMPLE.encode("cp1252"))
    with pytest.raises(ConfigError, match=r"market\.toml: line 2 is not valid UTF-8; save the file as UTF-8"):
        load_market(tmp_path / "market.toml")


def test_values_read_the_same_however_they_are_typed():
    contract = parse_market(
        """
        [contracts.FCE]
        order_entry_model = " Priced-only Orders"
        max_quantity = "250"
        pro_rata_threshold = "1.1"
        negative_prices = "TRUE"
        settles_at = "9:30"
        """
    ).products["FCE"]
    assert contract.order_types == {OrderType.LIMIT, OrderType.STOP_LIMIT}
    assert (contract.max_quantity, contract.pro_rata_threshold) == (250, Fraction(11, 10))
    assert (contract.negative_prices, contract.settles_at) == (True, time(9, 30))


def test_a_name_may_hold_a_no_break_space():
    assert parse_market('firms.1001.name = "A\u00a0B"').firms["00001001"].name == "A\u00a0B"


def test_a_price_never_passes_through_a_float():
    market = parse_market("contracts.FCE = { max_price = 123456789012345.67, max_quantity = 1 }")
    assert market.products["FCE"].max_price == 12345678901234567
