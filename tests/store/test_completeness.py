"""Whatever a scenario does, the store has it after each step, and an engine made from the store is the same.

STORE_SCENARIOS=all plays every shipped scenario, not only a few.
"""

import os

import pytest
from pydantic_core import from_json, to_json

from optiq_sim.engine.recovery.image import Image, image_of, restore
from optiq_sim.engine.recovery.reports import REPORT, report_rows
from optiq_sim.oeg.drop_copy.subscription import Subscription
from optiq_sim.testkit.scenario import load_scenario, play, shipped_scenarios
from tests.store.markets import slim
from tests.support.restarts import life

A_FEW = (
    "quoting/volume-protection",
    "safeguards/validation-in-continuous",
    "warrants/iceberg",
    "warrants/offer-only",
    "wholesale/package-cross",
)
NAMES = list(shipped_scenarios()) if os.environ.get("STORE_SCENARIOS") == "all" else A_FEW


def plain(image):
    facts = {kind: from_json(to_json(each)) for kind, each in image.facts.items() if each}
    return facts | {"trades": list({row[0][0]: row for row in from_json(to_json(image.trades))}.values())}


def check_partitions(exchange):
    store = exchange.keeper.store
    for id, partition in exchange.partitions.items():
        stored = Image(store.facts(id), store.rows(f"trades/{id}"))
        live = image_of(partition.engine)
        assert plain(stored) == plain(live)
        engine = exchange.new_engine(id, stored.day)
        restore(engine, stored)
        assert [view.state for view in views(engine)] == [view.state for view in views(partition.engine)]
        assert lasting(image_of(engine)) == lasting(live)


def views(engine):
    contracts = engine.inspector.contracts()
    found = [view for each in contracts for view in engine.inspector.instruments(each.contract.symbol_index)]
    return sorted(found, key=lambda view: view.instrument.symbol_index)


def lasting(image):
    """Less what a restored engine only waits to end, and the ranks of outrights, which nothing reads."""
    facts = plain(image)
    del facts["wholesales"]
    for each in (*facts["instrument"].values(), *facts["contract"].values(), *facts["book"].values()):
        each.pop("rank", None)
        each.pop("opening_due", None)
        if (each.get("reopens_at") or 0) <= image.time:
            each.pop("reopens_at", None)
    return facts


def check_copies(exchange):
    """A report that was stored gives the same copy as the report itself."""
    memory = exchange.gateway.memory
    live = memory.drop_copy.journal
    pages = [page for _, page in zip(range(live.end), live.pages(), strict=False)]
    stored = [
        page._replace(reports=[*map(REPORT.unpack, from_json(to_json(report_rows(page.reports))))])
        for page in pages
    ]
    for access in (each for each in exchange.reference.accesses.values() if each.copy):
        copies = []
        for source in (pages, stored):
            subscription = Subscription(memory.hub, access, type(live)(len(source), source.__getitem__), 0)
            copies.append(sent := [])
            subscription.send = lambda *message, sent=sent: sent.append(to_json(message))
            for _ in source:
                subscription.send_page()
        assert copies[0] == copies[1]


@pytest.mark.parametrize("name", NAMES)
async def test_the_store_follows_a_scenario(name, tmp_path):
    scenario = load_scenario(shipped_scenarios()[name])
    options = scenario.header.model_dump(include={"start", "schedule", "seed"})
    async with life(tmp_path, market=slim(scenario.header), segments=scenario.segments, **options) as handle:
        exchange, sync = handle.exchange, handle.sync

        async def sync_and_check():
            await sync()
            check_partitions(exchange)

        handle.sync = sync_and_check
        await play(scenario, scenario.header.protocols[-1], handle)
        check_copies(exchange)
