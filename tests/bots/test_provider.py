import pytest

from optiq_sim.testkit import Fill, Quote

pytestmark = pytest.mark.optiq(segments=["SP"], bots=True, market="bots.run = ['provider']")


async def test_a_request_for_execution_is_answered_at_once(optiq, protocol):
    warrant = await optiq.instrument("W2")
    client = await optiq.member("00001001", "SP", protocol=protocol)

    await client.buy(warrant, 10, "0.55")

    assert [str(each.price) for each in await client.sync() if isinstance(each, Fill)] == ["0.5100"]


async def test_the_real_provider_starts_from_a_clean_book_and_is_never_fought(optiq, protocol):
    warrant = await optiq.instrument("W0")
    provider = await optiq.member("00002001", "SP", protocol=protocol)

    ack = await provider.quote(Quote(warrant, 100, "0.60", 100, "0.62"))
    await optiq.advance(5)

    assert (ack.entries[0].bid, ack.entries[0].offer) == ("new", "new")
    quotes = await optiq.control.get("/v1/orders", firm="00002001")
    assert sorted(each["price"] for each in quotes) == ["0.6000", "0.6200"]

    await provider.logout()
    await optiq.advance(5)

    assert await optiq.control.get("/v1/orders", firm="00002001") == []
    assert (await optiq.control.get("/v1/bots"))["own_providers"] == ["00002001"]


@pytest.mark.optiq(segments=["SP"], bots=False)
async def test_a_provider_that_quoted_before_the_bots_started_is_left_alone(optiq):
    warrant, provider = await optiq.instrument("W0"), await optiq.member("00002001", "SP")
    await provider.quote(Quote(warrant, 100, "0.60", 100, "0.62"))

    await optiq.control.patch("/v1/bots", provider=True)

    assert len(await optiq.control.get("/v1/orders", firm="00002001")) == 2
