"""Premium Fairness Review: does any group of policyholders pay more or less than it costs?

The names exported here are the public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairness_core.errors import InputError

if TYPE_CHECKING:
    from fairness_core import report
    from fairness_core.report.evidence.verification import verify
    from fairness_core.studies.compare import compare
    from fairness_core.studies.fit import fit
    from fairness_core.studies.losses import losses
    from fairness_core.studies.pool import pool
    from fairness_core.studies.protected import protected
    from fairness_core.studies.review import review
    from fairness_core.studies.segments import segments
    from fairness_core.studies.trust import trust

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "compare",
    "fit",
    "losses",
    "pool",
    "protected",
    "report",
    "review",
    "segments",
    "trust",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Studies load on first use, so that `fairness --help` does not wait for numba.
    if name == "report":
        return import_module("fairness_core.report")  # a package that can be called
    if name == "verify":
        return import_module("fairness_core.report.evidence.verification").verify
    if name in __all__:
        return getattr(import_module(f"fairness_core.studies.{name}"), name)
    raise AttributeError(f"module 'fairness_core' has no attribute {name!r}")
