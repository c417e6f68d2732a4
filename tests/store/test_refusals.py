"""A folder that cannot be used gets a clear message, and is left as it was."""

import sqlite3
from contextlib import closing

import pytest

from optiq_sim.runtime.errors import StartupError
from optiq_sim.store import FILE_NAME, FORMAT_VERSION, Store, StoreError
from optiq_sim.testkit import ControlError, Disconnected
from tests.support.restarts import life


def change(folder, statement):
    with closing(sqlite3.connect(folder / FILE_NAME)) as database, database:
        database.execute(statement)


def refusal(folder):
    before = (folder / FILE_NAME).read_bytes()
    with pytest.raises(StoreError, match=FILE_NAME) as refused:
        Store(folder)
    assert (folder / FILE_NAME).read_bytes() == before
    return str(refused.value)


def test_a_file_that_is_no_database(tmp_path):
    (tmp_path / FILE_NAME).write_text("Dear diary" * 100)
    assert "not a state file" in refusal(tmp_path)


def test_another_programs_database(tmp_path):
    change(tmp_path, "CREATE TABLE recipes (name)")
    assert "another program's" in refusal(tmp_path)


def test_a_later_format(tmp_path):
    Store(tmp_path).close()
    change(tmp_path, f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    assert "later release" in refusal(tmp_path)


def test_a_damaged_page(tmp_path):
    Store(tmp_path).close()
    whole = (tmp_path / FILE_NAME).read_bytes()
    (tmp_path / FILE_NAME).write_bytes(whole[:4096] + b"\xff" * (len(whole) - 4096))
    assert "damaged" in refusal(tmp_path)


def test_a_folder_that_is_a_file(tmp_path):
    (tmp_path / "state").touch()
    with pytest.raises(StoreError, match="cannot be used as a folder"):
        Store(tmp_path / "state")


async def test_a_second_exchange_is_refused_and_the_first_goes_on(optiq_start, tmp_path):
    first = await optiq_start(state_dir=tmp_path)
    with pytest.raises(StartupError, match="in use by another exchange"):
        await optiq_start(state_dir=tmp_path)
    await (await first.member()).buy(await first.instrument("FCE"), 1, 7500)


async def test_a_folder_of_several_processes_is_not_taken_for_an_empty_one(optiq_start, tmp_path):
    Store(tmp_path / "IDD").close()
    with pytest.raises(StartupError, match="written with --processes"):
        await optiq_start(state_dir=tmp_path)


async def test_a_changed_market_and_a_damaged_fact_are_named(optiq_start, tmp_path):
    async with life(tmp_path):
        pass
    with pytest.raises(StartupError, match="contract FIB is gone"):
        await optiq_start(state_dir=tmp_path, market="[contracts]\nFIB = false")
    with pytest.raises(StartupError, match="--schedule 'open', and now has 'timetable'"):
        await optiq_start(state_dir=tmp_path, schedule="timetable")
    async with life(tmp_path):
        pass
    change(tmp_path, "UPDATE facts SET value = '{}' WHERE kind = 'counters'")
    with pytest.raises(StartupError, match="is damaged"):
        await optiq_start(state_dir=tmp_path)


async def test_a_damaged_message_is_not_replayed(optiq_start, tmp_path):
    async with life(tmp_path) as optiq:
        await (await optiq.member()).buy(await optiq.instrument("FCE"), 1, 7400)
    change(
        tmp_path, "UPDATE logs SET content = CAST(substr(content, 1, length(content) - 4) || 'oops' AS BLOB)"
    )
    with pytest.raises(StartupError, match="is damaged"):
        await optiq_start(state_dir=tmp_path)


async def test_a_full_disk_halts_the_exchange_with_all_that_it_acknowledged(optiq_start, tmp_path):
    acknowledged = []
    async with life(tmp_path) as optiq:
        database = optiq.exchange.keeper.store.database
        (pages,) = database.execute("PRAGMA page_count").fetchone()
        database.execute(f"PRAGMA max_page_count = {pages + 10}")
        fce, a = await optiq.instrument("FCE"), await optiq.member()

        async def fill_the_disk():
            for _ in range(1000):
                acknowledged.append((await a.buy(fce, 1, 7400, persist=True)).order_id)

        with pytest.raises(Disconnected):
            await fill_the_disk()
        with pytest.raises(ControlError, match="the disk is full"):
            await optiq.control.post("/v1/orders/cancel", firm="00001001")

    optiq = await optiq_start(state_dir=tmp_path)
    assert acknowledged
    assert [each["order_id"] for each in await optiq.control.get("/v1/orders")] == acknowledged
