"""Challenger models: was a better model within reach?"""

from fairness_core.studies.fit.study import fit, fit_book

__all__ = ["fit", "fit_book"]
