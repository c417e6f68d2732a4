import pytest

expect = pytest.importorskip("playwright.async_api", reason="playwright is not installed").expect

pytestmark = pytest.mark.asyncio(loop_scope="module")

SLOW = {"timeout": 20_000}


async def test_a_person_is_guided_through_a_case_and_sees_markup_as_text(page, venue):
    await page.goto(venue.control.url)
    await page.get_by_role("tab", name="Conformance").click()
    panel = page.get_by_role("tabpanel", name="Conformance")
    await panel.get_by_label("Cases").fill("orders.limit")
    page.once("dialog", lambda dialog: dialog.accept())
    await panel.get_by_role("button", name="Start").click()
    await panel.get_by_role("button", name="Ready").click()
    await expect(panel).to_contain_text("Log on to partition 110", **SLOW)
    member = await venue.member()
    await expect(panel).to_contain_text("Enter order A", **SLOW)
    terms = (await venue.control.get("/v1/conformance"))["instruction"]["terms"]
    await member.buy(await venue.instrument("FCE"), terms["quantity"], terms["price"], client_order_id=-1)

    await panel.get_by_role("textbox", name="Answer").fill("<script>")
    await panel.get_by_role("button", name="Answer").click()

    await expect(panel).to_contain_text('report_order_id was answered with "<script>"', **SLOW)
    await expect(panel).to_contain_text("client order id out of range")
    async with page.expect_download() as saved:
        await panel.get_by_role("button", name="HTML report").click()
    assert "&lt;script&gt;" in (await (await saved.value).path()).read_text()
