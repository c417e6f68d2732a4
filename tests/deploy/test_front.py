"""Behind `serve --processes`, the control API answers as that of one process does."""

import json
from contextlib import ExitStack

import httpx
import pytest

from optiq_sim.control.app import application
from optiq_sim.control.console import screens
from optiq_sim.control.front.routing import Routing
from optiq_sim.testkit import Ack, KitError, connect, spawn_exchange
from tests.support.markets import QUICK_NIGHTS

OPTIONS = {"clock": "manual", "start": "2026-06-15T10:00", "seed": 7, "segments": ["IDD", "CMO", "SP"]}
FCE, EBM, WARRANT = 10000000, 13000000, 1000000
TOKEN = "secret"


@pytest.fixture(scope="module")
def servers():
    with ExitStack() as stack:
        processes = [
            stack.enter_context(spawn_exchange(*flags, f"--token={TOKEN}", market=QUICK_NIGHTS, **OPTIONS))
            for flags in (["--processes"], [])
        ]
        headers = {"Authorization": f"Bearer {TOKEN}"}
        yield [
            stack.enter_context(
                httpx.Client(base_url=each.endpoints["control"], headers=headers, trust_env=False, timeout=60)
            )
            for each in processes
        ]


@pytest.fixture
def front(servers):
    servers[0].post("/v1/reset").raise_for_status()
    return servers[0]


@pytest.fixture
def same(servers):
    """Makes a call on both, requires one outcome, and returns it."""

    def call(method, path, body=None):
        split, whole = (each.request(method, path, content=body and json.dumps(body)) for each in servers)
        assert (split.status_code, whole.status_code) == (200, 200), (split.text, whole.text)
        assert split.headers["content-type"] == whole.headers["content-type"]
        if "json" not in whole.headers["content-type"]:
            assert split.content == whole.content
            return whole.text
        assert split.json() == whole.json(), f"{method} {path}"
        return whole.json()

    call("POST", "/v1/reset")
    return call


@pytest.fixture
async def optiq(front):
    async with connect(str(front.base_url), token=TOKEN) as handle:
        yield handle


def test_every_route_has_a_way_through_the_front():
    paths = application().openapi()["paths"]
    routes = [(method.upper(), path) for path, methods in paths.items() for method in methods]
    routes += [(method, route.path) for route in screens.router.routes for method in route.methods]
    routing = Routing()

    unplaced = [route for route in routes if routing.way_of(*route) is None]

    assert unplaced == [("GET", "/v1/endpoints")], "give each new route a line in control/front/routing.py"


def trade(same, product, quantity):
    future = same("GET", f"/v1/instruments?product={product}")[0]
    order = {"symbol_index": future["symbol_index"], "price": future["reference_price"]}
    same("POST", "/v1/orders", order | {"firm": "00001001", "side": "buy", "quantity": quantity + 1})
    same("POST", "/v1/orders", order | {"firm": "00001002", "side": "sell", "quantity": quantity})
    same("POST", "/v1/clock/advance", {"seconds": 1})
    return future["symbol_index"]


def test_lists_are_those_of_one_process(same):
    for product, quantity in (("EBM", 1), ("FCE", 2), ("EBM", 3)):
        wheat = trade(same, product, quantity)

    assert [row["product"] for row in same("GET", "/v1/trades?limit=3")] == ["FCE", "EBM", "EBM"]
    assert [row["product"] for row in same("GET", "/v1/orders?limit=2")] == ["FCE", "EBM"]
    for path in (
        "/health",
        "/v1/clock",
        "/v1/contracts",
        "/v1/contracts?segment=CMO",
        "/v1/instruments?kind=future",
        f"/v1/books/{wheat}",
        f"/v1/trades?symbol_index={EBM}",
        "/v1/patterns",
        "/v1/underlyings",
        f"/v1/warrants/{WARRANT}",
        "/v1/sessions?access=100108",
        "/v1/wholesales",
        "/v1/crosses",
        f"/v1/console/ladders/{wheat}",
        "/",
        "/console/api.js",
    ):
        same("GET", path)
    same("GET", f"/v1/reference-files/{same('GET', '/v1/reference-files')[-1]['name']}")
    assert same("POST", "/v1/orders/cancel", {"firm": "00001001"})["cancelled"] >= 2


def test_changes_reach_whom_they_concern(same):
    assert same("POST", f"/v1/contracts/{EBM}/phase", {"phase": "call"})["phase"] == "call"
    same("PATCH", "/v1/segments/CMO", {"stressed": True})
    underlying = same("GET", f"/v1/contracts/{FCE}")["underlying"]
    same("PATCH", f"/v1/underlyings/{underlying}", {"price": "7600"})
    same("POST", "/v1/firms/00001001/kill-switch", {"action": "suspend"})
    same("PATCH", "/v1/accesses/100108", {"enabled": False})
    same("POST", "/v1/partitions/80/failover")
    control = {"manager": "00003001", "firm": "00001002", "kind": "block", "contract": EBM}
    same("POST", "/v1/risk/controls", control)
    assert len(same("GET", "/v1/risk/controls")) == 1
    same("GET", "/v1/instruments")

    assert same("POST", "/v1/clock/next-day")["trading_day"] == "2026-06-16"
    same("GET", "/v1/instruments")
    same("GET", "/v1/firms/00002001/bilateral/trades")


BAD_CALLS = [
    ("GET", "/v1/books/5", None, 404),
    ("GET", "/v1/instruments?product=NONE", None, 404),
    ("GET", "/v1/underlyings/%2E%2E", None, 404),
    ("GET", "/v1/orders?limit=0", None, 422),
    ("GET", "/v1/orders?colour=red", None, 422),
    ("GET", "/v1/messages?after=x", None, 422),
    ("GET", "/v1/console/contracts?offset=-1", None, 422),
    ("POST", "/v1/trades/bust", {"symbol_index": WARRANT, "execution_id": 9}, 404),
    ("POST", f"/v1/contracts/{EBM}/reopen", None, 409),
    ("POST", "/v1/clock/advance", {"to": "2020-01-01T00:00"}, 409),
    ("POST", "/v1/faults", {"kind": "unheard_of"}, 422),
    ("DELETE", "/v1/faults/3", None, 404),
]


@pytest.mark.usefixtures("same")
def test_a_bad_call_is_refused_in_the_same_words(servers):
    for method, path, body, status in BAD_CALLS:
        split, whole = (each.request(method, path, json=body) for each in servers)

        assert (split.status_code, split.json()) == (status, whole.json()), f"{method} {path}"


@pytest.mark.usefixtures("same")
def test_the_consoles_windows_run_across_the_segments(servers):
    split, whole = (each.get("/v1/console/contracts").json() for each in servers)
    windows = [
        servers[0].get("/v1/console/contracts", params={"offset": offset, "limit": 4}).json()["rows"]
        for offset in range(0, whole["total"], 4)
    ]

    assert split["total"] == whole["total"]
    assert sorted(map(str, split["rows"])) == sorted(map(str, whole["rows"]))
    assert [row for window in windows for row in window] == split["rows"]


def test_faults_are_numbered_in_one_series(same):
    same("POST", "/v1/faults", {"kind": "line_down", "segment": "CMO", "line": "A"})
    same("POST", "/v1/faults", {"kind": "latency", "milliseconds": 1})
    same("POST", "/v1/faults", {"kind": "latency", "milliseconds": 2, "access": 100111})

    assert same("DELETE", "/v1/faults/2")["milliseconds"] == 1
    assert [row["id"] for row in same("GET", "/v1/faults")] == [1, 3]
    same("DELETE", "/v1/faults")
    assert same("GET", "/v1/faults") == []


@pytest.mark.usefixtures("same")
def test_bots_are_switched_everywhere_and_reported_together(servers):
    split, whole = (each.patch("/v1/bots", json={"underlyings": True}).json() for each in servers)

    assert (split.keys(), split["running"]) == (whole.keys(), ["underlyings"])
    assert servers[0].post("/v1/bots/crash").json()["crashing"]


def test_a_conformance_run_is_refused_with_advice(servers):
    answer = servers[0].post("/v1/conformance")

    assert answer.status_code == 409
    assert "not offered with --processes" in answer.json()["detail"]


def test_metrics_name_their_process(front):
    lines = front.get("/metrics").text.splitlines()

    at = lines.index("# TYPE optiq_sessions_connected gauge")
    assert lines[at + 1 : at + 4] == [
        f'optiq_sessions_connected{{process="{segment}"}} 0' for segment in ("IDD", "CMO", "SP")
    ]
    assert len(lines) == len(set(lines))
    assert any(line.startswith('optiq_requests_total{process="SP",segment="SP",') for line in lines)


def test_only_health_and_the_consoles_files_need_no_token(servers):
    with httpx.Client(base_url=servers[0].base_url, trust_env=False) as stranger:
        statuses = {
            path: stranger.get(path).status_code for path in ("/health", "/", "/v1/clock", "/metrics")
        }
        assert statuses == {"/health": 200, "/": 200, "/v1/clock": 401, "/metrics": 401}
        assert stranger.get("/console/%2E%2E/v1/clock").status_code == 404


async def test_each_segment_has_its_own_drop_copy(optiq):
    with pytest.raises(KitError, match="one of IDD, CMO"):
        await optiq.drop_copy()
    copies = {segment: await optiq.drop_copy(segment=segment) for segment in ("IDD", "CMO")}
    member = await optiq.member("00001001", "CMO")

    order = await member.buy(await optiq.instrument("EBM"), 1, 220)

    await copies["CMO"].wait_for(Ack, order_id=order.order_id)
    assert await copies["IDD"].sync() == []
    assert await optiq.control.post("/v1/accesses/100108/logout") == {"logged_out": 1}


async def test_the_message_log_shows_each_message_once(optiq):
    after = (await optiq.control.get("/v1/messages"))["last_id"]
    for segment, product, price in (("CMO", "EBM", 220), ("IDD", "FCE", 7500)):
        member = await optiq.member("00001001", segment)
        await member.buy(await optiq.instrument(product), 1, price)

        log = await optiq.control.get("/v1/messages", after=after, search="NewOrder")

        assert [
            f"partition {member.wire.identity.partition}" in row["session"] for row in log["messages"]
        ] == [True]
        after = log["last_id"]
