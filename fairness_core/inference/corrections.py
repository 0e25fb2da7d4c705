"""p-values adjusted for the number of tests."""

import numpy as np
from numpy.typing import ArrayLike

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.settings import Correction


def adjust(p_values: ArrayLike, correction: Correction) -> Floats:
    """An undefined p stays NaN and still counts in the family."""
    given = np.asarray(p_values, np.float64)
    known = np.nan_to_num(given, nan=1.0)
    size = len(known)
    order = np.argsort(known, kind="stable")
    ranks = np.arange(1, size + 1)
    adjusted = known.copy()
    if correction == "bonferroni":
        adjusted *= size
    elif correction == "holm":
        adjusted[order] = np.maximum.accumulate(known[order] * (size + 1 - ranks))
    elif correction == "bh":
        adjusted[order] = np.minimum.accumulate((known[order] * size / ranks)[::-1])[::-1]
    return np.where(np.isnan(given), np.nan, np.minimum(adjusted, 1.0))
