"""A report open in the system's headless Chromium."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
_PATIENCE_MS = 120_000


@contextmanager
def chromium(executable):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        yield browser
        browser.close()


@contextmanager
def open_report(browser, path, device=DESKTOP):
    """Yield the drawn page. It may raise no error or dialog, and request nothing but itself."""
    complaints = []
    url = path.resolve().as_uri()
    with browser.new_context(offline=True, **device) as context:
        context.set_default_timeout(_PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == url or complaints.append(request.url))
        page.goto(url)
        settle(page)
        yield page
    assert not complaints, complaints


def settle(page):
    """Wait until all plots are drawn."""
    page.wait_for_selector("body[aria-busy=false]")


def click(page, selector):
    page.locator(selector).first.click()
    settle(page)
