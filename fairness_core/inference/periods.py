"""What rebalancing within periods does to a group's noise."""

import numpy as np

from fairness_core.inference.numerics.compiled import Floats


def noise_left(premium: Floats, squares: Floats) -> list[tuple[float, float]]:
    """In a period where a group has the share w of the premium, rebalancing leaves 1 - w of its
    own noise and lends it w of the others'. These are the two, averaged over the periods.

    Both arrays have a row for each group and a column for each period. `squares` are of residuals.
    """
    whole = premium.sum(axis=0)
    share = np.divide(premium, whole, out=np.zeros_like(premium), where=whole > 0)

    def left(weights: Floats, variances: Floats) -> list[float]:
        kept = (weights**2 * variances).sum(axis=1) / np.maximum(variances.sum(axis=1), 1e-300)
        return list(np.sqrt(kept).round(9).tolist())

    others = np.maximum(squares.sum(axis=0) - squares, 0)
    return list(zip(left(1 - share, squares), left(share, others), strict=True))
