import pytest

from tests.browser.driver import Dashboard, chromium, chromium_path, serving


@pytest.fixture(scope="session")
def browser():
    if chromium_path() is None:
        pytest.skip("Chromium is not on PATH, and FAIRNESS_BROWSER does not name a browser")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def address(browser):
    with serving() as found:
        yield found


@pytest.fixture
def user(browser, address):
    """A new user on the start page. Afterwards, check that no request left the server."""
    dashboard = Dashboard(browser, address)
    yield dashboard
    dashboard.context.close()
    own = (address, "blob:", "data:", "file:")
    assert [url for url in dashboard.requests if not url.startswith(own)] == []
