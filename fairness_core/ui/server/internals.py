"""The parts of Streamlit that we rely on and that it does not promise to keep."""

from functools import cache, reduce
from importlib import import_module
from importlib.metadata import version

from fairness_core.errors import InputError

TESTED = "streamlit>=1.68,<1.69"
_RELIED_ON = {
    "starlette.formparsers": ("MultiPartParser.spool_max_size",),
    "streamlit.net_util": ("get_external_ip", "get_internal_ip"),
    "streamlit.runtime": (
        *("exists", "get_instance", "Runtime.stopped"),
        *("Runtime.is_active_session", "Runtime.close_session"),
    ),
    "streamlit.runtime.pages_manager": ("PagesManager.uses_pages_directory",),
    "streamlit.runtime.scriptrunner": ("get_script_run_ctx",),
    "streamlit.runtime.state": (
        "SafeSessionState.filtered_state",
        "SafeSessionState.on_script_will_rerun",
    ),
    "streamlit.runtime.uploaded_file_manager": ("UploadedFile",),
    "streamlit.web.cli": ("main",),
}
_SETTINGS = ("server.disconnectedSessionTTL", "server.allowedHosts", "secrets.files")


def _has(module: str, name: str) -> bool:
    try:
        reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError):
        return False
    return True


@cache
def missing() -> list[str]:
    """Setting an attribute that has moved would succeed, and silently do nothing."""
    found = [
        f"{m}.{name}" for m, names in _RELIED_ON.items() for name in names if not _has(m, name)
    ]
    if not _has("streamlit.config", "_config_options_template"):
        return [*found, "streamlit.config"]
    known = import_module("streamlit.config")._config_options_template
    return found + [name for name in _SETTINGS if name not in known]


def require() -> None:
    if gone := missing():
        raise InputError(
            f"Streamlit {version('streamlit')} no longer has {', '.join(gone)}, which the "
            "dashboard needs to keep data private. Install the tested release: "
            f'pip install "{TESTED}".'
        )
