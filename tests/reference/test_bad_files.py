import random
from datetime import date

import pytest

from optiq_sim.reference import ConfigError, parse_market
from optiq_sim.reference.config.market import MarketConfig
from tests.reference.keys import tables


def pattern(*rows):
    cells = (f'{{ at = "{at}", phase = "{phase}" }}' for at, phase in map(str.split, rows))
    return f"patterns.DAY.rows = [{', '.join(cells)}]"


FAULTS = [
    ("contracts.FCE.max_quantity = 1e999999999", "not valid TOML: 1e999999999 is out of range"),
    ('contracts.OBM.underlying_future = ""', "contracts.OBM.underlying_future: may not be empty"),
    ('contracts.FCE.name = "a\\u0001b"', "contracts.FCE.name: 'a\\x01b' has a control character"),
    ("contracts = [", "not valid TOML"),
    ("contract.FCE.ticks = 1", "contract: unknown key; did you mean contracts?"),
    ("contracts.FCE.tick = 1", "contracts.FCE.tick: unknown key; did you mean ticks?"),
    ("[[contracts]]", "contracts: expected a table of named entries"),
    ("contracts.NEW = {}", "contracts.NEW.kind: this key is required"),
    ("contracts.XXX = false", "contracts.XXX: there is no entry to drop"),
    ("contracts = { FCE = {}, fce = {} }", "contracts.fce: FCE appears twice"),
    ('contracts.TOOLONG.like = "FCE"', "contracts.TOOLONG: 'TOOLONG' is not a product code"),
    ('contracts.A.like = "XX"', "contracts.A.like: there is no entry 'XX'"),
    ('contracts = { A.like = "B", B.like = "A" }', "contracts.A.like: entries copy each other"),
    ('contracts.FCE.kind = "swap"', "contracts.FCE.kind: 'swap' is not one of: future, option"),
    (f'contracts.FCE.name = "{"é" * 31}"', "contracts.FCE.name: takes 62 bytes, and its wire field holds 60"),
    ("contracts.FCE.ticks = 0.001", "contracts.FCE.ticks: 0.001 has more than 2 decimals"),
    ('contracts.FCE.ticks = "0,5"', "contracts.FCE.ticks: '0,5' is not a number"),
    ("contracts.FCE.ticks = 0", "contracts.FCE.ticks: 0 is not above zero"),
    ("contracts.FCE.max_quantity = true", "contracts.FCE.max_quantity: expected a value or a table"),
    ("contracts.FCE.max_quantity = 1.5", "contracts.FCE.max_quantity: input should be a valid integer"),
    ("contracts.FCE.max_price = 1e15", "contracts.FCE.max_price: max_price times max_quantity overflows"),
    ("contracts.FCE.lot_multiplier = 1e16", "contracts.FCE.lot_multiplier: 1E+16 is out of range"),
    ("contracts.FCE.settles_at = 1730", "contracts.FCE.settles_at: '1730' is not a time of day"),
    ('contracts.FCE.segment = "X"', "contracts.FCE.segment: there is no segment 'X' (there are: IDD, EQD"),
    ('contracts.FCE.segment = "SP"', "contracts.FCE.segment: SP is not a derivatives segment"),
    ("contracts.FCE.partition = 120", "contracts.FCE.partition: 120 is not a partition of IDD"),
    (
        'contracts.FCE.mechanisms.rfc.pattern = "X"',
        "contracts.FCE.mechanisms.rfc.pattern: there is no pattern",
    ),
    (
        "contracts.FIB.symbol_index = 10_000_005",
        "contracts.FIB.symbol_index: 10000005 lies in the block of FCE",
    ),
    ("contracts.PXA.symbol_index = 4_290_000_000", "contracts.PXA.symbol_index: its block of 10,000,000"),
    ('contracts.FIB.spike_protection.spread = "1%"', "contracts.FIB.spike_protection: a contract has"),
    ("contracts.PXA.static_collars = 5", "contracts.PXA.static_collars: does not apply to options"),
    ("contracts.PXA.strikes = false", "contracts.PXA.strikes: this key is required for an option"),
    ("contracts.PXA.strikes.interval = 2.5", "contracts.PXA.strikes.interval: 2.5 has more decimals"),
    ("contracts.PXA.strikes.centre = 50000", "contracts.PXA.strikes: strike 50700.00 is above 39999.00"),
    ("contracts.PXA.expiries.count = 120", "contracts.PXA.expiries.count: expiries must reach less than 10"),
    ("contracts.FCE.expiries.months = [3, 13]", "contracts.FCE.expiries.months[2]: input should be less"),
    ('contracts.OBM.underlying_future = "FCE"', "contracts.OBM.underlying_future: FCE is not a future on"),
    (
        'underlyings.WHEAT.isin = "FR0003500001"',
        "underlyings.WHEAT.isin: FR0003500001 should end in the check",
    ),
    ("underlyings.WHEAT.volatility = 25", "underlyings.WHEAT.volatility: 25 is beyond 5"),
    ("underlyings.WHEAT.price = nan", "underlyings.WHEAT.price: NaN is out of range"),
    (
        "underlyings.WHEAT.symbol_index = 101",
        "underlyings.WHEAT.symbol_index: 101 is already used by PARIS40",
    ),
    ("tick_tables.T.bands = [{ from_price = 1, tick = 1 }]", "tick_tables.T.bands[1].from_price: the first"),
    (
        "tick_tables.T.bands = [{ tick = 2 }, { from_price = 5, tick = 5 }]",
        "tick_tables.T.bands[2].from_price",
    ),
    ("tick_tables.EQUITY_OPTIONS.front_month_ratio = 10", "contracts.ASL.ticks: a tick divided by"),
    (
        "spread_tables.T.rows = [{ from_price = 1, spread = 1, collar_multiplier = 2 }]",
        "spread_tables.T.rows[1]",
    ),
    (pattern("09:00 continuous"), "patterns.DAY.rows: the last row must be the inaccessible phase"),
    (pattern("03:00 closed"), "patterns.DAY.rows[1]: 03:00:00 is not between"),
    (pattern("09:00 closed", "08:00 call"), "patterns.DAY.rows[2]: 08:00:00 is earlier"),
    (pattern("08:00 call", "09:00 continuous"), "patterns.DAY.rows[2]: a call must end in an uncrossing"),
    (pattern("08:00 uncrossing"), "patterns.DAY.rows[1]: an uncrossing must follow a call"),
    (
        pattern("08:00 call", "09:00 uncrossing", "09:01 continuous"),
        "patterns.DAY.rows[3]: an uncrossing takes",
    ),
    ('calendar.time_zone = "Paris"', "calendar.time_zone: 'Paris' is not a time zone"),
    ('calendar.holidays = ["01/02/2030"]', "calendar.holidays[1]: '01/02/2030' is not a date"),
    ('calendar.starts_at = "03:30"', "calendar.standing_data_at: 03:00:00 is not after starts_at"),
    ("firms.123456789 = {}", "firms.123456789: '123456789' is not a firm id"),
    ("firms.99999999 = {}", "firms.99999999: no 32-bit access id follows"),
    ("firms.1005 = false", "firms.00003001.manages: there is no firm '00001005'"),
    ("accesses.4294967295 = {}", "accesses.4294967295: an access id is a number"),
    ("accesses.7.firm = 1001", "accesses.7.segment: this key is required"),
    ('accesses.100111.kind = "risk"', "accesses.100111.kind: a risk access needs"),
    ('accesses.300211.filter.segments = ["SP"]', "accesses.300211.filter.segments: there is no derivatives"),
    (
        "accesses.300211.filter.accesses = [900111]",
        "accesses.300211.filter.accesses: 900111 is not an access",
    ),
    ("segments.X.number = 11", "segments.X.number: 11 is already used by IDD"),
    ("segments.SP.partitions = [990]", "segments.SP.partitions: 990 is already used by the derivatives drop"),
    (
        "segments.SP.channels.FBMU.id = 11110",
        "segments.SP.channels.FBMU: id 11110 is already used by IDD FBMU",
    ),
    (
        'segments.SP.channels.FBMU.groups = ["127.0.0.1", "x"]',
        "segments.SP.channels.FBMU.groups[1]: 127.0.0.1",
    ),
    (
        "network.sbe_port_base = 65500",
        "network.sbe_port_base: port 65610, for SBE on partition 110, is above",
    ),
    ("network.fix_port_base = 30000", "network.fix_port_base: port 30110, for FIX on partition 110, is also"),
    ('feed.template = "absent.xml"', "feed.template: "),
    ("error_codes.bad_tick = 70000", "error_codes.bad_tick: input should be less than or equal to 65534"),
    ("builtin = false", "segments: a market needs at least one segment"),
]
ODD_VALUES = """
    0 -1 1 61 1e400 1e-30 inf 99999999999999999999 true false "" "x" "5%" "\\u0000"
    [] [0] [{}] {} 2026-01-01 08:00:00
"""
ENTRIES = {
    "contracts": ("FCE", "PXA", "PWM"),
    "firms": ("1001",),
    "accesses": ("300211", "100111"),
    "segments": ("IDD",),
    "channels": ("FBMU",),
    "mechanisms": ("rfc",),
    "underlyings": ("WHEAT",),
}


@pytest.mark.parametrize(("text", "message"), FAULTS)
def test_a_fault_names_the_file_the_key_and_the_cause(text, message):
    with pytest.raises(ConfigError) as raised:
        parse_market(text, "my.toml")
    assert str(raised.value).startswith(f"my.toml: {message}")


def odd_lines(rng):
    for path, model in tables(MarketConfig, ""):
        if "[]" not in path:
            parts = path.split(".") if path else []
            named = [
                rng.choice(ENTRIES.get(parts[place - 1], ("NEW",))) if part == "*" else part
                for place, part in enumerate(parts)
            ]
            for key in model.model_fields:
                yield f"{'.'.join([*named, key])} = {rng.choice(ODD_VALUES.split())}"


@pytest.mark.parametrize("seed", range(2))
def test_any_value_of_any_key_gives_a_working_market_or_one_line(seed):
    messages = []
    for line in odd_lines(random.Random(seed)):
        try:
            market = parse_market(line, "my.toml")
        except ConfigError as error:
            messages.append(str(error))
        else:
            listing = [
                each
                for each in market.contracts.values()
                if not (each.strategies and each.strategies.between)
            ]
            assert all(market.outrights(each, date(2026, 3, 2)) for each in listing), line
    assert all(message.startswith("my.toml: ") and message.isprintable() for message in messages)
