"""Each case passes the sample member, and fails one that is wrong in its way, or idle."""

import pytest

from examples.member import SampleMember
from optiq_sim.conformance.cases import CASES
from optiq_sim.testkit.wire.base import Reaction
from tests.support.conformance import SMALL_BURSTS, WHOLE_PROFILE, outcomes, rehearse
from tests.support.flaws import OVER_FIX, OVER_SBE, WrongMember
from tests.support.markets import QUICK_NIGHTS

pytestmark = [
    pytest.mark.optiq(segments=["IDD", "SP"], market=f"{QUICK_NIGHTS}\n{SMALL_BURSTS}"),
    pytest.mark.timeout(300),
]

# It takes a whole heartbeat interval, and so has an exchange of its own.
HEARTBEAT = "sessions.heartbeat"


async def test_the_sample_member_passes_every_case(optiq, protocol):
    profile = WHOLE_PROFILE | {"protocol": protocol, "skip": [HEARTBEAT]}

    run = await rehearse(optiq, SampleMember(optiq), **profile)

    assert outcomes(run, but="passed") == {}
    assert run["passed"]
    assert len(run["cases"]) == sum(case.protocol in (None, protocol) for case in CASES) - 1 >= 60


def test_every_case_has_a_flaw_to_catch():
    assert sorted([*OVER_SBE, *OVER_FIX, HEARTBEAT]) == sorted(case.id for case in CASES)


@pytest.mark.parametrize(("protocol", "flaws"), [("sbe", OVER_SBE), ("fix", OVER_FIX)], ids=["sbe", "fix"])
async def test_each_case_fails_a_member_that_is_wrong_in_its_way(optiq, protocol, flaws):
    profile = WHOLE_PROFILE | {"protocol": protocol, "cases": [*flaws]}

    run = await rehearse(optiq, WrongMember(optiq, flaws), **profile)

    verdicts = outcomes(run)
    assert verdicts.keys() == flaws.keys()
    missed = {id: got for id, got in verdicts.items() if got[0] != "failed" or flaws[id].cause not in got[1]}
    assert missed == {}
    assert not run["passed"]


class IdleMember(SampleMember):
    """It is logged on and says that it is ready, but sends and answers nothing else."""

    async def carry_out(self, instruction):
        terms = instruction["terms"]
        if instruction["action"] == "begin" and not instruction["case"].startswith("throttling"):
            await self.connect(terms["access"], terms["partition"])

    async def connect(self, access, partition):
        session = self.sessions.get((access, partition))
        if session is None:
            firm, segment = f"{access // 100:08}", "SP" if partition == 40 else "IDD"
            if partition == 990:
                session = await self.exchange.drop_copy()
            else:
                session = await self.exchange.member(
                    firm, segment, protocol="fix" if access == 300111 else "sbe"
                )
            self.sessions[access, partition] = session
            react = session.wire.react
            session.wire.react = lambda message: Reaction(*(b"", *react(message)[1:]))
        await session.ping()
        if not session.connected:
            await session.logon()


async def test_no_case_passes_a_member_that_does_nothing(optiq):
    profile = WHOLE_PROFILE | {"skip": [HEARTBEAT], "timeout_seconds": 0.02, "reset": False}

    run = await rehearse(optiq, IdleMember(optiq), **profile)

    assert outcomes(run, but="failed") == {}
    no_logon = {id for id, (_, cause) in outcomes(run).items() if "a Logon did not come" in cause}
    # That case gets as far as its Logon only if the member confirms its first instruction within the limit.
    assert no_logon - {"drop_copy.reconnection"} == {
        case.id for case in CASES if case.activity == "throttling" or case.id.endswith("logon")
    }


class NeverBeats(SampleMember):
    async def log_on(self, **terms):
        await super().log_on(**terms | {"heartbeat_seconds": 1000})


@pytest.mark.optiq(segments=["IDD"], market="[segments.IDD]\nheartbeat_seconds = 2")
@pytest.mark.parametrize(
    ("kind", "protocol", "verdict"),
    [(SampleMember, "sbe", "passed"), (SampleMember, "fix", "passed"), (NeverBeats, "sbe", "failed")],
)
async def test_a_heartbeat_must_come_unprompted(optiq, kind, protocol, verdict):
    run = await rehearse(optiq, kind(optiq), protocol=protocol, cases=[HEARTBEAT], reset=False)

    assert run["cases"][0]["verdict"] == verdict, outcomes(run)
