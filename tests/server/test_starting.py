"""What `fairness app` refuses. No test here lets a server listen."""

import subprocess
import sys
import tomllib

import pytest

from fairness_core.ui.server import hosting, launch
from tests.server.sign_in_file import SECRET, write_sign_in
from tests.support import ROOT, fairness


@pytest.fixture(autouse=True)
def launches(monkeypatch):
    planned = []
    monkeypatch.setattr(launch, "serve", lambda launch: planned.append(launch) or sys.exit(0))
    return planned


def refusal(*flags):
    outcome = fairness("app", *flags)
    assert outcome.status == 2
    return outcome.err


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "", "192.0.2.7", "localhost.example.com"])
def test_listening_beyond_loopback_without_sign_in_is_refused(address, monkeypatch):
    monkeypatch.setenv(hosting.NO_SIGN_IN, "1")  # only the flag counts for this command
    assert "--no-sign-in" in refusal("--address", address)


@pytest.mark.parametrize("address", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_no_flag(address, launches):
    assert fairness("app", "--address", address).status == 0
    assert f"--server.address={address}" in launches[0].flags
    assert launches[0].variables[hosting.NO_SIGN_IN] == ""


def test_the_explicit_flag_allows_it_under_a_stated_name(launches):
    flags = ["--address", "0.0.0.0", "--no-sign-in"]
    assert "--server-name" in refusal(*flags)
    assert fairness("app", *flags, "--server-name", "pricing.example.com").status == 0
    assert "--server.allowedHosts=pricing.example.com" in launches[0].flags
    assert launches[0].variables[hosting.NO_SIGN_IN] == "1"


def test_sign_in_allows_it_under_the_name_in_its_redirect(launches, tmp_path):
    uri = "https://pricing.example.com/oauth2callback"
    file = write_sign_in(tmp_path / "team.toml", redirect_uri=uri)
    assert fairness("app", "--address", "0.0.0.0", "--sign-in", file).status == 0
    assert "--server.allowedHosts=pricing.example.com" in launches[0].flags
    assert launches[0].variables[hosting.SIGN_IN] == "1"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"allow": None}, "[access]"),
        ({"allow": []}, "[access]"),
        ({"allow": "ana@example.com"}, "[access]"),
        ({"allow": ["*@example.com"]}, "whole e-mail addresses"),
        ({"allow": ["@example.com"]}, "whole e-mail addresses"),
        ({"client_id": None}, "needs client_id"),
        ({"cookie_secret": "xxx"}, "32 random characters"),
        ({"redirect_uri": "https://example.com/"}, "/oauth2callback"),
    ],
)
def test_an_unsound_sign_in_file_is_refused(changes, words, tmp_path):
    message = refusal("--sign-in", write_sign_in(tmp_path / "team.toml", **changes))
    assert words in message and SECRET not in message


def test_other_mistakes_are_named(tmp_path, monkeypatch):
    assert "cannot be opened" in refusal("--sign-in", tmp_path / "absent.toml")
    (tmp_path / "broken.toml").write_text("[auth")
    assert "not valid TOML" in refusal("--sign-in", tmp_path / "broken.toml")
    assert "not a folder" in refusal("--folder", tmp_path / "absent")
    assert "jobs must be" in refusal("--jobs", 0)
    monkeypatch.setattr(hosting, "find_spec", lambda name: None)
    assert ".[sign-in]" in refusal("--sign-in", write_sign_in(tmp_path / "team.toml"))


@pytest.mark.parametrize(
    ("email", "verified", "admitted"),
    [
        ("kim@example.com", True, True),
        ("KIM@Example.com", "true", True),
        ("kim@example.com", False, False),
        ("kim@example.com", "false", False),
        ("kim@example.com", None, False),
        ("\N{KELVIN SIGN}im@example.com", True, False),
        ("joakim@example.com", True, False),
        (None, True, False),
    ],
)
def test_only_a_listed_and_verified_address_is_admitted(email, verified, admitted, tmp_path):
    file = write_sign_in(tmp_path / "team.toml", ["Kim@example.com"])
    sign_in = hosting.SignIn.of(tomllib.loads(file.read_text()))
    assert (sign_in.refusal({"email": email, "email_verified": verified}) is None) == admitted


# Streamlit's banner and its origin check, with both look-ups replaced by a note of the call.
LOOKUPS = """
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins
from fairness_core.ui.server.offline import forbid_address_lookups

calls = []
net_util.get_external_ip = net_util.get_internal_ip = lambda: calls.append(1)
bootstrap.load_config_options({"server.address": "0.0.0.0", "server.headless": True})
bootstrap._print_url(False)
banner = len(calls)
forbid_address_lookups()
assert not is_url_from_allowed_origins("http://elsewhere.invalid")
print(banner, len(calls) - banner)
"""


def test_a_wildcard_address_brings_no_look_up_of_the_public_ip(tmp_path):
    def lookups(folder):
        script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{LOOKUPS}"
        done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True)
        return [int(count) for count in done.stdout.split()[-2:]]

    assert lookups(ROOT) == [0, 0]
    assert lookups(tmp_path) == [2, 0]  # away from our config, Streamlit's banner would ask
