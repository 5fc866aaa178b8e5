"""A headless Chromium that talks to nothing but the page's own server."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.monitoring.tools import required

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_PATIENCE_MILLISECONDS = 90_000  # for a busy machine


@contextmanager
def chromium():
    program = required("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        yield browser
        browser.close()


def new_page(browser, **options):
    """It keeps its console's errors in `errors`, and the addresses it asks for in `asked`."""
    page = browser.new_page(**options)
    page.set_default_timeout(_PATIENCE_MILLISECONDS)
    page.errors, page.asked = [], []
    page.on("console", lambda line: line.type == "error" and page.errors.append(line.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("dialog", lambda dialog: (page.errors.append("a script ran"), dialog.dismiss()))
    page.on("request", lambda request: page.asked.append(request.url))
    return page
