"""Whether a law of claim sizes expects as many large claims as there are.

A likelihood is ruled by the many small claims, so the law that it ranks first can still miss the
few that decide the cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.large_claims import claim_count_p
from fairness_core.settings import Rule

_TAIL_SHARE = 0.1
_FEWEST_ABOVE = 5
# In a large book every law is rejected somewhere, so the count must also be this far out.
_MATERIAL_RATIO = 1.5


@dataclass(frozen=True)
class TailCount:
    """The claims over a round size. `p` is two-sided, and corrected for the number of sizes."""

    over: float
    observed: int
    expected: float
    p: float
    missed: bool


def _round_sizes(sizes: np.ndarray) -> list[float]:
    """1, 2 and 5 times the powers of ten, where a few claims and at most a tenth lie above."""
    if len(sizes) < _FEWEST_ABOVE / _TAIL_SHARE:
        return []
    low, high = sizes[math.ceil((1 - _TAIL_SHARE) * len(sizes)) - 1], sizes[-_FEWEST_ABOVE]
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    rounded = (float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5))
    return [size for size in rounded if low <= size < high]


def tail_counts(
    sizes: np.ndarray, chance_above: Callable[[float], float], rule: Rule
) -> tuple[TailCount, ...]:
    """Exact binomial tests on the sorted `sizes`. They take the fitted law as given."""
    thresholds, found = _round_sizes(sizes), []
    for over in thresholds:
        observed = len(sizes) - int(np.searchsorted(sizes, over, "right"))
        chance = max(float(chance_above(over)), 1e-300)
        expected = chance * len(sizes)
        p = min(1.0, len(thresholds) * claim_count_p(observed, len(sizes), chance))
        material = not 1 / _MATERIAL_RATIO < observed / expected < _MATERIAL_RATIO
        found.append(TailCount(over, observed, expected, p, material and rule.rejects(p)))
    return tuple(found)
