import shutil

import pytest
import pytest_asyncio

from optiq_sim.testkit.launch import start_exchange

# Without these, Chromium calls home as it starts.
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    playwright = pytest.importorskip("playwright.async_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    async with playwright.async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        await browser.close()


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def tab(browser):
    return await browser.new_page(viewport={"width": 1440, "height": 900})


@pytest_asyncio.fixture(loop_scope="module")
async def venue(optiq_options):
    """Like `optiq`, but in the browser's event loop."""
    async with start_exchange(**optiq_options) as exchange:
        yield exchange


@pytest_asyncio.fixture(loop_scope="module")
async def page(tab, venue):
    """A test fails if a script does, or if the page breaks its own security policy."""
    errors = []

    def on_error(error):
        errors.append(str(error))

    def on_console(message):
        if message.type in ("error", "warning") and "status of 4" not in message.text:
            errors.append(message.text)

    tab.on("pageerror", on_error)
    tab.on("console", on_console)
    yield tab
    tab.remove_listener("pageerror", on_error)
    tab.remove_listener("console", on_console)
    await tab.goto("about:blank")
    assert errors == []
