"""Install into .venv and start: `python run.py` opens the dashboard, `python run.py test` tests.

Anything after that is passed on, to `fairness app` or to pytest. `python run.py install` only
installs, with the tools for testing.
"""

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


# Left to itself, xdist runs the files with the fewest tests last, and those are the slowest.
_SIDE_BY_SIDE = ("--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder")


def install(target: str) -> None:
    """Install, unless this target was already installed from the same requirements."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted + target.encode()).hexdigest()[:16]}"
    if stamp.exists():
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", target]
    # Compiling every module ahead takes longer than the install, and few are ever used.
    command += [] if sys.dont_write_bytecode else ["--no-compile"]
    if subprocess.call(command, cwd=ROOT):
        sys.exit("The install failed; pip's message is above. Mend that, and run this again.")
    stamp.touch()


def why_unsupported() -> str:
    """Said here, because pip would try to compile a library and fail with pages of errors."""
    if not (3, 11) <= sys.version_info[:2] <= (3, 14):
        return (
            f"Python 3.11 to 3.14 is needed; this is {sys.version_info[0]}.{sys.version_info[1]}. "
            "Install one of those from python.org, and run this with it."
        )
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return (
            "Intel Macs are not supported, since numba is no longer built for them. On Apple "
            "silicon, this Python is running under Rosetta: install an arm64 one."
        )
    return ""


def main(arguments: list[str]) -> int:
    if reason := why_unsupported():
        sys.exit(reason)
    task = arguments[0] if arguments else ""
    if task not in ("test", "install"):
        install(".")
        return subprocess.call([PYTHON, "-m", "fairness_core", "app", *arguments], cwd=ROOT)
    install(".[dev]")
    if task == "install":
        return 0
    return subprocess.call([PYTHON, "-m", "pytest", *_SIDE_BY_SIDE, *arguments[1:]], cwd=ROOT)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
