"""The ranking measures for callers that hold plain arrays.

Claims and premiums are amounts for each row's exposure, not rates.
"""

from typing import NamedTuple

from numpy.typing import ArrayLike

from fairness_core.inference.comparison.rows import ordered_rows


class Areas(NamedTuple):
    gini: float
    icc: float
    abc: float


def areas(claims: ArrayLike, exposure: ArrayLike, premium: ArrayLike) -> Areas:
    rows = ordered_rows(claims, exposure, [premium])
    ranking = rows.ranking(0)
    gini, spread = (ranking.gini(ranking.add(each)) for each in (rows.claims, *rows.premiums))
    return Areas(gini, (1 - gini) / 2, (spread - gini) / 2)
