"""Writes the sample of the current format, from the scenario of that name. None is ever rewritten."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from optiq_sim.store import FORMAT_VERSION
from optiq_sim.testkit.scenario import load_scenario, play
from tests.support.restarts import life

SAMPLES = Path(__file__).with_name("samples")


async def dump(folder):
    scenario = load_scenario(SAMPLES / f"{FORMAT_VERSION}.toml")
    async with life(folder, market=scenario.market_text, segments=scenario.segments) as optiq:
        await play(scenario, "sbe", optiq)
        database = optiq.exchange.keeper.store.database
        marks = ("application_id", "user_version")
        pragmas = [f"PRAGMA {each} = {database.execute(f'PRAGMA {each}').fetchone()[0]};" for each in marks]
        return "\n".join([*pragmas, *database.iterdump(), ""])


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        text = asyncio.run(dump(Path(folder)))
    with (SAMPLES / f"{FORMAT_VERSION}.sql").open("x", encoding="utf-8") as sample:
        sample.write(text)
