from tests.soak.run import TROUBLES, soak
from tests.soak.venues import VENUES


async def test_everybody_agrees_through_disconnections_failovers_and_kills(tmp_path):
    tally = await soak(tmp_path, VENUES["edim"], kills=1, seed=1, troubles=TROUBLES, racing=False)

    assert (tally["lost"], tally["doubled"]) == (0, 0)
    assert tally["requests"] > 100
