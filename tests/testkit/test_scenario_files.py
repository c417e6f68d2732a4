"""A scenario passes only when it should, and a mistake in its file is named."""

import asyncio
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from optiq_sim.cli.scenario import app
from optiq_sim.reference import ConfigError
from optiq_sim.testkit.scenario import ScenarioFailure, load_scenario, play
from optiq_sim.testkit.scenario.matching import equal_to, match_lines

HEAD = """
title = "A test"
members = { A = "00001001", B = 1002 }
instruments = { M1 = "FCE", M2 = { product = "fce", expiry = "1" } }
[[step]]
do = "A buys 10 M1 at 7500 as bid"
[[step]]
"""
TRADE = 'do = "B sells 4 M1 at 7500"\n'


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "test.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


async def test_the_manuals_example_passes_as_notepad_saves_it(write, protocol):
    manual = Path(__file__).parents[2].joinpath("docs/scenarios.md").read_text()
    example = re.search(r"```toml\n(.*?)```", manual, re.S)[1]

    await play(load_scenario(write(example.replace("\n", "\r\n"), "utf-16")), protocol)


async def test_the_operator_and_the_clock_have_their_verbs(write):
    steps = """
do = ["operator sets phase of FCE to call", "B Sells 4 M1 @ 7500 free_text='at noon' time_in_force=GTC"]
feed = ["FCE S(call/-/scheduled) q=enabled", "...", "M1 P14 4@7500", "..."]
[[step]]
do = "operator sets phase of FCE to continuous"
A = ["fill 4 at 7500 qualifiers=uncrossing|first_price phase=uncrossing"]
trades = ["4@7500 type=conventional"]
[[step]]
do = ["operator suspends FCE", "operator reopens FCE delay_seconds=120"]
feed = ["FCE S(8/-/15)", "FCE S(8/-/15) ev=reopening time=10:02"]
[[step]]
do = ["clock advances 2 minutes", "operator reserves M2", "operator changes FCE stressed=true"]
state = { FCE = "phase=continuous stressed=true", M2 = "phase=reserved" }
[[step]]
do = "operator reopens M1"
refused = 409
[[step]]
do = ["operator cancels orders in M1 order_id=bid", "operator moves PARIS40 to 7510", "clock goes to 11:00"]
A = ["kill market_operations order=bid"]
[[step]]
do = ["operator sets settlement price of M1 to 7510", "operator lifts safeguards of M1"]
state = { M1 = "settlement_price=7510", FCE = "safeguards=false" }
[[step]]
do = "operator patches /v1/instruments/{M1} as SAME"
body = { reference_price = 7520 }
state.SAME = "reference_price=7520"
[[step]]
do = ["operator suspends firm 00001002", "operator clears firm 00001002", "operator logs out access 100211"]
B = ["notification firm_suspended", "notification 6", "logout 6"]
[[step]]
do = ["clock goes to next day at 09:30", "A logs on"]
A = ["logout 1"]
"""
    await play(load_scenario(write(HEAD + steps)))


@pytest.mark.parametrize(
    ("step", "shown"),
    [
        (TRADE + 'A = ["fill 4 at 7500 leaves=5"]', "actual:   fill 4 at 7500.00 instrument=M1 order=bid"),
        (TRADE + 'A = ["kill"]', "expected: kill"),
        (TRADE + "A = []", "expected: nothing"),
        (TRADE + 'A = ["fill", "fill"]', "actual:   fill"),
        (TRADE + 'B = ["ack order_id=$x", "fill leaves=$x"]', "leaves=0"),
        (TRADE + 'feed = ["[M2 90:4@7500]", "..."]', "actual:   [M1 90:4@7500"),
        (TRADE + 'feed = ["...", "[5:6@7500, 1:6@7500]"]', "24:4@7500"),
        (TRADE + 'trades = ["4@7501"]', "actual:   M1 4@7500"),
        (TRADE + 'bids.M1 = ["6@7500 #2"]', "actual:   6@7500.00 #1"),
        (TRADE + 'state.M1 = "volume=5"', "actual:   volume=4"),
        ('do = "B sells 4 M1 at 7500.25"', "actual:   reject off_tick"),
        ('do = "operator reopens M1"', "gave 409"),
        ('do = "operator halts FCE"\nrefused = 409', "actual:   accepted"),
        ('do = ["A logs out", "A cancels bid"]', "is not connected"),
    ],
)
async def test_a_wrong_expectation_fails_and_shows_what_came(write, step, shown):
    with pytest.raises(ScenarioFailure, match=rf"(?s)test.toml: step 2 over SBE.*{re.escape(shown)}"):
        await play(load_scenario(write(HEAD + step)))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('do = "C buys 1 M1"', "do: there is no member 'C'"),
        ('do = "A"', "do: '' is not something that a member does"),
        ('do = ""', "do: the line is empty"),
        ('do = "A byus 1 M1"', "do: 'byus' is not something that a member does"),
        ('do = "A buys ten M1"', "do.quantity: 'ten' is not a whole number"),
        ('do = "A buys 1"', "do: no instrument is given"),
        ('do = "A amends"', "do: no order is given"),
        ('do = "A buys -1 M1 at 7500"', "do: NewOrder.orderQty: -1 is outside the range"),
        ('do = "A buys 1 M1 at 7500 persits=yes"', "do: persits: unknown key; did you mean persist?"),
        ('do = ["A cancels bid", "A cancels ask"]', "do[2].order: there is no order named 'ask'"),
        ('do = "clock advances 3 weeks"', "do: there is no unit 'week'"),
        ('do = "operator posts [a"', "do: the brackets do not match"),
        ('A = ["kill clinet"]', "A[1].reason: there is no choice 'clinet'"),
        ("A = [5]", "A[1]: expected text in quotes"),
        ('feed = ["[1:5@@]"]', "feed[1]: '1:5@@' cannot be read"),
        ('feed = ["[M3 1:5@1]"]', "feed[1]: there is no instrument or contract 'M3'"),
        ("fede = []", "fede: unknown key; did you mean feed?"),
    ],
)
async def test_a_mistake_names_the_file_the_step_and_the_cause(write, step, message):
    with pytest.raises(ConfigError, match=re.escape(f"test.toml: step[2].{message}")):
        await play(load_scenario(write(HEAD + step)))


def test_a_mistake_in_the_market_is_put_down_to_the_scenario(write):
    with pytest.raises(ConfigError, match=re.escape("test.toml: market.contracts.FCE.tiks: unknown key")):
        load_scenario(write(HEAD + "[market.contracts.FCE]\ntiks = 1"))


def test_dots_match_as_a_regular_expression_does():
    def texts(alphabet, length):
        return (
            [""] + [first + rest for first in alphabet for rest in texts(alphabet, length - 1)]
            if length
            else [""]
        )

    for pattern in texts("ab*", 4):
        lines = ["..." if letter == "*" else letter for letter in pattern]
        for text in texts("ab", 4):
            expected = re.fullmatch(pattern.replace("*", ".*"), text) is not None
            assert match_lines(lines, equal_to, text, {}) == expected, (pattern, text)


@pytest.mark.parametrize(("step", "status"), [("A = []", 0), ('A = ["kill"]', 1), ('A = ["kil"]', 2)])
def test_the_exit_status_tells_a_failure_from_a_mistake(write, step, status):
    result = CliRunner().invoke(app, ["run", str(write(HEAD + step)), "cancel"])

    assert result.exit_code == status
    assert f"{2 - bool(status)} passed" in result.output


def test_shipped_scenarios_are_listed():
    assert re.search(r"orders/pro-rata +Pro-rata", CliRunner().invoke(app, ["list"]).output)


async def test_a_scenario_plays_on_a_running_exchange(optiq):
    arguments = [
        "run",
        "price-time",
        "cancel",
        "--protocol",
        "fix",
        "--control",
        optiq.control.url,
        "--reset",
    ]

    result = await asyncio.to_thread(CliRunner().invoke, app, arguments)

    assert result.exit_code == 0, result.output
    assert [trade["quantity"] for trade in await optiq.control.get("/v1/trades")] == [10]
