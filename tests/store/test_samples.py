"""A folder that any release wrote opens whole. These tests may grow, but their samples never change."""

import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from optiq_sim.engine.recovery import reports, trades
from optiq_sim.store import FILE_NAME, FORMAT_VERSION
from optiq_sim.testkit import Ack, Bust, ClearBook, Fill, Kill, LogonRefused, Reject, Rejected
from optiq_sim.testkit.scenario import load_scenario
from tests.support.restarts import life

SAMPLES = Path(__file__).with_name("samples")
M2 = 10100678


def test_the_current_format_has_a_sample():
    assert (SAMPLES / f"{FORMAT_VERSION}.sql").exists()


def test_rows_keep_the_columns_that_the_manual_promises():
    manual = (Path(__file__).parents[2] / "docs" / "recovery.md").read_text(encoding="utf-8")
    cells = dict(line.strip("| ").split(" | ") for line in manual.partition("| Row |")[2].splitlines()[2:])
    layouts = {f"Request `{name}`": each for name, each in reports.REQUEST.layouts.items()}
    layouts |= {f"Report `{name}`": each for name, each in reports.REPORT.layouts.items()}
    layouts |= {"`options`": reports.OPTIONS, "`clearing`": reports.CLEARING, "`parties`": reports.PARTY}
    layouts |= {"`legs`": reports.LEG_FILL, "`details`": reports.DETAILS, "`refusal`": reports.REFUSAL}
    for name, layout in (layouts | {"`trade`": trades.TRADE, "`kind`": trades.KIND}).items():
        text = cells[name].replace("*sender*", cells["*sender*"]).replace("*order*", cells["*order*"])
        assert text.replace("`", "").split() == layout.columns, name


@pytest.fixture
async def first(tmp_path):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.executescript((SAMPLES / "1.sql").read_text(encoding="utf-8"))
    scenario = load_scenario(SAMPLES / "1.toml")
    async with life(tmp_path, market=scenario.market_text, segments=scenario.segments) as optiq:
        yield optiq


async def test_format_1_has_its_market(first):
    get = first.control.get
    orders = [(each["product"], each["leaves"], Decimal(each["price"])) for each in await get("/v1/orders")]
    assert sorted(orders) == [("FCE", 1, 7490), ("FCE", 4, 7490), ("FIB", 5, 35010), ("W0", 25, 0.5)]
    made = [(each["product"], each["quantity"], each["busted"]) for each in await get("/v1/trades")]
    legs, others = [("FCE", 1000, False)] * 2, [("FCT", 100, False), ("PXA", 500, False)]
    assert sorted(made) == [("FCE", 1, False), ("FCE", 2, True), *legs, *others]
    assert [level["quantity"] for level in (await get("/v1/books/1000000"))["offers"]] == [10]
    held = await get(f"/v1/instruments/{M2}")
    assert (held["phase"], held["settlement_price"]) == ("suspended", "7510.00")
    assert (await first.instrument("PXA", strike=7777)).details["phase"] == "suspended"
    assert (await get("/v1/contracts/10000000"))["stressed"]
    assert Decimal((await get("/v1/underlyings/PARIS40"))["price"]) == 7600
    engine = first.exchange.partitions[110].engine
    (control,) = engine.risk_guard.controls
    assert (control.scope.target.firm, control.exposure_limit.long) == ("00001002", 100)
    (desk,) = engine.market_making.desks.signed_in.values()
    assert [each.limit for each in desk.protections.values()] == [10_000]
    assert engine.rules.day.corporate_actions.tonight == {"MILAN40": Decimal("0.5")}
    (bilateral,) = first.exchange.partitions[40].engine.warrants.files.rows("00001004", "positions")
    assert bilateral[-4:-1] == (7, 0, 7)
    with pytest.raises(LogonRefused):
        await first.member("00001005")
    with pytest.raises(Rejected, match="suspended_by_exchange"):
        await (await first.member("00001003")).buy(await first.instrument("FCE"), 1, 7400)


async def test_format_1_has_its_sessions_and_copies(first):
    a = await first.member()
    replayed = await a.sync()
    assert [each.sequence_number for each in a.history if each.sequence_number] == [
        *range(1, a.wire.last_received + 1)
    ]
    assert [each.reason.name for each in replayed[-3:]] == ["MARKET_OPERATIONS"] * 3

    copy = await first.drop_copy(logon=False)
    subscription = first.exchange.gateway.memory.drop_copy.subscriptions[copy.access]
    copy.wire.last_sent = subscription.last_received
    await copy.logon()
    sent = [type(each) for each in await copy.sync()]
    assert {Ack, Fill, Kill, Bust, Reject, ClearBook} <= set(sent)
    # The same copies can be made again from the stored reports.
    again = []
    fresh = type(subscription)(
        first.exchange.gateway.memory.hub, subscription.access, subscription.journal, 0
    )
    fresh.send = lambda *message: again.append(message)
    while fresh.send_page():
        pass
    assert len(again) == len(sent)
