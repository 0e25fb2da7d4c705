"""Rival models: which is more precise, which is fairer, and what a switch would do."""

from fairness_core.studies.compare.options import CompareOptions
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.study import (
    MAX_MODELS,
    check_one_claim,
    claim_profile,
    compare,
    compare_book,
)

__all__ = [
    "MAX_MODELS",
    "CompareOptions",
    "Comparison",
    "check_one_claim",
    "claim_profile",
    "compare",
    "compare_book",
]
