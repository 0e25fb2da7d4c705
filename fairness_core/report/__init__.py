"""Results in words and tables, for the dashboard, the command and documents alike."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any


class _CallablePackage(ModuleType):
    """Importing this package takes the name `fairness_core.report` from the function."""

    def __call__(self, data: Any, **keywords: Any) -> Any:
        """Write a report. `fairness_core.report.evidence.making.report` gives the keywords."""
        return import_module(f"{__name__}.evidence.making").report(data, **keywords)


sys.modules[__name__].__class__ = _CallablePackage
