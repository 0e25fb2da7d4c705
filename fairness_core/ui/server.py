"""Starts Streamlit on the dashboard. The config file beside app.py holds the safe defaults."""

from streamlit.web import cli

from fairness_core.locations import DASHBOARD


def serve(options: dict[str, str]) -> None:
    """Flags outrank the environment, so a stray STREAMLIT_ variable cannot expose the server."""
    fixed = {"server.address": "127.0.0.1", "browser.gatherUsageStats": "false"}
    flags = [f"--{name}={value}" for name, value in (fixed | options).items()]
    cli.main(["run", str(DASHBOARD / "app.py"), *flags], prog_name="fairness app")
