"""Sign-in, from end to end, against an OpenID Connect provider on loopback."""

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from tests.browser.driver import Dashboard, new_profile, serving, wait_until
from tests.server.sign_in_file import write_sign_in
from tests.workspace.reviews import mispriced_frame

VERIFIED = {"email_verified": True}
PEOPLE = {"ana": VERIFIED, "outsider": VERIFIED, "unverified": {"email_verified": False}}
# These have the claims that Microsoft Entra ID sends.
PEOPLE |= {"ben": {"tid": "tenant", "xms_edov": True}, "self-named": {"tid": "tenant"}}
LISTED = [f"{name}@example.com" for name in PEOPLE if name != "outsider"]
DOOR = "Sign in to Premium Fairness Review"


@pytest.fixture(scope="module")
def provider():
    users = [
        User(sub=name, claims={"email": f"{name}@example.com", **claims})
        for name, claims in PEOPLE.items()
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # the provider speaks plain HTTP
        with run_server_in_thread(user_claims=users) as server:
            yield f"http://127.0.0.1:{server.server_port}"


@pytest.fixture(scope="module")
def sign_in_file(provider, tmp_path_factory):
    return write_sign_in(tmp_path_factory.mktemp("team") / "team.toml", LISTED, provider)


@pytest.fixture(scope="module")
def address(browser, sign_in_file):
    flags = "--sign-in", sign_in_file, "--workspace", sign_in_file.with_name("workspace")
    with serving(*flags, env={"no_proxy": "127.0.0.1"}) as found:
        yield found


@pytest.fixture(scope="module")
def window(browser):
    """Shared, so that the browser fetches and compiles Streamlit's scripts once."""
    with new_profile(browser) as context:
        yield context


@pytest.fixture
def visitor(browser, address, window):
    user = Dashboard(browser, address, path="deciles", profile=window)
    yield user
    user.page.close()
    window.clear_cookies()


def review_a_book(user, folder):
    frame = mispriced_frame().rename(columns={"y": "claims", "p": "premium", "e": "exposure"})
    frame.to_csv(folder / "motor.csv", index=False)
    user.upload(folder / "motor.csv")
    user.click("Review this book")
    user.sees("The premiums are not fair")


def sign_in(user, name):
    user.page.get_by_role("button", name="Sign in").click()
    user.page.get_by_role("button", name=name, exact=True).first.click()
    user.page.get_by_role("button", name="Sign out").wait_for()
    user.settle()


def test_deep_links_lead_to_the_door(visitor, address):
    """`tests/server/test_door.py` tries every page."""
    for page in ("", "summary", "verify"):
        visitor.page.goto(f"{address}/{page}")
        expect(visitor.page.locator("h1")).to_have_text(DOOR)


def test_a_listed_user_saves_a_review_that_another_can_neither_list_nor_open(
    visitor, browser, address, tmp_path
):
    sign_in(visitor, "ana")
    visitor.sees("Signed in as ana")
    review_a_book(visitor, tmp_path)
    visitor.click("Save")
    visitor.page.get_by_role("textbox", name="Name of the review").fill("Motor 2024")
    visitor.click("Save review")
    visitor.sees("“Motor 2024”, saved")
    way_back = visitor.page.url
    assert "visit=" in way_back

    other = Dashboard(browser, address)
    sign_in(other, "ben")
    other.sees("Open the demo")
    assert "Motor 2024" not in other.page.get_by_test_id("stMain").inner_text()
    other.page.goto(way_back)
    other.sees("no longer held")
    other.settle()
    assert other.page.locator(".answer").count() == 0
    other.context.close()

    visitor.page.goto(address)
    visitor.sees("Motor 2024 Mispriced")
    visitor.page.goto(way_back)
    visitor.sees("The premiums are not fair")
    visitor.page.get_by_role("button", name="Sign out").click()
    visitor.page.get_by_role("button", name="End session").click()
    visitor.sees(DOOR)
    visitor.page.goto(f"{address}/summary")
    visitor.sees(DOOR)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("outsider", "not on this server's list"),
        ("unverified", "not verified"),
        ("self-named", "add the optional claim"),
    ],
)
def test_others_are_turned_away_on_deep_links_too(visitor, address, name, reason):
    sign_in(visitor, name)
    visitor.sees(reason)
    visitor.page.goto(f"{address}/summary")
    visitor.sees(reason)
    assert visitor.page.get_by_role("button", name="Open the demo").count() == 0


def test_a_user_taken_off_the_list_is_out_without_a_restart(
    visitor, provider, sign_in_file, tmp_path
):
    sign_in(visitor, "ben")
    review_a_book(visitor, tmp_path)
    write_sign_in(sign_in_file, [each for each in LISTED if each != "ben@example.com"], provider)

    def is_out():
        visitor.page.get_by_text("Rebalance premiums").click()
        visitor.settle()
        return visitor.page.locator("h1").inner_text() != "Summary"

    wait_until(is_out)
    visitor.sees("not on this server's list")
