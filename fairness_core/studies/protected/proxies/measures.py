"""Demographic unfairness, proxy discrimination and the discrimination-free price, as defined by
Lindholm, Richman, Tsanakas and Wüthrich.

`costs[i, d]` is row i's expected cost if it were in group d; `members[i, d]` is its weight in d.
"""

import math

import numpy as np


def _standardised(price: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, float]:
    """The centred price and its sd, which is NaN for a flat price."""
    mean = float(np.average(price, weights=exposure))
    sd = math.sqrt(np.average((price - mean) ** 2, weights=exposure))
    return price - mean, sd if sd > 1e-9 * abs(mean) else math.nan


def discrimination_free(costs: np.ndarray, members: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """The cost averaged over the whole book's mix of groups, before any rebalancing."""
    return np.asarray(costs @ (exposure @ members / exposure.sum()))


def unfairness(price: np.ndarray, members: np.ndarray, exposure: np.ndarray) -> float:
    """UF: the share of the price's variance that lies between the groups."""
    centred, sd = _standardised(price, exposure)
    if math.isnan(sd):
        return 0.0
    sizes = exposure @ members
    means = (exposure * centred) @ members / sizes
    return float(np.average(means**2, weights=sizes)) / sd**2


def proxy_discrimination(price: np.ndarray, costs: np.ndarray, exposure: np.ndarray) -> float:
    """PD: the share of the price's variance that no fixed blend of the groups' costs explains."""
    centred, sd = _standardised(price, exposure)
    if math.isnan(sd):
        return 0.0
    from scipy.optimize import nnls  # slow to import, and no audit needs it

    # The blends are the convex hull of the costs and of nothing at all. Its point nearest the
    # price solves a non-negative least-squares problem, once the weights are scaled to add to 1.
    corners = np.column_stack(
        [costs - np.average(costs, axis=0, weights=exposure), np.zeros(len(price))]
    )
    misses = (corners - centred[:, None]) * (np.sqrt(exposure / exposure.sum()) / sd)[:, None]
    compact = np.asarray(np.linalg.qr(misses, mode="r"))
    system = np.vstack([compact, np.ones(compact.shape[1])])
    blend = nnls(system, np.append(np.zeros(len(compact)), 1.0))[0]
    return float(np.sum((compact @ (blend / blend.sum())) ** 2))
