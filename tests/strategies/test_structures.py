"""Which legs make which strategy, and what a refusal says."""

import pytest

from optiq_codecs.sbe import market_data_schema
from optiq_sim.engine.strategies.requests import LegTerms
from optiq_sim.reference import ConfigError, parse_market
from optiq_sim.reference.strategies import STRATEGY_CODES
from tests.strategies.rig import Desk, leg
from tests.support.engine import market

# Written apart from the built-in file: a weight, the kind, the strike in hundreds, and the expiry's place.
OPTIONS = {
    "A": ["-1C75.0 1P75.0 1C76.1 -1P76.1", "-1C75.0 1P75.0 1C75.1 -1P75.1"],
    "B": ["1C73.0 -2C75.0 1C76.0", "1P73.1 -2P74.1 1P75.1"],
    "D": ["1C74.0 -1C75.0", "1P75.0 -1P74.0"],
    "E": ["-1C75.0 1C75.1", "-1P75.0 1P75.2"],
    "F": ["-1C75.0 1C74.1", "-1P75.0 1P76.1"],
    "G": ["1C74.0 1P75.0"],
    "H": ["-1C74.0 2C75.0", "-1P75.0 2P74.0"],
    "I": ["-1P74.0 1P75.0 1C75.0 -1C76.0"],
    "J": ["-1C76.0 1P74.0"],
    "K": ["1P74.0 1C76.0"],
    "L": ["1C74.0 -1C75.0 -1C76.0", "-1P74.0 -1P75.0 1P76.0"],
    "M": ["1P74.0 1P75.0 1P73.1 1P74.1"],
    "N": ["-1P75.0 -1C75.0 1P75.1 1C75.1"],
    "P": ["-1P75.0 -1C75.0 1P74.1 1C74.1"],
    "S": ["1P75.0 1C75.0"],
    "W": ["1C73.0 -1C74.0 -1C75.0 1C78.0"],
    "X": ["1C74.0 -1P74.0 1P75.0 -1C75.0"],
    "r": ["1C75.0 -1P75.0"],
    "w": ["-1P73.0 1P74.0 1C75.0 -1C76.0"],
    "x": ["1C74.0 -1C75.0 -1P77.0"],
    "y": ["1P75.0 -1P74.0 -1C72.0"],
    "z": ["1P75.0 1C75.0 -1C76.0", "1P75.0 1C75.0 -1P74.0"],
    "1": ["1C74.0 -1C75.0 -1P77.0", "1P75.0 -1P74.0 -1C72.0"],
    "2": ["-2C74.0 3C75.0"],
}


@pytest.fixture(scope="module")
def options():
    return Desk("PXA", "[contracts.PXA.strategies]\ndelta_tolerance = 9999")


def series(desk, text):
    expiries = sorted({each.expiry for each in desk.instruments})
    listed = {
        f"{each.kind[0].upper()}{each.strike // 10_000}.{expiries.index(each.expiry)}": each
        for each in desk.instruments
    }
    return [leg(int(word[:-5]), listed[word[-5:]]) for word in text.split()]


def hedge(desk, weight):
    future = desk.inspector.instruments(desk.reference.products["FCE"].symbol_index)[0]
    return leg(weight, future.instrument, price=future.reference_price)


@pytest.mark.parametrize("code", OPTIONS)
def test_a_structure_is_taken_from_the_buyers_side_only(options, code):
    for text in OPTIONS[code]:
        legs = series(options, text)
        sellers = [LegTerms(each.symbol_index, 3 - each.side, each.ratio) for each in legs]

        assert options.view(options.create(code, *legs)).instrument.strategy_code == code
        for wrong in (sellers, legs[::-1], legs[:1]):
            assert options.refusal(code, *wrong).startswith("wrong_structure")


@pytest.mark.parametrize("code", "abdefghijknqstv")
def test_a_delta_neutral_code_is_its_plain_structure_and_a_hedge_leg(options, code):
    legs = series(options, OPTIONS[{"a": "L", "q": "P", "t": "W", "v": "w"}.get(code, code.upper())][0])

    strategy = options.view(
        options.create(code, *legs, hedge(options, -20 if code == "d" else 20))
    ).instrument

    assert (len(strategy.legs), strategy.hedge.delta) == (len(legs), 20)
    assert options.refusal(code, *legs).startswith("wrong_structure")


@pytest.mark.parametrize(
    ("code", "text", "explanation"),
    [
        ("B", "1C73.0 -1C75.0 1C76.0", "leg 2 must have the ratio 2, not 1"),
        ("B", "1P73.0 -2P75.0 1C76.0", "leg 3 must be a put, not a call"),
        ("B", "1C73.0 -2C75.0 1C74.0", "leg 3 has the strike 7400.00, which must be above leg 2's 7500.00"),
        ("D", "1C74.0 -1C75.1", "leg 2 has the expiry 2026-07-17, which must be the same as leg 1's"),
        ("F", "-1C75.0 1C75.1", "leg 2 has the strike 7500.00, which must be other than leg 1's"),
        ("S", "-1P75.0 1C75.0", "leg 1 must be bought"),
        ("z", "1P75.0 1C75.0 -1C75.0", "leg 3 repeats the instrument of leg 2"),
        ("2", "-3C74.0 2C75.0", "leg 2 has the ratio 2, which must be above leg 1's 3"),
        ("2", "-2C74.0 4C75.0", "not in its lowest terms"),
    ],
)
def test_a_refusal_names_the_leg_and_the_constraint(options, code, text, explanation):
    assert explanation in options.refusal(code, *series(options, text))


def test_an_oversized_ratio_or_delta_is_lowered(options):
    ratios = options.create("2", *series(options, "-1C74.0 4000000C75.0"))
    delta = options.create("V", *series(options, "1C75.0"), hedge(options, -10_040))

    assert options.view(ratios).instrument.legs[1].ratio == 99_999
    assert options.view(delta).instrument.hedge.delta == 9_999


def test_a_conversions_delta_is_100(options):
    legs = series(options, "1C75.0 -1P75.0")

    assert options.create("R", *legs, hedge(options, -100))
    assert "leg 3 must have the ratio 100" in options.refusal("R", *legs, hedge(options, -95))


@pytest.mark.parametrize(
    "description",
    [
        {"security_type": 0},
        {"put_or_call": 1},
        {"strike": 1},
        {"last_trading_date": "20260101"},
        {"price": 5},
    ],
)
def test_what_a_leg_says_of_its_instrument_must_be_true(options, description):
    put, call = series(options, "1P75.0 1C75.0")

    described = LegTerms(put.symbol_index, put.side, 1, **description)

    assert options.refusal("S", described, call).startswith("leg_mismatch: leg 1")


def test_legs_are_outrights_of_the_contract():
    desk = Desk("FCE", "[contracts.FCE.strategies]\nmorning_spreads = [[1, 2]]")
    near, far, _, _, spread = desk.instruments
    milan = desk.inspector.instruments(desk.reference.products["FIB"].symbol_index)[1].instrument

    for stranger in (leg(-1, spread), leg(-1, milan), LegTerms(7, 2, 1)):
        assert desk.refusal("E", leg(1, near), stranger).startswith("unknown_leg: leg 2")
    assert "ratio above zero" in desk.refusal("E", leg(1, near), leg(0, far))


def test_packs_and_bundles_are_consecutive_quarters():
    desk = Desk("FIB", "[contracts.FIB.expiries]\ncount = 10")
    quarters = [leg(1, each) for each in desk.instruments[:10]]

    assert desk.create("O", *quarters[1:5]) != desk.create("Y", *quarters[:8])
    assert "a quarter after leg 3's" in desk.refusal("O", *quarters[:3], quarters[4])
    assert "in multiples of 4" in desk.refusal("Y", *quarters[:9])


def test_every_code_of_the_template_has_a_structure_and_its_own_bit():
    types = market_data_schema().types
    every = market(f"[contracts.PXA.strategies]\ncodes = {[*'ACu']}")

    assert sorted(types["StrategyCode"].values.values()) == sorted(STRATEGY_CODES)
    assert len(types["StrategyAuthorized"].values) == len(STRATEGY_CODES)
    enabled = {
        code
        for each in (*every.contracts.values(), *market("").contracts.values())
        for code in (each.strategies.structures if each.strategies else ())
    }
    assert set(STRATEGY_CODES) - enabled == {"Z", "m"}  # neither is enabled by default


def test_a_user_can_correct_a_structure():
    desk = Desk("PXA", '[strategies.S]\nforms = ["+C(Ka) +P(Ka)"]\nbasis = "euronext"')

    assert desk.create("S", *series(desk, "1C75.0 1P75.0"))
    assert "leg 1 must be a call" in desk.refusal("S", *series(desk, "1P75.0 1C75.0"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('strategies.S.forms = ["+C(Ka) P"]', "strategies.S.forms: 'P' is not a leg"),
        ('strategies.S.forms = ["+F(K1)"]', "'K1' is not a variable"),
        ('strategies.S.forms = ["-U +C"]', "the hedge leg U comes last"),
        ('strategies.S.where = ["Ka < T1"]', "strategies.S.where: "),
        ('strategies.o = { name = "x", basis = "liffe", forms = ["+C"] }', "no strategy code 'o'"),
        ('contracts.FCE.strategies.codes = ["S"]', "contracts.FCE.strategies.codes: "),
        ('contracts.ASL.strategies.implieds = "sim"', "a pro-rata contract cannot use sim"),
        ("contracts.PXA.strategies.morning_spreads = [[1, 2]]", "needs a future"),
        (f"contracts.FCE.strategies.morning_spreads = {[[1, 2]] * 10}", "at most 9"),
        ('contracts.PWS.strategies.between = ["PWM", "FCE"]', "FCE is not a future on partition 80"),
    ],
)
def test_a_bad_set_up_names_its_key(line, message):
    with pytest.raises(ConfigError, match=message):
        parse_market(line)
