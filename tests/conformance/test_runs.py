"""Driving a run, and what comes out of it."""

import asyncio
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from examples.member import SampleMember
from optiq_sim.cli import application
from optiq_sim.conformance import run as runs
from optiq_sim.conformance.actions import is_same_answer
from optiq_sim.testkit import ControlError
from tests.support.conformance import EXAMPLES, outcomes, rehearse
from tests.support.flaws import WrongMember, sends

MARKUP = "<script>\x01</script>"


async def command(optiq, *words, input=None):
    words = [*map(str, words), "--control", optiq.control.url]
    return await asyncio.to_thread(CliRunner().invoke, application(words[:1]), words, input=input)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}

    def handle_data(self, data):
        self.text += data


async def test_the_command_writes_reports_in_which_markup_is_text(optiq, tmp_path):
    profile, html, junit = tmp_path / "profile.toml", tmp_path / "out/report.html", tmp_path / "junit.xml"
    profile.write_text('name = "<img src=x>"\ncases = ["orders.limit", "orders.client_account"]')
    flaws = {
        "orders.limit": sends("cancel", "it is never told to"),
        "orders.client_account": sends("new_order", "", free_text=MARKUP),
    }

    ended, _ = await asyncio.gather(
        command(optiq, "conformance", "run", profile, "--html", html, "--junit", junit),
        WrongMember(optiq, flaws).follow(),
    )

    assert ended.exit_code == 3, ended.output
    assert "Not passed: 1 failed, 1 passed" in ended.output
    page = Page(html.read_text())
    assert r"freeText=<script>\x01</script>" in page.text
    assert "<img src=x>" in page.text
    assert not page.tags & {"script", "img", "link", "src", "href"}
    suite = ElementTree.parse(junit).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert "<script>" in suite.find("testcase[@name='client_account']/failure").get("message")
    for text in (ended.output, page.text, junit.read_text()):
        assert "not Euronext's conformance certificate" in text


async def test_free_text_that_is_not_utf_8_spoils_no_report(optiq):
    flaws = {"orders.client_account": sends("new_order", "", overrides={58: b"\xff<b>"})}

    run = await rehearse(optiq, WrongMember(optiq, flaws), protocol="fix", cases=[*flaws], reset=False)

    assert run["cases"][0]["verdict"] == "failed"
    assert "&lt;b&gt;" in await optiq.control.get("/v1/conformance/report")


async def test_a_guided_run_passes_on_a_persons_answers(optiq, tmp_path):
    (profile := tmp_path / "profile.toml").write_text('does = ["feed"]')
    words = ("conformance", "run", profile, "--guided", "--case", "feed.states")

    ended = await command(optiq, *words, input="\n\nHalted\ncall\n")

    assert "What is the state of contract 10000000" in ended.output
    assert (ended.exit_code, ended.output.splitlines()[-1]) == (0, "Passed: 1 passed")


async def test_ctl_shows_findings_with_advice(optiq):
    member = await optiq.member()
    await member.buy(await optiq.instrument("FCE"), 1, 7499, client_order_id=-1)

    shown = await command(optiq, "ctl", "findings", "--strict", "--clear")

    assert shown.exit_code == 3
    assert "client_order_id_out_of_range: Use 0 and up" in shown.output
    assert (await command(optiq, "ctl", "findings", "--strict")).exit_code == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [("does = [", "is not TOML"), ('does = ["golf"]', "does.0"), ("colour = 1", "colour: unknown key")],
)
def test_a_bad_profile_is_named_with_its_cause(tmp_path, text, cause):
    (profile := tmp_path / "mine.toml").write_text(text)

    ended = CliRunner().invoke(application(["conformance"]), ["conformance", "cases", str(profile)])

    assert ended.exit_code == 1
    assert f"{profile}: {cause}" in ended.output


def test_the_manual_counts_the_cases_that_the_command_lists():
    listed = (
        CliRunner().invoke(application(["conformance"]), ["conformance", "cases"]).output.splitlines()[1:]
    )
    manual = (EXAMPLES.parent / "docs/conformance.md").read_text()

    assert f"There are {len(listed)} cases" in manual


async def test_bad_calls_are_refused_and_a_stopped_run_has_not_passed(optiq):
    control = optiq.control

    async def refused(cause, path="", **body):
        with pytest.raises(ControlError, match=cause):
            await control.post(f"/v1/conformance{path}", **body)

    await refused("'SP' is not among those served", segments=["SP"])
    await refused("no case's id matches 'odrers", cases=["odrers.*"])
    await refused("picks no case", does=["quoting"], protocol="fix")
    await refused("not waiting for an answer", "/answer", number=1)
    await control.post("/v1/conformance", cases=["sessions.logon", "orders.limit"])
    await refused("under way")
    await control.get("/v1/conformance/instruction", wait_seconds=20)
    await control.post("/v1/conformance/answer", number=1)
    prompt = await control.get("/v1/conformance/instruction", after=1, wait_seconds=20)
    assert prompt["instruction"]["action"] == "log_on"
    await refused("takes no answer", "/answer", number=2)
    await control.post("/v1/conformance/answer", number=2, give_up=True)
    await control.get("/v1/conformance/instruction", after=2, wait_seconds=20)

    stopped = await command(optiq, "conformance", "stop")

    run = await control.get("/v1/conformance")
    assert stopped.output == "Not passed: 1 failed, 1 not run\n"
    assert [*outcomes(run).values()] == [("failed", "the member gave up"), ("not_run", "the run was stopped")]
    assert (run["finished"], run["passed"]) == (True, False)
    assert 'errors="1"' in await control.get("/v1/conformance/report", format="junit")


async def test_a_run_that_nobody_follows_ends_at_its_first_case(optiq, monkeypatch):
    monkeypatch.setattr(runs, "READY_SECONDS", 0)

    await optiq.control.post("/v1/conformance", timeout_seconds=0.01, reset=False)

    assert (await optiq.control.get("/v1/conformance/instruction", after=1, wait_seconds=20))["finished"]
    counts = (await optiq.control.get("/v1/conformance"))["counts"]
    assert (counts["failed"], counts.keys()) == (1, {"failed", "not_run"})


async def test_a_run_of_cases_that_cannot_be_played_has_not_passed(optiq):
    await optiq.control.post("/v1/conformance", does=["warrants"], reset=False)
    run = await optiq.control.get("/v1/conformance")
    assert (run["finished"], run["passed"], [*run["counts"]]) == (True, False, ["skipped"])

    await optiq.control.post("/v1/conformance", cases=["orders.limit"], firms={"trader": "x"}, reset=False)
    [(verdict, cause)] = outcomes(await optiq.control.get("/v1/conformance")).values()
    assert (verdict, cause) == (
        "error",
        "the case could not be staged: firm 'x' has no access on IDD as a trader",
    )


@pytest.mark.optiq(bots=True)
async def test_bots_are_stopped_for_a_run(optiq):
    run = await rehearse(optiq, SampleMember(optiq), does=["feed", "crosses"], cases=["*.book", "*.respond"])

    assert run["passed"], outcomes(run)


@pytest.mark.parametrize(
    ("wanted", "given", "same"),
    [(5, "5.0", True), (0, None, False), (1, True, False), (0, "sNaN", False), ([[1, 2]], [[1]], False)],
)
def test_answers_are_compared_by_value(wanted, given, same):
    assert is_same_answer(wanted, given) == same
