import asyncio
import json
import socket

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from optiq_sim.cli import COMMANDS, application
from tests.support.markets import QUICK_NIGHTS


@pytest.fixture(scope="module")
def command():
    return get_command(application(["ctl"]))


@pytest.fixture
def run(command, capsys):
    """Gives what was printed. Runs in a thread, as the exchange needs the test's loop."""

    async def run(*words, status=0):
        outcome = await asyncio.to_thread(command.main, ["ctl", *map(str, words)], standalone_mode=False)
        out, err = capsys.readouterr()
        assert (outcome or 0) == status, err
        return err if status else out

    return run


@pytest.fixture
def ctl(optiq, run):
    async def ctl(line, status=0):
        output = await run(*line.split(), "--control", optiq.control.url, status=status)
        return [" ".join(row.split()) for row in output.splitlines()]

    return ctl


async def test_queries_print_tables(optiq, ctl, fce):
    member = await optiq.member()
    await member.buy(fce, 5, "7500")
    await member.sell(fce, 2, "7500")
    await member.sell(fce, 4, "7501")

    assert (await ctl("book fce"))[1:] == ["1 3 7500.00 7501.00 4 1"]
    assert (await ctl("instruments FCE"))[1].startswith(f"FCE/1 {fce.symbol_index} future 2026-06-19")
    assert len(await ctl("orders FCE/1 --firm 00001001")) == 3
    assert await ctl("orders FCE/2") == ["None."]
    assert "7500.00 2 conventional no" in (await ctl("trades FCE"))[1]
    assert "volume 2" in await ctl(f"show {fce.symbol_index}")
    assert "underlying PARIS40" in await ctl("show FCE")
    for line, text in {
        "contracts --segment idd": "FIB 11000000 IDD 110 future continuous",
        "endpoints": "Control API: http",
        "underlyings": "MILAN40",
        "patterns": "DAY 07:30:00 call",
        "sessions": "100111 110 IDD 00001001 sbe yes",
        "clock": "mode manual",
    }.items():
        assert any(row.startswith(text) for row in await ctl(line)), line


@pytest.mark.optiq(schedule="timetable", market=QUICK_NIGHTS)
async def test_each_operation_reaches_its_route(optiq, ctl, fce):
    member = await optiq.member()
    await member.buy(fce, 5, "7500")
    await member.sell(fce, 2, "7500")
    [trade] = await optiq.control.get("/v1/trades")

    for line, text in [
        (f"bust FCE {trade['execution_id']}", "busted yes"),
        ("cancel FCE --access 100111", "cancelled 1"),
        ("phase FCE call --order-entry cancel-only", "order_entry cancel_only"),
        ("halt FIB", "phase halted"),
        ("reopen FIB", "phase continuous"),
        ("suspend FIB/2", "instrument_state suspended_market_operations"),
        ("reopen FIB/2", "phase continuous"),
        ("reserve FIB/3", "phase reserved"),
        ("suspend PXW", "phase suspended"),
        ("timetable FCE --move 22:00=18:00", "18:00:00 closed"),
        ("conditions FCE --no-safeguards --collar-factor 3", "collar_factor 3"),
        ("segment idd --exceptional", "FCE no yes"),
        ("prices FIB --static-reference 35000 --static-spread 1%", "high_static_collar 35350"),
        ("underlying paris40 --rate -0.01", "rate -0.01"),
        ("settlement-price FCE/2 7510", "settlement_price 7510.00"),
        ("settle FIB", "FIB 11"),
        ("list-strike PXA 2026-06-19 9000", "PXA 2"),
        ("corporate-action PXA --price-ratio 0.5", "product PXA"),
        ("kill-switch 00001001 suspend --execution-code 7", "execution_code 7"),
        ("logout 100111", "logged_out 1"),
        ("disable 100111", "100111 110 IDD 00001001 sbe no no"),
        ("enable 100111", "100111 110 IDD 00001001 sbe no yes"),
        ("advance 5m", "time 2026-06-15T10:05:00"),
        ("advance --to 11:30", "time 2026-06-15T11:30:00"),
        ("next-day --at 09:00", "time 2026-06-16T09:00:00"),
        ("reset", "time 2026-06-15T10:00:00"),
    ]:
        rows = await ctl(line)
        assert any(row.startswith(text) for row in rows), (line, rows)


async def test_a_mistake_is_one_line(ctl):
    for line, cause in {
        "book NOPE": "no product 'NOPE'",
        "book FCE/99": "FCE has 4",
        "phase FCE lunch": "phase: Input should be",
        "advance soon": "not a duration",
        "advance": "either a duration or --to",
        "timetable FCE --move 22:00": "--move",
        "reopen FCE --delay nan": "delay_seconds",
    }.items():
        [message] = await ctl(line, status=1)
        assert cause in message


async def test_the_ready_file_gives_the_address(optiq, run, tmp_path):
    ready_file = tmp_path / "ready.json"
    assert "is the exchange running?" in await run("--ready-file", ready_file, "clock", status=1)
    ready_file.write_text("[]")
    assert "not a ready file" in await run("--ready-file", ready_file, "clock", status=1)
    ready_file.write_text(json.dumps(optiq.endpoints))

    output = await run(f"--ready-file={ready_file}", "clock", "--json")

    assert json.loads(output) == await optiq.control.clock()


async def test_an_exchange_that_is_not_there_is_one_line(run):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        output = await run("--control", f"127.0.0.1:{silent.getsockname()[1]}", "clock", status=1)

    [message] = output.splitlines()
    assert "cannot call the exchange" in message


def test_help_lists_every_command():
    output = CliRunner().invoke(application(), ["--help"]).output

    assert all(f" {name} " in output for name in COMMANDS)


async def test_a_snapshot_makes_a_late_joiner_whole(optiq, ctl):
    feed = await optiq.feed("IDD")
    assert not feed.synchronised

    await ctl("snapshot")

    feed.drain()
    assert feed.synchronised
