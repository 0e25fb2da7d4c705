"""Where the dashboard's own files are: inside the wheel, or at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_PACKAGED = _PACKAGE / "dashboard"

DASHBOARD = _PACKAGED if (_PACKAGED / "app.py").exists() else _PACKAGE.parent
DATA = DASHBOARD / "data"
