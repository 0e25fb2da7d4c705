"""The ranking measures for callers that hold plain arrays.

Claims and premiums are amounts for each row's exposure, not rates.
"""

from typing import NamedTuple

from numpy.typing import ArrayLike

from fairness_core.inference.comparison.curve_tests import expectation_dependence
from fairness_core.inference.comparison.rows import ordered_rows
from fairness_core.inference.numerics.compiled import Integers


class Areas(NamedTuple):
    gini: float
    icc: float
    abc: float


def areas(claims: ArrayLike, exposure: ArrayLike, premium: ArrayLike) -> Areas:
    rows = ordered_rows(claims, exposure, [premium])
    ranking = rows.ranking(0)
    gini, spread = (ranking.gini(ranking.add(each)) for each in (rows.claims, *rows.premiums))
    return Areas(gini, (1 - gini) / 2, (spread - gini) / 2)


def dependence_p_values(
    claims: ArrayLike,
    exposure: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    *,
    policy: Integers | None = None,
    resamples: int = 1999,
    seed: int = 0,
) -> tuple[float, float]:
    """p for "the first ranks risks at least as well as the second", then for the reverse."""
    rows = ordered_rows(claims, exposure, [first, second], policy)
    forward, reverse = expectation_dependence(
        rows, rows.ranking(0), rows.ranking(1), resamples=resamples, seed=seed
    )
    return forward.p, reverse.p
