import asyncio

import httpx
import pytest

from optiq_codecs.sbe import order_entry_schema
from optiq_sim.control import ControlServer
from optiq_sim.control.console.recorder import REFUSALS_MAX, UNREAD_BYTES_MAX
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.options import Options
from optiq_sim.runtime.tap import Carried, Link
from optiq_sim.testkit import Rejected


@pytest.fixture
def read(optiq):
    return lambda **query: optiq.control.get("/v1/messages", **query)


@pytest.fixture
async def control():
    async with (
        Exchange(Options(ephemeral_ports=True, segments=["IDD"])) as exchange,
        ControlServer(exchange, token="s3cret") as server,
    ):
        yield server


async def entries(log):
    await log.catch_up(record_seconds=60)
    return [entry async for entry in log.newest_first(after=0, refusals_only=False)]


async def test_an_explanation_stands_between_a_request_and_its_reject(optiq, read, protocol):
    fce, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD", protocol=protocol)
    assert (await read())["messages"] == []

    with pytest.raises(Rejected):
        await member.buy(fce, 1, "7500.25", free_text="Desk")

    log = await read()
    answer, refusal, request = log["messages"]
    assert [each["kind"] for each in (request, refusal, answer)] == ["in", "refusal", "out"]
    assert request["name"].startswith("NewOrder")
    assert request["session"] == f"access 100111 on partition 110 ({protocol.upper()})"
    assert "is off the tick of 0.50" in refusal["fields"][0][1]
    assert (await read(search="=desk 750025 neworder"))["messages"] == [request]
    assert (await read(refusals=True))["messages"] == [refusal]
    assert (await read(after=log["last_id"]))["messages"] == []


async def test_the_gateways_own_refusals_are_kept_with_nobody_reading(optiq, read, protocol):
    await optiq.control.patch("/v1/accesses/100111", enabled=False)
    with pytest.raises(Exception, match="Logon"):
        await optiq.member("00001001", "IDD", protocol=protocol)

    (refusal,) = (await read())["messages"]
    assert "Logon refused" in refusal["fields"][0][1]
    assert "the access is disabled" in refusal["fields"][0][1]


async def test_bytes_that_are_no_text_are_escaped(optiq, read):
    fce, member = await optiq.instrument("FCE"), await optiq.member("00001001", "IDD")
    await read()
    await member.buy(fce, 1, "7500", free_text="\udcff\x1b")

    (order,) = (await read(search="freeText"))["messages"]
    assert ["FreeTextSection[0].freeText", r"\udcff\x1b"] in order["fields"]
    assert (await optiq.control.get("/v1/orders"))[0]["free_text"] == r"\udcff\x1b"


async def test_nothing_watches_the_traffic_once_nobody_reads(control):
    tap = control.exchange.tap
    assert tap.observers == []
    await control.messages.catch_up(record_seconds=0)
    assert len(tap.observers) == 1
    await asyncio.sleep(0.002)
    assert tap.observers == []


async def test_a_flood_is_bounded_marked_and_followed_from_the_middle_of_a_message(control):
    log, link = control.messages, Link("sbe", 110, ("127.0.0.1", 1), ("127.0.0.1", 2))
    frame = order_entry_schema().encode("Logout", {"logOutReasonCode": 0})
    await entries(log)

    for data in (bytes(UNREAD_BYTES_MAX) + frame[:3], frame[3:] + frame):
        control.exchange.tap.show(Carried(link, True, data))
    logout, _skipped, gap = await entries(log)
    for number in range(2 * REFUSALS_MAX):
        log.recorder.add_refusal("a session", str(number))

    assert logout.content[0] == "Logout"
    assert "messages are missing" in gap.searchable
    assert len(await entries(log)) == REFUSALS_MAX + 3


async def test_only_the_consoles_files_need_no_token(control):
    async with httpx.AsyncClient(base_url=control.url, trust_env=False, verify=False) as http:
        for path in ("/", "/console/main.js"):
            answer = await http.get(path)
            assert answer.status_code == 200
            assert "default-src 'none'" in answer.headers["content-security-policy"]
        for path in ("/v1/messages", "/v1/console/contracts"):
            assert (await http.get(path)).status_code == 401
        for path in ("/console/pages.py", "/console/%2e%2e/pages.py", "/console/%2e%2e/v1/clock"):
            assert (await http.get(path)).status_code == 404
