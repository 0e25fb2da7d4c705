"""Tweedie deviance at any power: 0 is squared error, 1 Poisson and 2 gamma.

`actual` and `predicted` are rates, per unit of exposure.
"""

import numpy as np

from fairness_core.inference.numerics.compiled import Floats


def why_undefined(actual: Floats, predicted: Floats, power: float) -> str | None:
    """The reason that the deviance does not exist, or None where it does."""
    if power == 0:
        return None
    if (actual < 0).any():
        return "some claims are negative"
    if (predicted <= 0).any():
        return "some predictions are zero or negative"
    if power >= 2 and (actual == 0).any():
        return "some claims are zero"
    return None


def unit_deviance(actual: Floats, predicted: Floats, power: float) -> Floats:
    """Each row's deviance. Ask `why_undefined` first."""
    if power == 0:
        return (actual - predicted) ** 2
    if power == 2:
        ratio = actual / predicted
        return 2 * (ratio - 1 - np.log(ratio))
    # Most rows have no claim, and need no logarithm or further power.
    claimed = np.flatnonzero(actual != 0)
    paid, priced = actual[claimed], predicted[claimed]
    if power == 1:
        deviance = 2 * predicted
        deviance[claimed] += 2 * paid * (np.log(paid / priced) - 1)
        return deviance
    deviance = 2 / (2 - power) * predicted ** (2 - power)
    from_claims = paid ** (2 - power) / (2 - power) - paid * priced ** (1 - power)
    deviance[claimed] += 2 / (1 - power) * from_claims
    return deviance
