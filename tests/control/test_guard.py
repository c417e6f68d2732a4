import httpx
import pytest

from optiq_sim.control import ControlServer
from optiq_sim.runtime.errors import StartupError

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest.mark.parametrize(
    "origin", ["https://shop.test", "null", "http://127.0.0.1:9", "http://localhost", ""]
)
async def test_another_web_origin_is_refused_and_changes_nothing(http, origin):
    before = (await http.get("/v1/clock")).json()

    answer = await http.post("/v1/clock/advance", content='{"seconds": 5}', headers={"Origin": origin})

    assert (answer.status_code, answer.json()["detail"]) == (
        403,
        f"calls from the web origin {origin!r} are refused",
    )
    assert (await http.get("/v1/clock")).json() == before


async def test_its_own_origin_is_admitted(http):
    assert (await http.get("/v1/clock", headers={"Origin": str(http.base_url)})).status_code == 200


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8700", 200),
        ("[::1]:8700", 200),
        ("exchange.TEST", 200),
        ("shop.test", 403),
        ("localhost.shop.test", 403),
        ("127.0.0.1.shop.test:8700", 403),
        ("[::1", 403),
    ],
)
async def test_only_addresses_and_expected_host_names_are_admitted(http, host, status):
    assert (await http.get("/v1/clock", headers={"Host": host})).status_code == status


async def test_a_token_guards_everything_but_health(exchange):
    async with (
        ControlServer(exchange, token="s3cret") as control,
        httpx.AsyncClient(base_url=control.url, trust_env=False, verify=False) as http,
    ):
        for path in ("/v1/clock", "/metrics", "/openapi.json"):
            for wrong in (b"", b"Bearer", b"Bearer s3cre", b"Basic s3cret", b"Bearer \xff"):
                assert (await http.get(path, headers={b"Authorization": wrong})).status_code == 401
        assert (await http.get("/v1/clock", headers={"Authorization": "Bearer s3cret"})).status_code == 200
        assert (await http.get("/health")).json() == {"status": "ok"}


async def test_an_empty_token_is_refused(exchange):
    with pytest.raises(StartupError, match="--token"):
        ControlServer(exchange, token="")


@pytest.mark.parametrize("kind", ["application/x-www-form-urlencoded", "text/plain", None])
async def test_a_body_is_json_whatever_its_content_type(http, kind):
    headers = {"Content-Type": kind} if kind else {}

    assert (
        await http.post("/v1/clock/advance", content='{"seconds": 0}', headers=headers)
    ).status_code == 200


async def test_a_body_has_a_limit(http):
    assert (await http.post("/v1/clock/advance", content=b" " * (2**20 + 1))).status_code == 413


async def test_openapi_describes_the_routes_and_no_page_loads_scripts(http):
    description = (await http.get("/openapi.json")).json()

    assert "post" in description["paths"]["/v1/contracts/{symbol_index}/phase"]
    assert "low_collar" in description["components"]["schemas"]["InstrumentInfo"]["properties"]
    assert [(await http.get(page)).status_code for page in ("/docs", "/redoc")] == [404, 404]
