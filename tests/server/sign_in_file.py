import json

SECRET = "a-cookie-secret-for-tests-only-0123456789"


def write_sign_in(path, allow=("ana@example.com",), provider="http://127.0.0.1:1", **changes):
    """A change to None leaves that key out."""
    auth = {
        "redirect_uri": "http://127.0.0.1:{port}/oauth2callback",
        "cookie_secret": SECRET,
        "client_id": "fairness",
        "client_secret": "client-secret-for-tests",
        "server_metadata_url": f"{provider}/.well-known/openid-configuration",
    } | changes
    lines = [f"{key} = {json.dumps(value)}" for key, value in auth.items() if value is not None]
    access = [] if allow is None else ["[access]", f"allow = {json.dumps(allow)}"]
    path.write_text("\n".join(["[auth]", *lines, *access]), encoding="utf-8")
    return path
