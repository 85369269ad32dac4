import pytest
from playwright.sync_api import expect, sync_playwright

from live_parts import TIMEOUT_S
from running import tool


@pytest.fixture(scope="module")
def browser():
    chromium = tool("chromium")
    expect.set_options(timeout=1000 * TIMEOUT_S)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """A tab in which no script may fail. `page.asked` lists what it has requested."""
    tab, errors = browser.new_page(), []
    tab.set_default_timeout(1000 * TIMEOUT_S)
    tab.asked = []
    tab.on("request", lambda request: tab.asked.append(request.url))
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    tab.close()
    assert not errors
