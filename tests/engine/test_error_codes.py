import pytest

from optiq_sim.engine.refusals import REASONS
from optiq_sim.testkit import NewOrder, Side
from tests.engine.error_codes import PAGE, page

PUBLISHED = {1027, 1066, 1153, 2101, 2120, 2512, 3625, 3636}


def test_the_manual_lists_every_code():
    assert PAGE.read_text() == page(), "run python -m tests.engine.error_codes"


def test_only_published_codes_pass_for_euronexts():
    page()
    assert {reason.code for reason in REASONS.values() if reason.official} <= PUBLISHED


@pytest.mark.optiq(market="[error_codes]\noff_tick = 1234")
async def test_a_member_can_renumber_a_code(optiq, protocol):
    future, member = await optiq.instrument("FCE"), await optiq.member("00001001", protocol=protocol)
    reject = await member.request(NewOrder(instrument=future, side=Side.BUY, quantity=1, price="7500.25"))
    assert reject.code == 1234
