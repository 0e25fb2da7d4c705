"""Starts Streamlit on the dashboard. The config file beside app.py holds the safe defaults."""

import os
import shutil
import signal
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from fairness_core.errors import InputError, whole_number
from fairness_core.execution import SCHEDULER_VARIABLE
from fairness_core.locations import DASHBOARD
from fairness_core.ui.server import hosting, internals, warm_up

_WILDCARDS = ("", "0.0.0.0", "::")
_REMOVALS = 5


@dataclass(frozen=True)
class Launch:
    """Streamlit's flags and our variables. Both outrank whatever the environment holds."""

    flags: tuple[str, ...]
    variables: dict[str, str]


def _read_sign_in(file: Path) -> hosting.SignIn:
    if file.suffix != ".toml":
        raise InputError(f"The sign-in file's name must end in .toml; got {file.name}.")
    try:
        return hosting.SignIn.of(tomllib.loads(file.read_text(encoding="utf-8")))
    except OSError as error:
        raise InputError(f"{file} cannot be opened: {error.strerror}. Check the path.") from error
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError(f"{file} is not valid TOML: {error}.") from error


def plan(
    *,
    address: str = "127.0.0.1",
    port: int | None = None,
    server_names: Sequence[str] = (),
    sign_in: Path | None = None,
    no_sign_in: bool = False,
    folder: Path | None = None,
    workspace: Path | None = None,
    jobs: int = hosting.DEFAULT_JOBS,
    scheduler: str | None = None,
    browser: bool = True,
) -> Launch:
    """Check every choice before anything listens."""
    names = list(server_names)
    options = [("server.address", address), ("browser.gatherUsageStats", "false")]
    if sign_in is None:
        hosting.require_loopback(address, waived=no_sign_in)
    else:
        names.insert(0, _read_sign_in(sign_in).host)
        options.append(("secrets.files", str(sign_in.absolute())))
    if address not in _WILDCARDS:
        names.append(address)
    if not names:
        raise InputError(
            f"Add --server-name with the name that users will type to reach {address}."
        )
    if folder is not None and not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give --folder one that exists.")
    if workspace is not None and workspace.exists() and not workspace.is_dir():
        raise InputError(f"{workspace} is not a folder. Give --workspace a folder, or a new name.")
    options.append(("browser.serverAddress", f"[{names[0]}]" if ":" in names[0] else names[0]))
    options += [("server.allowedHosts", name) for name in (*names, "localhost", "127.0.0.1")]
    if port is not None:
        options.append(("server.port", str(whole_number("port", port, 1, 65535))))
    if not browser:
        options.append(("server.headless", "true"))
    variables = {
        hosting.SIGN_IN: "1" if sign_in else "",
        hosting.NO_SIGN_IN: "1" if no_sign_in else "",
        hosting.FOLDER: str(folder.resolve()) if folder else "",
        hosting.JOBS: str(whole_number("jobs", jobs, 1, 1024)),
        SCHEDULER_VARIABLE: scheduler or "",
    }
    if workspace is not None:
        variables[hosting.WORKSPACE] = str(workspace.expanduser().resolve())
    return Launch(tuple(f"--{name}={value}" for name, value in options), variables)


def _stop_tidily_on_signals() -> None:
    """Streamlit takes over SIGTERM once it listens. A closed terminal should do the same."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _run_streamlit(flags: Sequence[str]) -> None:
    from starlette.formparsers import MultiPartParser
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

    from fairness_core.ui.server.offline import forbid_address_lookups

    forbid_address_lookups()
    # Otherwise a deep link, as the first visit, runs without app.py and so without its menu.
    PagesManager.uses_pages_directory = False
    # Streamlit holds uploads in memory anyway. Spooling one to a full disk gives a bare 500.
    MultiPartParser.spool_max_size = sys.maxsize
    warm_up.start()
    cli.main(["run", str(DASHBOARD / "app.py"), *flags], "fairness app", standalone_mode=False)


def serve(launch: Launch) -> NoReturn:
    """Serve until stopped. Every temporary file is under one folder, which goes at the end."""
    os.environ.update(launch.variables)
    internals.require()
    _stop_tidily_on_signals()
    scratch = tempfile.tempdir = tempfile.mkdtemp(prefix="fairness-server-")
    status = 0
    try:
        _run_streamlit(launch.flags)
    except SystemExit as stop:
        status = 1 if stop.code else 0
    finally:
        for _ in range(_REMOVALS):  # until the folder is gone, running work can add to it
            shutil.rmtree(scratch, ignore_errors=True)
    # An orderly exit would wait for a long query or a compilation that nobody wants any more.
    try:
        sys.stdout.flush()
    finally:
        os._exit(status)
