import pytest

from tests.dashboard.browser import chromium, new_page


@pytest.fixture(scope="module")  # no longer: Playwright keeps an event loop running meanwhile
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A test that expects an error in the console takes it off `page.errors`."""
    page = new_page(browser)
    yield page
    page.close()
    assert page.errors == []
