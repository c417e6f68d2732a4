"""Logging on and out, and staying alive."""

from time import time_ns

from optiq_sim.conformance.catalogue import Subject
from optiq_sim.conformance.stage import Stage, require
from optiq_sim.runtime.faults.kinds import RefuseLogons, Silence, SplitWrites

case = Subject("orders")

# What an engine may take beyond the interval, as a share of it. The gateway hangs up at 1.
HEARTBEAT_TOLERANCE = 0.5


@case("Log on", logged_on=False)
async def logon(stage: Stage) -> None:
    stage.log_out_member()
    await stage.log_on()


@case("Log out with a Logout message")
async def logout(stage: Stage) -> None:
    since = time_ns()
    stage.tell("log_out", "Log out.", {})
    await stage.until(lambda: not stage.connection, "the end of the session")
    require(stage.heard("Logout", since), "the connection ended with no Logout")


@case("Try again after a refused logon", logged_on=False)
async def refused_logon(stage: Stage) -> None:
    stage.log_out_member()
    stage.venue.inject(RefuseLogons(kind="refuse_logons", access=stage.access.id, count=1))
    await stage.log_on(refusals=1)


@case("Send a Heartbeat when idle")
async def heartbeat(stage: Stage) -> None:
    seconds, since = stage.access.segment.heartbeat_seconds, time_ns()
    # So that no TestRequest can prompt it.
    stage.venue.inject(Silence(kind="silence", access=stage.access.id, direction="to_client"))
    stage.tell("wait", f"Do nothing: your session must send a Heartbeat within {seconds:g} s.", {})
    await stage.until(
        lambda: stage.heard("Heartbeat", since), "a Heartbeat", seconds * (1 + HEARTBEAT_TOLERANCE)
    )


@case("Answer a TestRequest")
async def test_request(stage: Stage) -> None:
    since = time_ns()
    stage.tell("wait", "Do nothing: your session must answer the exchange's TestRequest.", {})
    assert stage.connection
    stage.connection.send_test_request()
    stage.venue.exchange.gateway.flush()

    def is_answered() -> bool:
        answers = (each.content[1] for each in stage.heard("Heartbeat", since))
        return any(stage.protocol == "sbe" or "TestReqID" in str(fields) for fields in answers)

    # Soon enough that a Heartbeat which was due anyway can seldom pass for the answer.
    seconds = min(stage.profile.timeout_seconds, stage.access.segment.heartbeat_seconds / 2)
    await stage.until(is_answered, "a Heartbeat in answer", seconds)
    require(stage.protocol == "sbe" or _repeats_the_id(stage), "the Heartbeat has another TestReqID")


def _repeats_the_id(stage: Stage) -> bool:
    def ids(name: str, kind: str) -> set[str]:
        messages = (each.content for each in stage.witness.messages if each.kind == kind)
        return {
            value for what, fields in messages for key, value in fields if what == name and "TestReqID" in key
        }

    return bool(ids("TestRequest", "out") & ids("Heartbeat", "in"))


@case("Read messages that arrive in pieces")
async def split_messages(stage: Stage) -> None:
    venue = stage.venue
    venue.sell(stage.lots(), venue.price())
    venue.inject(SplitWrites(kind="split_writes", access=stage.access.id, max_bytes=40))
    await stage.buy(10, venue.price())
    await stage.ask_position()
