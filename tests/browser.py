"""Chromium for tests marked `browser`. Use `page` together with pytest-django's `live_server`."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests import needs

PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1280, "height": 900}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
WCAG_21_AA = {
    "runOnly": {"type": "tag", "values": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa"]},
    # Preloading would inline the style sheets, which the content security policy forbids.
    "preload": False,
}


@pytest.fixture
def page(monkeypatch):
    """A page at desktop width. A script error or a blocked resource fails the test."""
    chromium = needs.program("chromium", "chromium-browser", "google-chrome")
    # Playwright runs an event loop in this thread, which Django takes for async code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        tab = browser.new_context(viewport=DESKTOP, locale="pl-PL").new_page()
        problems = []
        tab.on("pageerror", lambda error: problems.append(str(error)))
        tab.on("console", lambda m: "Content Security Policy" in m.text and problems.append(m.text))
        yield tab
        browser.close()
    assert problems == []


def log_in(page, live_server, client, user):
    """Give the browser a session, for tests that are not about logging in."""
    client.force_login(user)
    session = client.cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])


def assert_accessible(page):
    """No WCAG 2.1 AA violation, and no sideways scrolling on a phone."""
    size = page.viewport_size
    page.set_viewport_size(PHONE)
    results = Axe().run(page, options=WCAG_21_AA)
    assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], page.url
    page.set_viewport_size(size)
