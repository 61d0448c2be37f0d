import os

import pytest

from tests.web.chromium import find_chromium, launch
from tests.web.harness import PATIENCE, READINGS, Site


@pytest.fixture
def site():
    with Site() as running:
        running.send(*READINGS)
        running.sent.clear()
        yield running


@pytest.fixture(scope="module")
def browser():
    """Playwright's event loop must not outlive the module, or `asyncio.run` fails in others."""
    if find_chromium() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def page(browser):
    """`page.errors` gathers the console's errors, and `page.asked` every address asked for."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.errors, page.asked, crashes = [], [], []
        page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
        page.on("pageerror", lambda error: crashes.append(error.stack))
        page.on("request", lambda request: page.asked.append(request.url))
        yield page
        assert crashes == []
