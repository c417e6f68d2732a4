"""The console in headless Chromium, used as a person would use it."""

import re

import pytest
from pydantic import TypeAdapter

from optiq_sim.control import ControlServer
from optiq_sim.runtime.exchange import Exchange
from optiq_sim.runtime.faults.kinds import AnyFault
from optiq_sim.runtime.options import Options
from optiq_sim.testkit import CreateStrategy, Kill, Rejected, Side, StrategyLeg

expect = pytest.importorskip("playwright.async_api", reason="playwright is not installed").expect

expect.set_options(timeout=20_000)  # on a busy machine the page asks only every five seconds

pytestmark = pytest.mark.asyncio(loop_scope="module")

MANY_WARRANTS = """
[warrants.MANY]
count = 300
underlying = "PARIS40"
price = 0.50
provider = "00002001"
"""


def panel(page, title):
    return page.get_by_role("tabpanel", name=title)


def row(page, title, text):
    return panel(page, title).get_by_role("row").filter(has_text=text)


async def open_tab(page, title):
    await page.get_by_role("tab", name=title).click()
    return panel(page, title)


async def click(place, label):
    await place.get_by_role("button", name=label, exact=True).click()


async def test_an_order_is_placed_from_the_ladder_then_amended_and_cancelled(page, venue):
    fce, seller = await venue.instrument("FCE"), await venue.member("00001002", "IDD")
    await seller.sell(fce, 2, "7501")
    await page.goto(venue.endpoints["control"])
    ticket = panel(page, "Ticket")

    await row(page, "Ladder", "7501.00").click()
    await ticket.get_by_label("Quantity").fill("5")
    await click(ticket, "Buy")

    await expect(ticket).to_contain_text("bought 2 at 7501.00; 3 working")
    await expect(row(page, "Ladder", "7501.00").locator(".bid")).to_have_text("3")
    await expect(row(page, "Trades", "7501.00")).to_contain_text(re.compile("10:00:00.*00001001.*00001002"))
    await expect(panel(page, "Chart").locator(".flagged")).to_have_text("7501.00")

    orders = await open_tab(page, "Orders")
    await click(orders, "Amend")
    await orders.get_by_label("New price").fill("7499")
    await click(orders, "Send")
    await expect(row(page, "Ladder", "7499.00").locator(".bid")).to_have_text("3")
    await click(orders, "Cancel")
    await expect(orders).to_contain_text("0 live")
    assert await venue.control.get("/v1/orders") == []


async def test_a_halted_contract_refuses_the_ticket_and_says_why(page, venue):
    await page.goto(venue.endpoints["control"])
    await row(page, "Ladder", "7500.00").click()

    await click(await open_tab(page, "Operator"), "Halt")
    await expect(row(page, "Contracts", "FCE").first).to_contain_text("halted")
    await click(await open_tab(page, "Ticket"), "Sell")

    await expect(panel(page, "Ticket")).to_contain_text("is Halted; order entry is disabled")
    await expect(row(page, "Messages", "order_entry_closed")).to_be_visible()
    await click(panel(page, "Clock"), "+1 min")
    await expect(panel(page, "Clock")).to_contain_text("10:01:00")


async def test_an_earlier_refusal_is_explained_and_free_text_stays_text(page, venue):
    fce, member = await venue.instrument("FCE"), await venue.member("00001001", "IDD")
    with pytest.raises(Rejected):
        await member.buy(fce, 1, "7500.25")
    await page.goto(venue.endpoints["control"])
    await expect(row(page, "Messages", "off_tick")).to_contain_text(
        "the price 7500.25 is off the tick of 0.50"
    )

    await member.buy(fce, 1, "7490", free_text="<script>")
    await (await venue.member("00001002", "IDD", protocol="fix")).buy(fce, 1, "7490", free_text="<script>")
    await page.get_by_label("Search messages").fill("<script>")
    await expect(row(page, "Messages", "off_tick")).to_have_count(0)
    for protocol, shown in (("SBE", "freeText<script>"), ("FIX", "Text (58)<script>")):
        await row(page, "Messages", protocol).filter(has_text="NewOrder").click()
        await expect(page.get_by_label("Details")).to_contain_text(shown)

    await open_tab(page, "Orders")
    await expect(row(page, "Orders", "<script>")).to_have_count(2)
    await expect(page.locator("body script")).to_have_count(0)
    await click(row(page, "Orders", "00001001"), "Cancel")
    await member.wait_for(Kill)


@pytest.mark.optiq(segments=["CMO"])
async def test_the_ladder_shows_an_implied_and_the_operator_can_break_things(page, venue):
    near, far = [await venue.instrument("EBM", expiry=expiry) for expiry in (0, 1)]
    member = await venue.member("00001001", "CMO")
    legs = (StrategyLeg(Side.BUY, 1, near), StrategyLeg(Side.SELL, 1, far))
    spread = await member.perform(CreateStrategy(strategy_code="E", legs=legs))
    await member.buy(near, 7, near.reference_price)
    await member.sell(far, 4, far.reference_price)
    await page.goto(
        f"{venue.endpoints['control']}/#{near.details['contract_symbol_index']}/{spread.symbol_index}"
    )

    implied = f"{near.reference_price - far.reference_price:.2f}"
    await expect(row(page, "Ladder", "4i")).to_contain_text(implied)

    faults = await open_tab(page, "Faults")
    offered = await faults.get_by_label("Fault").evaluate("menu => [...menu].map((each) => each.value)")
    assert set(offered) == set(TypeAdapter(AnyFault).json_schema()["discriminator"]["mapping"])
    await faults.get_by_label("Fault").select_option("line_down")
    await faults.get_by_label("line", exact=True).select_option("B")
    await click(faults, "Inject")
    await expect(row(page, "Faults", "line down")).to_contain_text("line B")
    await open_tab(page, "Sessions")
    await click(row(page, "Sessions", "logged on"), "Log out")
    await member.wait_closed()

    other = await venue.member("00001002", "CMO")
    page.once("dialog", lambda dialog: dialog.accept())
    await click(await open_tab(page, "Operator"), "Fail over")
    await other.wait_closed()


@pytest.mark.optiq(segments=["SP"], market=MANY_WARRANTS)
async def test_a_long_list_makes_only_the_rows_in_sight(page, venue):
    await page.goto(venue.endpoints["control"])
    contracts = panel(page, "Contracts")
    await expect(row(page, "Contracts", "W0")).to_be_visible()

    await contracts.locator(".scroller").evaluate("list => { list.scrollTop = list.scrollHeight }")
    await row(page, "Contracts", "MANY-300").click()

    await expect(panel(page, "Ladder")).to_contain_text("MANY-300")
    assert await contracts.get_by_role("row").count() < 40


async def test_the_page_asks_for_the_token(page):
    options = Options(ephemeral_ports=True, segments=["IDD"])
    async with Exchange(options) as exchange, ControlServer(exchange, token="s3cret") as control:
        await page.goto(control.url)
        for token, prompt in (("wrong", "started with --token"), ("s3cret", "was refused")):
            await expect(page.get_by_role("dialog")).to_contain_text(prompt)
            await page.get_by_label("Token").fill(token)
            await click(page, "Connect")
        await expect(panel(page, "Ladder")).to_contain_text("FCE")
        await page.goto("about:blank")
