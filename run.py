"""Install into .venv and start: `python run.py` opens the dashboard, `python run.py test` tests.

Anything after that is passed on, to `fairness app` or to pytest. `python run.py install` only
installs, with the tools for testing.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


_SIDE_BY_SIDE = ("--numprocesses=2", "--dist=loadfile")


def install(target: str) -> None:
    """Install, unless this target was already installed from the same requirements."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(wanted + target.encode()).hexdigest()[:16]}"
    if stamp.exists():
        return
    print("Installing into .venv. The first time takes a few minutes.", flush=True)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT):
        sys.exit("The install failed; pip's message is above. Mend that, and run this again.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is run before anything checks
        sys.exit(f"Python 3.11 or later is needed; this is {sys.version.split()[0]}.")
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
