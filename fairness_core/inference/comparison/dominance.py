"""Tweedie dominance: is one model's deviance lower at every power?"""

from dataclasses import dataclass

import numpy as np

from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.numerics.compiled import Floats

POWERS = tuple(1 + step / 4 for step in range(9))
_LAPLACE_POINTS = np.geomspace(0.05, 20, 12)
_NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class TweedieProfile:
    """`psi` and `laplace` are of the rates over their mean. Larger means more spread."""

    losses: Floats  # the deviance less its part that no model changes, so zeros are allowed
    psi: Floats
    laplace: Floats


def tweedie_profile(rows: Rows, ranking: Ranking) -> TweedieProfile | None:
    """None where a rate is zero or negative."""
    rates = ranking.values
    if rates[0] <= 0:
        return None
    weights = ranking.weights / rows.total_exposure
    claims = ranking.add(rows.claims) / rows.total_exposure
    mean, logs = (weights * rates).sum(), np.log(rates)
    relative, losses, psi = rates / mean, [], []
    for power in POWERS:
        if power == 1:
            losses.append(mean - (claims * logs).sum())
            psi.append((weights * relative * np.log(relative)).sum())
        elif power == 2:
            losses.append((weights * logs + claims / rates).sum())
            psi.append(-(weights * np.log(relative)).sum())
        else:
            raised = np.exp((1 - power) * logs)
            moment = (weights * raised * rates).sum() / (2 - power)
            losses.append(moment - (claims * raised).sum() / (1 - power))
            psi.append(-moment / mean ** (2 - power))
    laplace = [(weights * np.exp(-point * relative)).sum() for point in _LAPLACE_POINTS]
    return TweedieProfile(2 * np.array(losses), np.array(psi), np.array(laplace))


def larger_throughout(first: Floats, second: Floats) -> str:
    """`first`, `second`, `equal`, or `neither` where they cross."""
    margin = _NOISE * np.maximum(np.abs(first), 1e-3)
    above, below = (first > second + margin).any(), (first < second - margin).any()
    if above == below:
        return "neither" if above else "equal"
    return "first" if above else "second"
