"""Premium Fairness Review: does any group of policyholders pay more or less than it costs?

The names exported here are the public interface. Everything in the subpackages is internal.

Example
-------
>>> import fairness_core
>>> book = fairness_core.sample_book()
>>> roles = {"claim": "claims", "prediction": "premium", "exposure": "exposure"}
>>> fairness_core.review(book, **roles).has_finding
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fairness_core.errors import InputError as InputError
from fairness_core.studies.catalogue import OUTLINES as _OUTLINES

if TYPE_CHECKING:  # for editors and type checkers, which cannot follow `__getattr__`
    from fairness_core.demo import sample_book as sample_book
    from fairness_core.evidence.build import report as report
    from fairness_core.evidence.outcome import Verification as Verification
    from fairness_core.evidence.report import Report as Report
    from fairness_core.evidence.verification import verify as verify
    from fairness_core.studies.audit.results import Audit as Audit
    from fairness_core.studies.audit.study import audit as audit
    from fairness_core.studies.compare.results import Comparison as Comparison
    from fairness_core.studies.compare.study import compare as compare
    from fairness_core.studies.fit.results import Fit as Fit
    from fairness_core.studies.fit.study import fit as fit
    from fairness_core.studies.losses.results import Losses as Losses
    from fairness_core.studies.losses.study import losses as losses
    from fairness_core.studies.monitor.results import Monitor as Monitor
    from fairness_core.studies.monitor.study import monitor as monitor
    from fairness_core.studies.pool.results import Pool as Pool
    from fairness_core.studies.pool.study import pool as pool
    from fairness_core.studies.protected.results import Protected as Protected
    from fairness_core.studies.protected.study import protected as protected
    from fairness_core.studies.review.results import Review as Review
    from fairness_core.studies.review.study import review as review
    from fairness_core.studies.segments.results import Segments as Segments
    from fairness_core.studies.segments.study import segments as segments
    from fairness_core.studies.trust.results import Trust as Trust
    from fairness_core.studies.trust.study import trust as trust

__version__ = "0.3.0"

# Each name's module. It loads on first use, so that `fairness --help` does not wait for numba.
_HOMES = {
    **{name: f"studies.{name}.study" for name in _OUTLINES},
    **{outline.result: f"studies.{name}.study" for name, outline in _OUTLINES.items()},
    **dict.fromkeys(("report", "Report"), "evidence.build"),
    **dict.fromkeys(("verify", "Verification"), "evidence.verification"),
    "sample_book": "demo",
}
__all__ = ["InputError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fairness_core' has no attribute {name!r}")
    return getattr(import_module(f"fairness_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
