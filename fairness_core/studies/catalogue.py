"""The list of studies. Each name is a folder, with `options.OUTLINE` and `study.STUDY`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from fairness_core.studies.outline import Outline

if TYPE_CHECKING:
    from fairness_core.studies.interface import Study

# In the order of a report's chapters.
NAMES = (
    "audit",
    "review",
    "segments",
    "monitor",
    "protected",
    "trust",
    "compare",
    "pool",
    "fit",
    "losses",
)

OUTLINES: dict[str, Outline] = {
    name: import_module(f"fairness_core.studies.{name}.options").OUTLINE for name in NAMES
}


def study_named(name: str) -> "Study[Any, Any]":
    """Loaded on first use, so that `fairness --help` does not wait for numba."""
    return cast("Study[Any, Any]", import_module(f"fairness_core.studies.{name}.study").STUDY)
