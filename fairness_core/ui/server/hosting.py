"""How the server was started: where it listens, who may enter, and what it may read.

The choices travel as environment variables, so `streamlit run` can make them too.
"""

import ipaddress
import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any
from urllib.parse import urlsplit

from fairness_core.errors import InputError, whole_number

SIGN_IN = "FAIRNESS_SIGN_IN"
NO_SIGN_IN = "FAIRNESS_NO_SIGN_IN"
FOLDER = "FAIRNESS_FOLDER"
JOBS = "FAIRNESS_JOBS"
WORKSPACE = "FAIRNESS_WORKSPACE"

DEFAULT_JOBS = 2
_AUTH_KEYS = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
_SHORTEST_SECRET = 32


def is_loopback(address: str | None) -> bool:
    """No address at all means every interface. No name is looked up."""
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False


def require_loopback(address: str | None, *, waived: bool) -> None:
    """The rule for a server that has no sign-in."""
    if not waived and not is_loopback(address):
        raise InputError(
            f"Listening on {address or 'every address'} without sign-in would let anyone who can "
            "reach this machine use the dashboard. Start it with `fairness app --sign-in FILE`, "
            f"or accept that with --no-sign-in ({NO_SIGN_IN}=1 for `streamlit run`)."
        )


def job_slots() -> int:
    given = os.environ.get(JOBS) or str(DEFAULT_JOBS)
    return whole_number(JOBS, int(given) if given.isdecimal() else given, 1, 1024)


def folded_email(email: str) -> str:
    """Only ASCII is folded: the lower case of the Kelvin sign is somebody else's k."""
    return email.strip().encode().lower().decode()


@dataclass(frozen=True)
class SignIn:
    host: str  # the name under which users reach the server
    allowed: frozenset[str]

    @classmethod
    def of(cls, secrets: Mapping[str, Any]) -> "SignIn":
        """Check the [auth] and [access] sections. No message repeats a value."""
        auth, access = (_section(secrets, name) for name in ("auth", "access"))
        if missing := [k for k in _AUTH_KEYS if not (isinstance(auth.get(k), str) and auth[k])]:
            raise InputError(f"The sign-in file needs {', '.join(missing)} under [auth].")
        if len(auth["cookie_secret"]) < _SHORTEST_SECRET:
            raise InputError(
                f"cookie_secret must be at least {_SHORTEST_SECRET} random characters, because "
                "anyone who guesses it can sign in as anyone."
            )
        emails = access.get("allow")
        if not (isinstance(emails, list) and emails and all(map(_is_email, emails))):
            raise InputError(
                "The sign-in file must list whole e-mail addresses under [access], such as "
                'allow = ["ana@example.com"].'
            )
        if not (find_spec("authlib") and find_spec("httpx")):
            raise InputError('Sign-in needs an extra: run pip install ".[sign-in]" in the project.')
        return cls(_host(auth["redirect_uri"]), frozenset(map(folded_email, emails)))

    def refusal(self, claims: Mapping[str, Any]) -> str | None:
        """Why the person whom the provider describes may not enter, or None if they may."""
        email = claims.get("email")
        if not isinstance(email, str):
            return "Your sign-in provider gave no e-mail address for you."
        if not _is_verified(claims):
            is_entra = "tid" in claims and "xms_edov" not in claims
            cure = " For Microsoft Entra ID, add the optional claim xms_edov to the ID token."
            return f"Your sign-in provider has not verified the address {email}.{cure * is_entra}"
        if folded_email(email) not in self.allowed:
            return f"{email} is not on this server's list of users."
        return None


def _is_verified(claims: Mapping[str, Any]) -> bool:
    """Entra ID has no `email_verified`, and its `email` may be anything that a user typed, unless
    `xms_edov` says that the user's own organisation owns the domain. A denial by either counts."""
    said = [claims[name] for name in ("email_verified", "xms_edov") if claims.get(name) is not None]
    return bool(said) and all(each is True or each in ("true", "True", "1") for each in said)


def _section(secrets: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    section = secrets.get(name)
    return section if isinstance(section, Mapping) else {}


def _is_email(entry: object) -> bool:
    return isinstance(entry, str) and "@" in entry.strip()[1:-1] and "*" not in entry


def _host(redirect_uri: str) -> str:
    try:
        host = urlsplit(redirect_uri).hostname
    except ValueError:
        host = None
    if not host or not redirect_uri.endswith("/oauth2callback"):
        raise InputError(
            "redirect_uri must be the dashboard's address followed by /oauth2callback, such as "
            "https://fairness.example.com/oauth2callback."
        )
    return host
