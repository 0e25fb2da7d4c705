import pytest

from tests.browser.driver import Dashboard, chromium, chromium_path, new_profile, serving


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


@pytest.fixture(scope="session")
def profile(browser):
    """Shared, so that the browser fetches and compiles Streamlit's scripts once."""
    return new_profile(browser)


@pytest.fixture
def user(browser, address, profile):
    """A new user on the start page. Afterwards, check that no request left the server."""
    dashboard = Dashboard(browser, address, profile=profile)
    yield dashboard
    dashboard.page.close()
    own = (address, "blob:", "data:", "file:")
    assert [url for url in dashboard.requests if not url.startswith(own)] == []
